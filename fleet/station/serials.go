package station

import (
	"fmt"
	"math"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link"
)

const (
	// corruptSerial and all above it come from a fault: as Unix milliseconds it is in the year 2248.
	corruptSerial = 1 << 43
	// lastPassableSerial leaves a faulty rover room for a season's commands.
	lastPassableSerial = math.MaxUint64 - 1<<24
	// maxSerialJump bounds the random step that is added whenever the serials stop following the clock.
	maxSerialJump = 1 << 20
	// holdSerials is how many serials a fleet hold takes: its own, and one for each rover.
	holdSerials = uint64(codec.MaxRover) + 1
)

// serials issues the serials of commands and assignments. A serial is the time of day in milliseconds, where it can be.
//
// Invariants:
//   - Each serial for a rover is higher than all that were issued for it, and than any that it is known to hold.
//   - Serials that are ahead of the clock start from a random point. A rover acknowledges a serial equal to its own without
//     acting, so a second laptop or a restored backup must not count on from the same number.
//   - A corrupt serial affects only the rover that holds it.
//   - The low 32 bits are never zero, which is how a Status says that the rover holds nothing.
type serials struct {
	*core
	last uint64
	// inherited says that last comes from the store or from another station, so that others may count on from it too.
	inherited bool
	// corrupt is the last serial of each rover that needs serials of its own, and otherwise zero.
	corrupt [codec.MaxRover + 1]uint64
}

// load goes on from the last serial that was stored.
func (s *serials) load(stored uint64) {
	if stored > s.last {
		s.last, s.inherited = stored, true
	}
}

func (s *serials) isAheadOfClock() bool { return s.last >= link.NextSerial(0, s.timeOfDay()) }

func (s *serials) jump() uint64 { return 1 + s.setup.Rand.Uint64N(maxSerialJump) }

// next issues a serial for one rover.
func (s *serials) next(rover codec.Name) uint64 {
	last := &s.last
	if s.corrupt[rover] != 0 {
		last = &s.corrupt[rover]
	} else if s.inherited {
		s.inherited = false
		if s.isAheadOfClock() {
			s.last += s.jump()
		}
	}
	*last = link.NextSerial(*last, s.timeOfDay())
	for s.isAmbiguous(rover, *last) {
		*last++
	}
	return *last
}

// isAmbiguous reports whether a rover might already hold a serial, or its Status could not show that it has taken it.
func (s *serials) isAmbiguous(name codec.Name, serial uint64) bool {
	var progress codec.Progress
	if rover := s.state.Rover(name); rover != nil {
		progress = rover.Report.Progress
	}
	return slices.Contains([]uint32{0, progress.CommandSerial, progress.AssignmentSerial}, uint32(serial))
}

// nextForFleet issues the serial of a fleet hold, and with it those that follow, up to one for each rover.
func (s *serials) nextForFleet() uint64 {
	first := s.next(codec.Station)
	if uint32(first+holdSerials) < uint32(first) {
		first += holdSerials
	}
	s.last = first + holdSerials - 1
	return first
}

// pass makes the rover's next serial higher than the one that it refused ours for, and tells the operator.
// It reports whether a new serial can help.
func (s *serials) pass(rover codec.Name, refused, held uint64) bool {
	switch {
	case held <= refused:
		s.warn(rover, fleet.AlarmSerial, fmt.Sprintf("refuses serial %d as stale, but says that it holds %d: its firmware is at fault", refused, held))
		return false
	case held > lastPassableSerial:
		s.warn(rover, fleet.AlarmSerial, fmt.Sprintf("holds the serial %#x, which nothing can follow: its storage must be reset", held))
		return false
	case held >= corruptSerial:
		s.corrupt[rover] = max(s.corrupt[rover], held+s.jump())
		s.warn(rover, fleet.AlarmSerial, fmt.Sprintf("holds the corrupt serial %#x, so it gets serials of its own: reset its storage when you can", held))
	default:
		s.adopt(held)
		s.warn(rover, fleet.AlarmSerial, fmt.Sprintf("holds serial %d, ahead of this station's: a clock was wrong, or another station commands it", held))
	}
	return true
}

// adopt moves the station's serials past one that is in use elsewhere, unless it is corrupt.
func (s *serials) adopt(serial uint64) {
	if serial < s.last || serial >= corruptSerial {
		return
	}
	s.last, s.inherited = serial, true
	if s.isAheadOfClock() {
		s.save()
	}
}

// save stores the last serial. If that fails, a rover refuses one serial after a restart, and no harm is done.
func (s *serials) save() {
	if s.disk.databaseTrouble == "" {
		_ = s.withStore(func(db *store.Store) error { return db.RaiseSerial(s.last) })
	}
}

// forget gives ordinary serials again to a rover whose storage has been reset.
func (s *serials) forget(rover codec.Name) { s.corrupt[rover] = 0 }
