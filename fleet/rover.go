package fleet

import (
	"cmp"
	"fmt"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/internal/dedup"
	"github.com/roverdeck/roverdeck/link"
)

// stalePeriods is how many periods a Status stays current.
const stalePeriods = 3

// Rover is what is known of one rover.
type Rover struct {
	// Name is 0 for the unnamed rover of a log of bare status frames.
	Name  codec.Name
	State RoverState
	// Report is its newest Status, and StatusAt when that was made: when it came, unless it came late or is in doubt.
	// Both are zero if it has sent none.
	Report   codec.Report
	StatusAt time.Time
	// AgeUnknown says that Report could be a recording of any age. StatusAt then only makes the rover stale.
	AgeUnknown bool
	// Restored says that Report is from before the station was started again.
	Restored bool
	// HeardAt is when its last packet of any type came. It is zero for a rover known only by a verdict.
	HeardAt time.Time
	// Period is how long after StatusAt the next Status is due.
	Period time.Duration
	// Fresh counts the Status packets that were known to be new, on arrival or once the rover had answered a call.
	// Act on what Report says only when this has moved: a Report may also be one that came late.
	Fresh uint64
	// ClockError is how far its clock is ahead of the station's time of day, if HasClockError.
	ClockError    time.Duration
	HasClockError bool
	// Twins says that two machines are using its number, so that Report may be from either.
	Twins bool
	// Location is its last good position, as of LocatedAt, which is zero if it has never given one.
	// Located says that the newest Status gave it.
	Location     codec.Location
	LocatedAt    time.Time
	Located      bool
	OutsideFence bool
	// Path is the way that its last packet for the station came, the rover first.
	Path codec.Path

	// Signal is how well the station's radio last heard it directly.
	Signal Signal

	// RoundTrip is the smoothed time from a request of ours to its answer. It is zero until one is measured.
	RoundTrip time.Duration
	// Requests counts what the station sent it that wants an answer, and Retries those that were repeats.
	Requests, Retries uint64
	// Statuses counts those taken as current, and Missed those that should have come between them.
	Statuses, Missed uint64
	Reboots          int

	History  History
	channels roverChannels

	// Each of these deadlines is zero unless it is pending.
	staleAt, silentAt, unconfirmedAt time.Time

	// Status packets that are shown have a filter to themselves, so that no flood can make the newest seem new again.
	statuses, others dedup.Filter
	statusMarks      marks
	clocks           knownClocks
	doubt            doubt
	identity         identity
	sampledAt        time.Time // of the last sample in History
	inheritedFor     int       // how many more new Status packets its inherited alarms last
	alarms           alarmState
	request          request
	upload, download Transfer
}

// HasStatus reports whether Report holds anything.
func (r *Rover) HasStatus() bool { return r.Statuses > 0 || r.Restored }

// Position returns where the rover is, if its newest Status says so and can be relied on to plan a drive.
func (r *Rover) Position() (codec.Location, bool) { return r.Location, r.Located && !r.Twins }

// forkInto copies a rover. What is done to either afterwards does not show in the other.
// A State that will add to the copy must also call detach on its channels.
func (r *Rover) forkInto(c *Rover) {
	*c = *r
	c.History, c.channels, c.statusMarks = r.History.fork(), r.channels.fork(), r.statusMarks.fork()
	if r.doubt.runs != nil {
		c.doubt.runs = new(*r.doubt.runs)
	}
}

// roverOrNew returns a rover, and adds it if it is unknown. A new one has no State yet.
func (s *State) roverOrNew(name codec.Name) *Rover {
	if s.rovers[name] == nil {
		s.rovers[name] = &Rover{Name: name, Period: s.statusPeriod()}
	}
	return s.rovers[name]
}

// statusPeriod is the period of a rover that promises none.
func (s *State) statusPeriod() time.Duration {
	return cmp.Or(max(s.known.Run.Config.Timers.Status, s.known.Traffic.pace.Status, 0), link.DefaultTimers().Status)
}

func (s *State) setState(r *Rover, state RoverState) {
	was := r.State
	if was == state {
		return
	}
	r.State = state
	s.countChange(was != Live && was != Stale || state != Live && state != Stale)
	s.emit(Event{Kind: EventRover, Rover: r.Name, State: string(state)})
	if was == Dead {
		s.clear(r.Name, AlarmDead)
	}
	if state == Live {
		s.clear(r.Name, AlarmStale)
	}
}

// revive takes back the verdict on a rover that has been heard. Only a Status can make its readings live again.
func (s *State) revive(r *Rover) {
	switch {
	case r.State == Live || r.State == Stale:
	case !r.HasStatus():
		s.expectStatus(r)
	case s.known.Now.Before(r.liveUntil()):
		s.followAge(r)
	default:
		r.silentAt = s.schedule(s.known.Now.Add(stalePeriods * r.Period))
		s.setState(r, Stale)
	}
}

// liveUntil is when the rover's newest Status becomes too old to be shown as live. It is zero if it never could be.
func (r *Rover) liveUntil() time.Time {
	if r.Restored || r.AgeUnknown {
		return time.Time{}
	}
	return r.StatusAt.Add(stalePeriods * r.Period)
}

// followAge makes a rover live or stale by the age of its newest Status. One that is too old takes back no verdict.
func (s *State) followAge(r *Rover) {
	switch until := r.liveUntil(); {
	case s.known.Now.Before(until):
		r.staleAt, r.silentAt = s.schedule(until), until
		s.setState(r, Live)
	case r.State == Live || r.State == "":
		r.staleAt, r.silentAt = time.Time{}, s.schedule(s.known.Now.Add(stalePeriods*r.Period))
		s.setState(r, Stale)
	}
}

// expectStatus makes a rover that has sent no Status yet live, until it has missed its periods.
func (s *State) expectStatus(r *Rover) {
	r.staleAt = s.schedule(s.known.Now.Add(stalePeriods * r.Period))
	r.silentAt = r.staleAt
	s.setState(r, Live)
}

// fellSilent raises the stale alarm, unless the silence is ours or is to be expected.
func (s *State) fellSilent(r *Rover) {
	if s.known.Port.Down || s.known.Stopped || s.onMission(r.Name) {
		return
	}
	text := "has sent no Status"
	if r.HasStatus() {
		layout := time.TimeOnly
		if s.known.Now.Sub(r.StatusAt) > 12*time.Hour {
			layout = time.DateTime
		}
		text = fmt.Sprintf("no Status since %s", s.known.TimeOfDay(r.StatusAt).Format(layout))
	}
	s.raiseDeclared(r.Name, AlarmStale, text)
}

func (s *State) applyVerdict(v *VerdictNote) {
	if !v.Rover.IsRover() || v.State != Away && v.State != Dead {
		return
	}
	r := s.roverOrNew(v.Rover)
	r.staleAt, r.silentAt = time.Time{}, time.Time{}
	s.setState(r, v.State)
	s.withdraw(r.Name, AlarmStale)
	if v.State == Dead {
		s.raiseDeclared(r.Name, AlarmDead, "")
	}
}
