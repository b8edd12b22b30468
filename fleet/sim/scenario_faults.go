package sim

import (
	"errors"

	"github.com/roverdeck/roverdeck/fleet/internal/strict"
)

const (
	maxFaults = 10_000
	// maxStoreFaults bounds the faults that each keep one more database in memory until the run ends.
	maxStoreFaults = 100
)

func (r *randomFaults) reader() strict.Reader {
	return strict.Map(
		strict.Key("deaths", strict.Int(&r.Deaths, 0, maxFaults)),
		strict.Key("reboots", strict.Int(&r.Reboots, 0, maxFaults)),
		strict.Key("restarts", strict.Int(&r.Restarts, 0, maxFaults)),
		strict.Key("storms", strict.Int(&r.Storms, 0, maxFaults)),
		strict.Key("holds", strict.Int(&r.Holds, 0, maxFaults)),
		strict.Key("wipes", strict.Int(&r.Wipes, 0, maxFaults)),
		strict.Key("restores", strict.Int(&r.Restores, 0, maxStoreFaults)),
		strict.Key("swaps", strict.Int(&r.Swaps, 0, maxFaults)),
		strict.Key("earth_wipes", strict.Int(&r.EarthWipes, 0, maxStoreFaults)),
		strict.Key("clock_moves", strict.Int(&r.ClockMoves, 0, maxFaults)),
		strict.Key("recordings", strict.Int(&r.Recordings, 0, maxStoreFaults)),
		strict.Key("corrupt_serials", strict.Int(&r.CorruptSerials, 0, maxFaults)),
		strict.Key("other_stations", strict.Int(&r.OtherStations, 0, maxFaults)),
		strict.Key("within", readSpan(&r.Within)),
	)
}

func (s *settings) readFault(v strict.Value) error {
	var f fault
	if err := strict.Map(
		strict.Key("at", readSpan(&f.At)),
		strict.Key("for", readSpan(&f.For)),
		strict.Key("die", s.readRover(&f.Die)),
		strict.Key("reboot", s.readRover(&f.Reboot)),
		strict.Key("wipe", s.readRover(&f.Wipe)),
		strict.Key("alert", s.readRover(&f.Alert)),
		strict.Key("storm", strict.Share(&f.Storm)),
		strict.Key("restart_station", strict.Bool(&f.RestartStation)),
		strict.Key("swap_laptop", strict.Bool(&f.SwapLaptop)),
		strict.Key("hold_all", strict.Bool(&f.HoldAll)),
		strict.Key("resume_all", strict.Bool(&f.ResumeAll)),
	).Read(v); err != nil {
		return err
	}
	switch lasts := f.Alert != 0 || f.Storm != 0; {
	case f == fault{At: f.At, For: f.For}:
		return errors.New("the fault does nothing: give it die, reboot, wipe, alert, storm, restart_station, swap_laptop, hold_all or resume_all")
	case lasts && f.For == 0:
		return errors.New("an alert or a storm needs its length, like for: 5m")
	case !lasts && f.For != 0:
		return errors.New("only an alert or a storm lasts for a time: remove for")
	}
	s.Faults = append(s.Faults, f)
	return nil
}
