package fleet

import (
	"fmt"
	"math"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/config"
)

const (
	// A rover is back inside the fence once it is fenceMargin metres in, or has stayed in for fenceDwell.
	fenceMargin = 10.0
	fenceDwell  = 5 * time.Minute
	// frameStep is the angle between two positions that a status frame can tell apart.
	frameStep = 0.01 * math.Pi / 180
)

// watch is what the alarms remember of a rover's Status packets.
type watch struct {
	// subsystem and code are those of the Status before.
	subsystem, code uint64
	alert, fence    bool
	outsideAt       time.Time
	// alertMS is the rover's time in its latest alert.
	alertMS uint64
	// outdated counts the Status packets in a row that were not current.
	outdated      int
	outdatedSince time.Time
}

func (s *State) checkStatus(r *Rover) {
	status, w := &r.Report.Status, &r.watch
	s.checkLimits(r)
	s.checkFence(r)

	subsystem, code := status.Raw(codec.FieldSubsystem), status.Raw(codec.FieldSubsystemCode)
	changed := subsystem != w.subsystem || code != w.code || r.Statuses == 1
	if changed {
		s.checkSubsystem(r.Name, subsystem, code)
	}
	switch alert := status.Alert(); {
	case alert && (changed || !w.alert):
		s.raise(r.Name, AlarmAlert, Critical, s.describeAlert(r, subsystem, code))
	case !alert && w.alert:
		s.clear(r.Name, AlarmAlert)
	}
	if w.subsystem, w.code, w.alert = subsystem, code, status.Alert(); w.alert {
		w.alertMS = status.Raw(codec.FieldTime)
	}
}

func (s *State) checkFence(r *Rover) {
	if !r.Located {
		return
	}
	w := &r.watch
	r.OutsideFence = !s.known.Run.Config.Fence.Contains(r.Location)
	switch {
	case r.OutsideFence:
		if w.outsideAt = s.known.Now; !w.fence {
			w.fence = true
			s.raise(r.Name, AlarmFence, Critical, "crossed the fence at "+r.Location.String())
		}
	case w.fence && (s.known.Now.Sub(w.outsideAt) >= fenceDwell || s.wellInside(r)):
		w.fence = false
		s.clear(r.Name, AlarmFence)
	}
}

func (s *State) wellInside(r *Rover) bool {
	c := &s.known.Run.Config
	margin := fenceMargin
	if !r.Report.HasProgress {
		margin = 1.5 * frameStep * c.Body.Radius()
	}
	for _, way := range [...][2]float64{{1, 0}, {0, 1}, {-1, 0}, {0, -1}} {
		if !c.Fence.Contains(c.Body.Move(r.Location, way[0]*margin, way[1]*margin)) {
			return false
		}
	}
	return true
}

// checkSubsystem allows for a Status naming only one subsystem: the others' alarms stand, unless it names none.
func (s *State) checkSubsystem(rover codec.Name, number, code uint64) {
	for _, subsystem := range s.known.Run.Config.Subsystems {
		named := uint64(subsystem.Number) == number
		c := findCode(subsystem, code)
		if severity := Severity(c.Severity); named && (severity == Warning || severity == Critical) {
			s.raise(rover, subsystemAlarm+subsystem.Name, severity, subsystem.Name+": "+c.Name)
		} else if named || number == 0 && code == 0 {
			s.clear(rover, subsystemAlarm+subsystem.Name)
		}
	}
}

func findCode(subsystem config.Subsystem, code uint64) config.Code {
	for _, c := range subsystem.Codes {
		if uint64(c.Number) == code {
			return c
		}
	}
	return config.Code{Name: fmt.Sprint("code ", code)}
}

// Subsystem puts a Status's subsystem and code into words, by their configured names. It is "" if both are zero and unnamed.
func (s *Snapshot) Subsystem(number, code uint64) string {
	for _, subsystem := range s.Run.Config.Subsystems {
		if uint64(subsystem.Number) == number {
			return subsystem.Name + ": " + findCode(subsystem, code).Name
		}
	}
	if number == 0 && code == 0 {
		return ""
	}
	return fmt.Sprintf("subsystem %d: code %d", number, code)
}

func (s *State) describeAlert(r *Rover, subsystem, code uint64) string {
	if cause := s.known.Subsystem(subsystem, code); cause != "" {
		return "alert, " + cause
	}
	if r.OutsideFence {
		return "alert, outside the fence"
	}
	return "the rover has set its alert bit"
}
