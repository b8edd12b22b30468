package sim

import (
	"cmp"
	"time"
)

// scriptFaults books the scenario's faults. restartStation is nil where the station is not ours to restart.
func (f *field) scriptFaults(restartStation func()) {
	s := &f.scenario.settings
	for _, fault := range s.Faults {
		f.agenda.at(fault.At, func() { f.inflict(fault, restartStation) })
	}
	r := f.newRand()
	// Random faults leave the last quarter of the run for recovering from them.
	within := min(cmp.Or(s.RandomFaults.Within, s.Duration), s.Duration*3/4)
	book := func(count int, draw func() fault) {
		for range count {
			fault := draw()
			f.agenda.at(time.Duration(r.Int64N(int64(within)+1)), func() { f.inflict(fault, restartStation) })
		}
	}
	anyRover := func() int { return 1 + r.IntN(s.Rovers) }
	book(s.RandomFaults.Deaths, func() fault { return fault{Die: anyRover()} })
	book(s.RandomFaults.Reboots, func() fault { return fault{Reboot: anyRover()} })
	book(s.RandomFaults.Restarts, func() fault { return fault{RestartStation: true} })
	book(s.RandomFaults.Storms, func() fault {
		return fault{Storm: 0.2 + 0.3*r.Float64(), For: time.Duration(r.Int64N(int64(s.Duration/8) + 1))}
	})
}

func (f *field) inflict(fault fault, restartStation func()) {
	if v := f.vehicle(fault.Die); v != nil {
		v.die()
	}
	if v := f.vehicle(fault.Reboot); v != nil {
		v.reboot()
	}
	if v := f.vehicle(fault.Alert); v != nil {
		v.body.subsystem, v.body.fault = driveSubsystem, wheelSlip
		f.agenda.after(fault.For, func() { v.body.subsystem, v.body.fault = 0, 0 })
	}
	if fault.Storm > 0 {
		f.air.storm = fault.Storm
		f.agenda.after(fault.For, func() { f.air.storm = 0 })
	}
	if fault.RestartStation && restartStation != nil {
		restartStation()
	}
}
