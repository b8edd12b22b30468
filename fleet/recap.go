package fleet

import (
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	// An alarm that held when the last run ended is taken to have ended unless this run raises it again:
	// for a rover by its third new Status, and for the station within ten seconds.
	inheritedStatuses = 3
	inheritedFor      = 10 * time.Second
)

// Recap is what the records so far have built up about rovers, alarms and Messages.
// It lets a new capture file stand alone, and it is stored so that a restart forgets none of it.
// Its JSON is part of the database's format: members may be added, and none may change its meaning.
type Recap struct {
	Rovers   []RoverNote `json:"rovers,omitempty"`
	Alarms   []Alarm     `json:"alarms,omitempty"`
	Messages []Message   `json:"messages,omitempty"`

	hidden []Alarm // not stored: the next run finds them again
}

// RoverNote is what was last known of a rover. Its members mean what those of Rover do.
type RoverNote struct {
	Rover codec.Name `json:"rover"`
	State RoverState `json:"state"`
	// Status is the arguments of its newest Status packet, or empty if it has sent none.
	Status     []byte         `json:"status,omitempty"`
	StatusAt   time.Time      `json:"status_at,omitzero"`
	AgeUnknown bool           `json:"age_unknown,omitempty"`
	Restored   bool           `json:"restored,omitempty"`
	HeardAt    time.Time      `json:"heard_at,omitzero"`
	Location   codec.Location `json:"location,omitzero"`
	LocatedAt  time.Time      `json:"located_at,omitzero"`
	Path       []codec.Name   `json:"path,omitempty"`
	Clocks     []roverClock   `json:"clocks,omitempty"`
}

// Recap returns the present state of the rovers, the alarms and the Messages from rovers.
func (s *State) Recap() Recap {
	recap := Recap{Alarms: slices.Clone(s.known.Alarms), hidden: slices.Clone(s.known.hidden)}
	for _, r := range s.rovers[1:] {
		if r != nil {
			recap.Rovers = append(recap.Rovers, r.note())
		}
	}
	for _, m := range s.known.Messages {
		if m.State == Received {
			recap.Messages = append(recap.Messages, m)
		}
	}
	return recap
}

// RecapChanges returns two counters that move when the Recap changes. The first is for changes that the operator
// would miss at once: a new rover, a verdict, an alarm or a Message. The second is for every Status, and for a rover's going
// stale and back, which is frequent in a large fleet, and which the next run finds out for itself.
func (s *State) RecapChanges() (notable, routine uint64) {
	return s.known.notableChanges, s.known.routineChanges
}

// countChange moves one of the counters of RecapChanges.
func (s *State) countChange(notable bool) {
	if notable {
		s.known.notableChanges++
	} else {
		s.known.routineChanges++
	}
}

func (r *Rover) note() RoverNote {
	n := RoverNote{
		Rover: r.Name, State: r.State, StatusAt: r.StatusAt, AgeUnknown: r.AgeUnknown, Restored: r.Restored, HeardAt: r.HeardAt,
		Location: r.Location, LocatedAt: r.LocatedAt, Path: slices.Clone(r.Path.Names()), Clocks: r.clocks.all(nil),
	}
	if r.HasStatus() {
		n.Status = r.Report.Append(nil)
	}
	return n
}

// Shift moves every time in the Recap, as between the steady clock and the time of day. A zero time stays zero.
func (c *Recap) Shift(by time.Duration) {
	shift := func(times ...*time.Time) {
		for _, t := range times {
			if !t.IsZero() {
				*t = t.Add(by)
			}
		}
	}
	for i := range c.Rovers {
		r := &c.Rovers[i]
		shift(&r.StatusAt, &r.HeardAt, &r.LocatedAt)
		for j := range r.Clocks {
			shift(&r.Clocks[j].At)
		}
	}
	for i := range c.Alarms {
		shift(&c.Alarms[i].First, &c.Alarms[i].Raised, &c.Alarms[i].ShelvedUntil)
	}
	for i := range c.Messages {
		shift(&c.Messages[i].At)
	}
}

// Notes returns the restated notes that give the Recap to a State. Set earlierRun if it is from before a restart.
func (c *Recap) Notes(earlierRun bool) []Note {
	var notes []Note
	for i := range c.Rovers {
		notes = append(notes, Note{Restated: true, EarlierRun: earlierRun, Rover: &c.Rovers[i]})
	}
	for i := range c.Alarms {
		notes = append(notes, Note{Restated: true, EarlierRun: earlierRun, Listed: &c.Alarms[i]})
	}
	for i := range c.hidden {
		notes = append(notes, Note{Restated: true, Hidden: &c.hidden[i]})
	}
	for i := range c.Messages {
		notes = append(notes, Note{Restated: true, EarlierRun: earlierRun, Message: &c.Messages[i]})
	}
	return notes
}

