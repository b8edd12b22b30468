package fleet

import (
	"fmt"
	"math"
	"slices"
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

// fixesMissed is how many Status packets in a row must lack a position to raise the alarm.
const fixesMissed = 2

// alarmState is what the alarms remember of a rover's Status packets.
type alarmState struct {
	// checked is false until a Status has been checked against the settings in force.
	checked bool
	// subsystem and code are those of the Status before.
	subsystem, code uint64
	// These say which conditions hold, to spare a search of the alarms at every Status.
	alert, fence bool
	blocked      string // the reason
	outsideAt    time.Time
	withoutFix   int
	// alertCause names the alarm that has the same cause as the alert bit, if the Status tells.
	alertCause string
	// alertMS is the stamp of its latest alert, if alertSeen.
	alertSeen bool
	alertMS   uint64
}

// checkStatus raises and clears the alarms that follow from a rover's newest Status.
func (s *State) checkStatus(r *Rover) {
	first := !r.alarms.checked
	if first {
		s.resumeAlarms(r)
	}
	s.checkLimits(r)
	s.checkBlocked(r)
	s.checkFix(r)
	if r.Located {
		r.OutsideFence = !s.known.Run.Config.Fence.Contains(r.Location)
	}

	status, a := &r.Report.Status, &r.alarms
	subsystem, code := status.Raw(codec.FieldSubsystem), status.Raw(codec.FieldSubsystemCode)
	alert, changed := status.Alert(), first || subsystem != a.subsystem || code != a.code
	cause, severity := "", Severity("")
	if alert {
		cause, severity = s.causeOfAlert(r, subsystem, code)
		a.alertSeen, a.alertMS = true, status.Raw(codec.FieldTime)
	}
	begins, ends := alert && (changed || !a.alert || cause != a.alertCause), a.alert && !alert
	a.subsystem, a.code, a.alert, a.alertCause = subsystem, code, alert, cause

	// Of two alarms with one cause, the one that will be listed is raised first and cleared last.
	if ends {
		s.forgetHidden(r.Name, AlarmAlert)
	} else if begins && severity != Critical {
		s.raiseDeclared(r.Name, AlarmAlert, s.describeAlert(subsystem, code))
	}
	s.checkFence(r)
	if changed {
		s.checkSubsystem(r.Name, subsystem, code)
	}
	if ends {
		s.clear(r.Name, AlarmAlert)
	} else if begins && severity == Critical {
		s.raiseDeclared(r.Name, AlarmAlert, s.describeAlert(subsystem, code))
	}
}

// resumeAlarms takes over the alarms that were restored for a rover, and that its Status packets will settle.
func (s *State) resumeAlarms(r *Rover) {
	a := &r.alarms
	a.checked = true
	a.alert, a.fence = s.condition(r.Name, AlarmAlert) != nil, s.condition(r.Name, AlarmFence) != nil
	a.outsideAt = s.known.Now
	if blocked := s.condition(r.Name, alarmBlocked); blocked != nil {
		a.blocked = blocked.Text // unlike any reason, so that the Status decides
	}
	if s.condition(r.Name, alarmNoFix) != nil {
		a.withoutFix = fixesMissed
	}
	for i := range s.known.Alarms {
		if alarm := &s.known.Alarms[i]; alarm.Rover == r.Name && s.followsStatus(alarm.Name) {
			alarm.inherited = false
		}
	}
}

// followsStatus reports whether the rover's packets decide an alarm, under the settings in force.
func (s *State) followsStatus(name string) bool {
	isSubsystem := func(c config.Subsystem) bool { return subsystemAlarm+c.Name == name }
	return name == AlarmAlert || name == AlarmFence || name == alarmNoFix || name == alarmBlocked || s.hasLimit(name) ||
		slices.ContainsFunc(s.known.Run.Config.Subsystems, isSubsystem)
}

// causeOfAlert returns the name and severity of the alarm that has the same cause as an alert, if there is one.
// The alert bit gives no reason, so the rest of the Status decides: its subsystem's code, or else its position.
func (s *State) causeOfAlert(r *Rover, number, code uint64) (string, Severity) {
	if code == 0 && r.OutsideFence {
		return AlarmFence, Critical
	}
	for _, subsystem := range s.known.Run.Config.Subsystems {
		if uint64(subsystem.Number) == number {
			return subsystemAlarm + subsystem.Name, Severity(findCode(subsystem, code).Severity)
		}
	}
	return "", ""
}

// checkBlocked raises an alarm while a rover says that it cannot drive.
func (s *State) checkBlocked(r *Rover) {
	reason := r.Report.Blocked
	if reason != r.alarms.blocked {
		r.alarms.blocked = reason
		s.applyCondition(&Condition{Rover: r.Name, Name: alarmBlocked, Holds: reason != "", Detail: reason})
	}
}

// checkFix raises an alarm for a rover that had a position and has lost it.
func (s *State) checkFix(r *Rover) {
	a := &r.alarms
	switch {
	case r.Located && a.withoutFix > 0:
		a.withoutFix = 0
		s.clear(r.Name, alarmNoFix)
	case !r.Located && !r.LocatedAt.IsZero() && a.withoutFix < fixesMissed:
		a.withoutFix++
		if a.withoutFix == fixesMissed {
			s.raiseDeclared(r.Name, alarmNoFix, r.Location.String())
		}
	}
}

// checkFence judges a rover's position, if its newest Status gave one.
func (s *State) checkFence(r *Rover) {
	a := &r.alarms
	switch {
	case !r.Located:
	case r.OutsideFence:
		a.outsideAt = s.known.Now
		if !a.fence {
			a.fence = true
			s.raiseDeclared(r.Name, AlarmFence, r.Location.String())
		}
	case a.fence && (s.known.Now.Sub(a.outsideAt) >= fenceDwell || s.wellInside(r)):
		a.fence = false
		s.clear(r.Name, AlarmFence)
	}
}

// recheckRovers judges each rover's last position by the fence now in force, and has its next Status checked afresh.
func (s *State) recheckRovers() {
	for _, r := range s.rovers {
		if r == nil {
			continue
		}
		was := r.OutsideFence
		r.OutsideFence = !r.LocatedAt.IsZero() && !s.known.Run.Config.Fence.Contains(r.Location)
		r.alarms.checked = false
		if r.OutsideFence && !was && r.State == Live {
			s.raiseDeclared(r.Name, AlarmFence, r.Location.String())
		} else if was && !r.OutsideFence {
			s.clear(r.Name, AlarmFence)
		}
	}
}

// wellInside reports whether a rover is inside the fence by more than its position can be off.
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

func (s *State) describeAlert(subsystem, code uint64) string {
	if cause := s.known.Subsystem(subsystem, code); cause != "" {
		return "alert, " + cause
	}
	return "the rover has set its alert bit"
}
