package fleet

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

const (
	maxCommands = 256
	maxMissions = 1024
	maxResults  = 20_000
	// overfull is how many times its bound a list may grow while none of its entries is settled.
	overfull = 16

	// unconfirmedFor is how long, at least, a hand-over may be in doubt before that is an alarm.
	unconfirmedFor = time.Minute
)

func (s *State) applyNote(n *Note) {
	switch {
	case n.Port != nil:
		s.applyPort(n.Port)
	case n.Noise != nil:
		s.known.Traffic.NoiseBytes += n.Noise.Bytes
		s.known.Traffic.NoiseRuns += n.Noise.Runs
		s.noteUnused(NoFrames)
	case n.Clock != nil && n.Clock.Offset != s.known.ClockOffset:
		step := (n.Clock.Offset - s.known.ClockOffset).Round(time.Millisecond)
		s.known.ClockOffset = n.Clock.Offset
		s.emit(Event{Kind: EventNotice, text: fmt.Sprint("the computer's clock was moved by ", step)})
	case n.Verdict != nil:
		s.applyVerdict(n.Verdict)
	case n.Command != nil:
		s.applyCommand(n.Command)
	case n.Mission != nil:
		s.applyMission(n.Mission)
	case n.Result != nil:
		s.applyResult(n.Result)
	case n.Routes != nil:
		s.applyRoutes(n.Routes)
	case n.Message != nil:
		s.applyMessage(n.Message)
	case n.Alarm != nil:
		s.applyAlarmAction(n.Alarm)
	case n.Earth != nil:
		s.applyEarth(n.Earth)
	case n.Disk != nil:
		s.applyDisk(n.Disk)
	case n.Notice != nil:
		s.applyNotice(n.Notice)
	case n.Hold != nil:
		s.applyHold(n.Hold)
	case n.Retire != nil:
		s.applyRetire(n.Retire.Rover)
	case n.Condition != nil:
		s.applyCondition(n.Condition)
	case n.Signal != nil:
		s.applySignal(n.Signal)
	case n.Config != nil:
		s.applyConfig(n.Config)
	case n.Space != nil:
		s.applySpace(n.Space)
	case n.Pace != nil:
		s.applyPace(n.Pace)
	case n.Listed != nil:
		s.applyListed(*n.Listed, n.EarlierRun)
	case n.Hidden != nil && s.condition(n.Hidden.Rover, n.Hidden.Name) == nil:
		s.hide(*n.Hidden)
	case n.Rover != nil:
		s.applyRover(n.Rover, n.EarlierRun)
	case n.Read != nil:
		s.applyRead(n.Read)
	case n.DatabaseReplaced:
		s.forgetStored()
	case n.Stop:
		for verdict := range s.known.drops {
			s.reportDrops(codec.Verdict(verdict))
		}
		s.known.Stopped = true
	}
}

// put inserts or replaces item i of a list that snapshots may share. Past its bound, the oldest settled item goes.
func put[T any](list []T, owned *bool, i int, replace bool, item T, bound int, settled func(T) bool) []T {
	if !*owned {
		// The spare room keeps the next few insertions from copying the list again.
		list, *owned = append(make([]T, 0, len(list)+len(list)/8+1), list...), true
	}
	if replace {
		list[i] = item
		return list
	}
	list = slices.Insert(list, i, item)
	if len(list) <= bound {
		return list
	}
	if oldest := slices.IndexFunc(list, settled); oldest >= 0 || len(list) > overfull*bound {
		list = slices.Delete(list, max(oldest, 0), max(oldest, 0)+1)
	}
	return list
}

func (s *State) findCommand(serial uint64) (int, bool) {
	return sort.Find(len(s.known.Commands), func(i int) int { return cmp.Compare(serial, s.known.Commands[i].Serial) })
}

func (s *State) applyCommand(c *Command) {
	i, found := s.findCommand(c.Serial)
	changed := !found || s.known.Commands[i].State != c.State
	s.known.Commands = put(s.known.Commands, &s.ownsCommands, i, found, *c, maxCommands, func(c Command) bool {
		return !c.State.InFlight()
	})
	if outcome := slices.Index(outcomes[:], c.State); changed && outcome >= 0 && !s.quiet {
		s.known.outcomes[outcome]++
	}
	if changed {
		s.emit(Event{Kind: EventCommand, Rover: c.Rover, State: string(c.State), Command: c})
	}
}

func (s *State) applyMission(m *mission.Mission) {
	// Everything that shows a mission counts on this.
	if len(m.Progress) != len(m.Plan.Tasks) {
		progress := make([]mission.Progress, len(m.Plan.Tasks))
		copy(progress, m.Progress)
		m.Progress = progress
	}
	var was mission.Mission
	i, found := s.known.findMission(m.ID)
	if found {
		was = s.known.Missions[i]
	}
	s.known.Missions = put(s.known.Missions, &s.ownsMissions, i, found, *m, maxMissions, func(m mission.Mission) bool {
		return m.State.Over()
	})
	sameRover := func(a, b mission.Holder) bool { return a.Rover == b.Rover }
	if was.State != m.State || was.Revision != m.Revision || was.Pending != m.Pending || was.Remark != m.Remark ||
		!slices.EqualFunc(was.Holders, m.Holders, sameRover) {
		s.emit(Event{Kind: EventMission, State: string(m.State), Mission: m})
	}
	for _, version := range []*mission.Mission{&was, m} {
		if version.State == mission.Overdue || version.State == mission.Unconfirmed {
			for _, holder := range version.Holders {
				s.checkMissions(holder.Rover, false)
			}
		}
	}
}

