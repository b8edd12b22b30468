package sim

import (
	"errors"

	"github.com/roverdeck/roverdeck/fleet/internal/userfile"
)

const (
	maxFaults = 10_000
	// maxStoreFaults bounds the faults that each keep one more database in memory until the run ends.
	maxStoreFaults = 100
)

func (r *randomFaults) reader() userfile.Reader {
	return userfile.Map(
		userfile.Key("deaths", userfile.Int(&r.Deaths, 0, maxFaults)),
		userfile.Key("reboots", userfile.Int(&r.Reboots, 0, maxFaults)),
		userfile.Key("restarts", userfile.Int(&r.Restarts, 0, maxFaults)),
		userfile.Key("storms", userfile.Int(&r.Storms, 0, maxFaults)),
		userfile.Key("holds", userfile.Int(&r.Holds, 0, maxFaults)),
		userfile.Key("wipes", userfile.Int(&r.Wipes, 0, maxFaults)),
		userfile.Key("restores", userfile.Int(&r.Restores, 0, maxStoreFaults)),
		userfile.Key("swaps", userfile.Int(&r.Swaps, 0, maxFaults)),
		userfile.Key("earth_wipes", userfile.Int(&r.EarthWipes, 0, maxStoreFaults)),
		userfile.Key("clock_moves", userfile.Int(&r.ClockMoves, 0, maxFaults)),
		userfile.Key("recordings", userfile.Int(&r.Recordings, 0, maxStoreFaults)),
		userfile.Key("corrupt_serials", userfile.Int(&r.CorruptSerials, 0, maxFaults)),
		userfile.Key("other_stations", userfile.Int(&r.OtherStations, 0, maxFaults)),
		userfile.Key("within", readSpan(&r.Within)),
	)
}

func (s *settings) readFault(v userfile.Value) error {
	var f fault
	if err := userfile.Map(
		userfile.Key("at", readSpan(&f.At)),
		userfile.Key("for", readSpan(&f.For)),
		userfile.Key("die", s.readRover(&f.Die)),
		userfile.Key("reboot", s.readRover(&f.Reboot)),
		userfile.Key("wipe", s.readRover(&f.Wipe)),
		userfile.Key("alert", s.readRover(&f.Alert)),
		userfile.Key("storm", userfile.Share(&f.Storm)),
		userfile.Key("restart_station", userfile.Bool(&f.RestartStation)),
		userfile.Key("swap_laptop", userfile.Bool(&f.SwapLaptop)),
		userfile.Key("hold_all", userfile.Bool(&f.HoldAll)),
		userfile.Key("resume_all", userfile.Bool(&f.ResumeAll)),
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
