package sim

import (
	"cmp"
	"math/rand/v2"
	"time"
)

// fault is one thing that goes wrong, or that the operator does, at a set time. A rover is given by its number, or 0 for none.
type fault struct {
	At, For time.Duration

	Die, Reboot, Alert, Wipe int
	// CorruptSerial is a rover whose stored serials become absurd.
	CorruptSerial int
	// RoverClock is a rover that reboots with its clock wrong by By.
	RoverClock int
	By         time.Duration
	Storm      float64
	// PlayRecording records the station for the time For, and then plays that on the air.
	PlayRecording bool

	RestartStation, HoldAll, ResumeAll, SwapLaptop, WipeEarth bool
	// RestoreBackup makes a backup, and restores it after the time For.
	RestoreBackup bool
	// StationClock sets the station's clock wrong by By.
	StationClock bool
	// OtherStation is a rover to which a second station sends a command.
	OtherStation int

	// hidesSerial goes with CorruptSerial: the rover's firmware also gives its serial as 0 when it refuses one.
	hidesSerial bool
}

// randomFaults is how many faults of each kind strike at random times.
type randomFaults struct {
	Deaths, Reboots, Restarts, Storms                     int
	Holds, Wipes, Restores, Swaps, EarthWipes             int
	ClockMoves, Recordings, CorruptSerials, OtherStations int
	Within                                                time.Duration
}

// scriptFaults books the scenario's faults. onStation inflicts those on the station, and is nil where that is not ours to harm.
func (f *simulation) scriptFaults(onStation func(fault)) {
	for _, fault := range append(f.drawFaults(f.newRand()), f.scenario.settings.Faults...) {
		f.scheduler.at(fault.At, func() {
			f.applyFault(fault)
			if onStation != nil {
				onStation(fault)
			}
		})
	}
}

// drawFaults picks the random faults. They leave the last quarter of the run for recovering from them.
func (f *simulation) drawFaults(r *rand.Rand) (faults []fault) {
	s := &f.scenario.settings
	counts := &s.RandomFaults
	within := min(cmp.Or(counts.Within, s.Duration), s.Duration*3/4)
	upTo := func(longest time.Duration) time.Duration { return time.Duration(r.Int64N(int64(longest) + 1)) }
	anyRover := func() int { return 1 + r.IntN(s.Rovers) }
	add := func(count int, draw func() fault) {
		for range count {
			fault := draw()
			fault.At = upTo(within)
			if fault.Storm == 0 {
				fault.For = min(fault.For, within-fault.At)
			}
			faults = append(faults, fault)
		}
	}
	add(counts.Deaths, func() fault { return fault{Die: anyRover()} })
	add(counts.Reboots, func() fault { return fault{Reboot: anyRover()} })
	add(counts.Restarts, func() fault { return fault{RestartStation: true} })
	add(counts.Storms, func() fault { return fault{Storm: 0.2 + 0.3*r.Float64(), For: upTo(s.Duration / 8)} })
	add(counts.Wipes, func() fault { return fault{Wipe: anyRover()} })
	add(counts.Restores, func() fault { return fault{RestoreBackup: true, For: upTo(s.Duration / 4)} })
	add(counts.Swaps, func() fault { return fault{SwapLaptop: true} })
	add(counts.EarthWipes, func() fault { return fault{WipeEarth: true} })
	add(counts.Recordings, func() fault { return fault{PlayRecording: true, For: upTo(s.Duration / 2)} })
	add(counts.CorruptSerials, func() fault { return fault{CorruptSerial: anyRover(), hidesSerial: r.IntN(2) == 0} })
	add(counts.OtherStations, func() fault { return fault{OtherStation: anyRover()} })
	add(counts.ClockMoves, func() fault {
		const year = 365 * 24 * time.Hour
		errors := [...]time.Duration{0, -time.Hour, 5 * time.Minute, time.Hour, 20 * year, -f.scheduler.start.Sub(time.Unix(0, 0))}
		if r.IntN(2) == 0 {
			return fault{RoverClock: anyRover(), By: errors[r.IntN(len(errors))]}
		}
		return fault{StationClock: true, By: errors[r.IntN(len(errors))]}
	})
	for range counts.Holds {
		// Some holds end soon, and some are left standing.
		at := upTo(within)
		faults = append(faults, fault{At: at, HoldAll: true})
		if end := at + upTo(s.Duration/6); end < within {
			faults = append(faults, fault{At: end, ResumeAll: true})
		}
	}
	return faults
}

// applyFault makes the faults happen that need no station.
func (f *simulation) applyFault(fault fault) {
	if v := f.vehicle(fault.Die); v != nil {
		v.die()
	}
	if v := f.vehicle(fault.Reboot); v != nil {
		v.reboot()
	}
	if v := f.vehicle(fault.Wipe); v != nil {
		v.wipe()
	}
	if v := f.vehicle(fault.CorruptSerial); v != nil {
		v.corruptSerials(fault.hidesSerial)
	}
	if v := f.vehicle(fault.RoverClock); v != nil && v.program != nil {
		v.reboot()
		v.clockError, v.clockMoved = fault.By, true
	}
	if v := f.vehicle(fault.Alert); v != nil {
		v.setFault(driveSubsystem, wheelSlip)
		f.scheduler.after(fault.For, func() { v.setFault(0, 0) })
	}
	if fault.Storm > 0 {
		f.air.storm = fault.Storm
		f.scheduler.after(fault.For, func() { f.air.storm = 0 })
	}
}