// forgetStored forgets the missions and results, and ends the alarms that rest on a mission.
func (s *State) forgetStored() {
	s.known.Missions, s.known.Results, s.known.ResultCount = nil, Series[mission.Result]{}, 0
	for name := codec.Name(1); name <= codec.MaxRover; name++ {
		s.checkMissions(name, false)
	}
}

// missionHeld finds a mission in the given state that a rover holds or may hold.
func (s *State) missionHeld(rover codec.Name, state mission.State) *mission.Mission {
	for i := range s.known.Missions {
		m := &s.known.Missions[i]
		if m.State == state && slices.ContainsFunc(m.Holders, func(h mission.Holder) bool {
			return h.Rover == rover && (state != mission.Unconfirmed || !h.Confirmed)
		}) {
			return m
		}
	}
	return nil
}

// onMission reports whether a rover has a reason to be out of reach.
func (s *State) onMission(rover codec.Name) bool {
	return s.missionHeld(rover, mission.Assigned) != nil
}

// checkMissions brings a rover's mission alarms up to date. Every hand-over is unconfirmed for a moment,
// so that is an alarm only once it has been waited for.
func (s *State) checkMissions(rover codec.Name, waited bool) {
	if m := s.missionHeld(rover, mission.Overdue); m != nil {
		s.raiseDeclared(rover, AlarmOverdue, fmt.Sprint(m.ID))
	} else {
		s.clear(rover, AlarmOverdue)
	}
	m, r := s.missionHeld(rover, mission.Unconfirmed), s.Rover(rover)
	switch {
	case m == nil:
		s.clear(rover, AlarmUnconfirmed)
		if r != nil {
			r.unconfirmedAt = time.Time{}
		}
	case waited || r == nil:
		s.raiseDeclared(rover, AlarmUnconfirmed, fmt.Sprint(m.ID))
	case r.unconfirmedAt.IsZero():
		r.unconfirmedAt = s.schedule(s.known.Now.Add(max(unconfirmedFor, stalePeriods*r.Period)))
	}
}

func (s *State) applyResult(r *mission.Result) {
	results := &s.known.Results
	i, found := s.known.findResult(r.ID)
	switch {
	case found:
		if r.AtEarth != results.At(i).AtEarth {
			results.set(i, *r)
		}
		return
	case i == 0 && results.Len() >= maxResults:
		return // it has been here, and has made way for newer ones
	}
	*results.push(maxResults) = *r
	for i := results.Len() - 1; i > 0 && results.At(i-1).ID > r.ID; i-- {
		results.set(i, results.At(i-1))
		results.set(i-1, *r)
	}
	s.known.ResultCount++
	experiment, _ := s.known.Run.Config.Experiments.Find(r.Experiment)
	s.emit(Event{Kind: EventResult, Rover: r.Rover, Result: r, experiment: experiment.Name})
}

func (s *State) applyRoutes(routes *Routes) {
	changed := !slices.EqualFunc(routes.Paths, s.known.Routes.Paths, slices.Equal) || s.known.RoutesAt.IsZero()
	if changed || routes.Round != s.known.Routes.Round {
		s.known.RoutesAt = s.known.Now
	}
	s.known.Routes = *routes
	if changed {
		s.emit(Event{Kind: EventRoutes, Routes: routes})
	}
}

func (s *State) applyEarth(n *EarthNote) {
	e, delivered := &s.known.Earth, 0
	for _, id := range n.Delivered {
		i, found := s.known.findResult(id)
		if !found {
			delivered++
		} else if r := s.known.Results.At(i); !r.AtEarth {
			r.AtEarth = true
			s.known.Results.set(i, r)
			delivered++
		}
	}
	changed := delivered > 0 || e.Open != n.Open || e.Backlog != n.Backlog || !e.Changes.Equal(n.Changes)
	e.Known, e.Open, e.Changes, e.Backlog, e.BacklogBytes = true, n.Open, n.Changes, n.Backlog, n.BacklogBytes
	if !s.quiet {
		e.Delivered += delivered
	}
	if state := "closed"; changed {
		if n.Open {
			state = "open"
		}
		s.emit(Event{Kind: EventEarth, State: state, Count: delivered, earth: n})
	}
}

func (s *State) applyDisk(n *DiskNote) {
	alarm, trouble := alarmDiskDatabase, &s.known.DatabaseError
	if n.What == "capture" {
		alarm, trouble = alarmDiskCapture, &s.known.CaptureError
	}
	*trouble = n.Error
	s.applyCondition(&Condition{Name: alarm, Holds: n.Error != "", Detail: n.Error})
}

// applyNotice logs a notice. Its alarm, if it names one, is for a condition that is over as soon as it has begun.
func (s *State) applyNotice(n *Notice) {
	s.emit(Event{Kind: EventNotice, Rover: n.Rover, text: n.Text})
	if n.Alarm == "" || s.condition(n.Rover, n.Alarm) != nil {
		return
	}
	s.raiseDeclared(n.Rover, n.Alarm, n.Text)
	s.forgetHidden(n.Rover, n.Alarm)
	if a := s.alarm(n.Rover, n.Alarm); a != nil {
		a.Active = false
	}
	s.revealUnexplained()
}
