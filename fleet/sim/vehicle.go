package sim

import (
	"math"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/rover"
)

const bootTime = 5 * time.Second

// vehicle is one simulated rover: the real rover's program, with simulated hardware and a radio.
type vehicle struct {
	sim      *simulation
	name     codec.Name
	home     codec.Location
	hardware *hardware
	radio    *radio
	timer    *timer

	program *rover.Rover // nil while it is off
	stored  rover.Memory
	dead    bool

	clockError time.Duration
	wipedAt    time.Duration // negative if it never was
	// These say what has ever been done to it, since some promises cannot hold for such a rover.
	clockMoved, wasCorrupt bool
	// hidesSerial has its firmware give its serial as 0 when it refuses one as stale.
	hidesSerial bool
}

func (f *simulation) addVehicle(name codec.Name, at point, charge float64) {
	v := &vehicle{sim: f, name: name, home: f.locate(at), wipedAt: -1}
	v.hardware = &hardware{sim: f, rand: f.newRand(), from: at, to: at, location: v.home, charge: charge, warmth: 18}
	v.hardware.hours = float64(100 + v.hardware.rand.IntN(1900))
	v.radio = f.air.addRadio(v.hardware.position, v.receive)
	v.timer = newTimer(f.scheduler, v.poll)
	f.vehicles = append(f.vehicles, v)
}

func (v *vehicle) boot() error {
	f := v.sim
	program, err := rover.New(v.now(), rover.Config{
		Name: v.name, Signer: f.signer, Radio: f.radio, Timers: f.config.Timers, Rand: f.newRand(),
		Hardware: v.hardware, Body: f.config.Body, Home: v.home, Capacity: f.scenario.settings.Vehicle.Memory,
		Memory: v.stored, Save: func(m rover.Memory) error { v.stored = m; return nil },
		Packets: f.config.Packets, Actions: f.config.Actions, SiteRadius: f.config.Dispatch.SiteRadius,
		// Simulated hardware changes by itself only slowly, and says when a fault strikes it.
		IdleSensePeriod: time.Hour,
		Observer:        observer{ledger: f.ledger, rover: v.name},
	})
	if err != nil {
		return err
	}
	v.program, v.radio.off = program, false
	v.timer.wakeBy(program.Deadline().Add(-v.clockError))
	return nil
}

func (v *vehicle) switchOff() {
	v.program, v.radio.off = nil, true
	v.hardware.Stand(v.sim.scheduler.now(), false)
}

func (v *vehicle) die() {
	v.switchOff()
	v.dead = true
}

func (v *vehicle) reboot() {
	if v.program == nil {
		return
	}
	v.switchOff()
	v.sim.scheduler.after(bootTime, func() {
		if !v.dead {
			v.sim.fail(v.boot())
		}
	})
}

// now is what the rover's own clock reads.
func (v *vehicle) now() time.Time {
	if v.clockError == 0 {
		return v.sim.scheduler.now()
	}
	return v.sim.scheduler.now().Add(v.clockError)
}

// setFault raises a fault in one of the rover's subsystems, or with zeros ends it.
func (v *vehicle) setFault(subsystem, code int) {
	v.hardware.subsystem, v.hardware.fault = subsystem, code
	if v.program != nil {
		v.program.Notify()
		v.poll()
	}
}

// wipe reboots the rover with no memory.
func (v *vehicle) wipe() {
	if v.program == nil {
		return
	}
	v.reboot()
	var held []codec.Identity
	for _, result := range v.stored.Results {
		held = append(held, result.Identity)
	}
	v.sim.ledger.wipe(v.name, held)
	v.stored, v.wipedAt = rover.Memory{}, v.sim.scheduler.elapsed
}

// corruptSerials reboots the rover with the largest signed serials, as a fault in its storage might leave it.
func (v *vehicle) corruptSerials(hidden bool) {
	if v.program == nil || v.wasCorrupt {
		return
	}
	v.reboot()
	v.stored.CommandSerial, v.stored.AssignmentSerial = math.MaxInt64, math.MaxInt64
	v.wasCorrupt, v.hidesSerial = true, hidden
}

// withSerialHidden rewrites the rover's own refusals of a stale serial, and returns any other frame as it is.
func (v *vehicle) withSerialHidden(raw []byte) []byte {
	frame, _ := v.sim.signer.Decode(raw)
	if frame.Type != codec.TypeRefuse || frame.Path.Author() != v.name {
		return raw
	}
	refusal := frame.Refusal()
	refusal.Serial = 0
	frame.Args = refusal.Append(nil)
	raw, err := v.sim.signer.Append(nil, frame)
	v.sim.fail(err)
	return raw
}

func (v *vehicle) receive(frame, damaged []byte) {
	f := v.sim
	now := v.now()
	if frame != nil {
		v.program.Receive(now, frame)
		// Most frames are between others, and leave nothing to do. Byte 1 is the next hop.
		if len(frame) > 1 && codec.Name(frame[1]) != v.name && codec.Name(frame[1]) != codec.Everyone {
			return
		}
	} else {
		// A damaged frame is closed by the next one's opening byte, so a rover needs no deframer of its own.
		for frame, rest, ok := f.deframer.Next(append(damaged, 0xC0)); ok; frame, rest, ok = f.deframer.Next(rest) {
			v.program.Receive(now, frame)
		}
	}
	v.poll()
}

func (v *vehicle) poll() {
	if v.program == nil {
		return
	}
	for _, frame := range v.program.Poll(v.now()) {
		if v.hidesSerial {
			frame = v.withSerialHidden(frame)
		}
		v.radio.send(frame)
	}
	v.timer.wakeBy(v.program.Deadline().Add(-v.clockError))
}