// applyRover restores a rover, unless these records have already told more of it.
func (s *State) applyRover(n *RoverNote, earlierRun bool) {
	if known := s.Rover(n.Rover); !n.Rover.IsRover() || known != nil && (known.HasStatus() || !known.HeardAt.IsZero()) {
		return
	}
	r, now := s.roverOrNew(n.Rover), s.known.Now
	// The computer's clock may have been set back since these times were stored.
	notAfterNow := func(t time.Time) time.Time {
		if t.After(now) {
			return now
		}
		return t
	}
	r.HeardAt, r.Location, r.LocatedAt = notAfterNow(n.HeardAt), n.Location, notAfterNow(n.LocatedAt)
	r.Path = codec.NewPath(n.Path[:min(len(n.Path), codec.MaxPath)]...)
	if len(n.Status) >= len(r.Report.Status) {
		r.Report, r.StatusAt = codec.Frame{Args: n.Status}.Report(), notAfterNow(n.StatusAt)
		r.AgeUnknown, r.Restored = n.AgeUnknown || n.StatusAt.After(now), n.Restored || earlierRun
		r.clocks.setAll(n.Clocks)
		s.restoreReadings(r)
	}
	switch {
	case n.State == Away || n.State == Dead:
		r.State = n.State
	case r.State != "": // a verdict came first
	case n.State == Live && !earlierRun && !r.HasStatus():
		s.expectStatus(r)
	case n.State == Live && !earlierRun:
		s.followAge(r)
	default:
		r.State, r.silentAt = Stale, s.schedule(now.Add(stalePeriods*r.Period))
	}
}

// restoreReadings fills in what follows from a restored rover's newest Status.
func (s *State) restoreReadings(r *Rover) {
	if !r.Restored {
		r.Statuses = 1
	}
	location, located := goodLocation(&r.Report)
	r.Period, r.Located, r.sampledAt = s.periodOf(&r.Report), located, r.StatusAt
	r.OutsideFence = !r.LocatedAt.IsZero() && !s.known.Run.Config.Fence.Contains(r.Location)
	if r.clocks.hasCurrent {
		r.ClockError, r.HasClockError = r.clocks.current.errorAt(s.known.ClockOffset), true
	}
	if !located {
		location = nowhere
	}
	r.History.add(Sample{unixNano: r.StatusAt.UnixNano(), Location: location, Status: r.Report.Status, AfterGap: true})
	r.identity.last = machine{boots: r.Report.Progress.Boots, counted: r.Report.HasProgress}
}

// applyListed restores an alarm that was on the list when a capture file began, or when an earlier run ended.
func (s *State) applyListed(a Alarm, earlierRun bool) {
	kind := kindOf(a.Name)
	if earlierRun && kind.thisRunOnly {
		return
	}
	if !a.ShelvedUntil.IsZero() && !a.ShelvedUntil.After(s.known.Now) {
		a.ShelvedUntil, a.Acknowledged = time.Time{}, !a.Active
	}
	listed := s.alarm(a.Rover, a.Name)
	switch {
	case listed != nil && earlierRun && listed.Active && a.Active && (a.Severity == Critical || listed.Severity != Critical):
		// This run has raised it before the stored alarms were read. What the operator did about it still stands.
		a.Text = listed.Text
		*listed = a
	case listed != nil, len(s.known.Alarms) == maxAlarms:
		return
	default:
		a.inherited = earlierRun && a.Active
		s.known.Alarms = append(s.known.Alarms, a)
		listed = &s.known.Alarms[len(s.known.Alarms)-1]
	}
	listed.announced = a.Active
	if !a.ShelvedUntil.IsZero() {
		s.schedule(a.ShelvedUntil)
	}
	if r := s.Rover(a.Rover); a.inherited && r != nil {
		r.inheritedFor = inheritedStatuses
	} else if a.inherited {
		s.known.inheritedUntil = s.schedule(s.known.Now.Add(inheritedFor))
	}
	if a.Active {
		s.resumeTimer(&a)
	}
	s.dropSettledAlarms()
}

// resumeTimer starts the wait that ends a restored alarm, if it is one of those that end when their signs stop.
func (s *State) resumeTimer(a *Alarm) {
	switch r, now := s.Rover(a.Rover), s.known.Now; {
	case a.Name == alarmNumber:
		s.known.badNumberUntil = s.schedule(now.Add(badNumberFor))
	case a.Name == alarmClock && r != nil:
		r.doubt.quietAt = s.schedule(now.Add(stalePeriods * r.Period))
	case a.Name == alarmTwins && r != nil:
		r.Twins, r.identity.endsAt = true, s.schedule(now.Add(twinPeriods*r.Period))
	}
}

// expireInheritedOf counts a new Status towards the end of a rover's inherited alarms.
func (s *State) expireInheritedOf(r *Rover) {
	if r.inheritedFor == 0 {
		return
	}
	r.inheritedFor--
	if r.inheritedFor == 0 {
		s.clearAlarmsIf(func(a *Alarm) bool { return a.Rover == r.Name && a.inherited })
	}
}

// expireInherited ends the inherited alarms that no Status could confirm.
func (s *State) expireInherited() {
	s.clearAlarmsIf(func(a *Alarm) bool { return a.inherited && s.Rover(a.Rover) == nil })
}

// clearAlarmsIf clears each listed alarm that holds and is chosen.
func (s *State) clearAlarmsIf(chosen func(*Alarm) bool) {
	for _, a := range slices.Clone(s.known.Alarms) {
		if a.Active && chosen(&a) {
			s.clear(a.Rover, a.Name)
		}
	}
}
