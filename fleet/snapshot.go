package fleet

import (
	"cmp"
	"iter"
	"slices"
	"sort"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

// Snapshot is all that is known at one instant. It never changes, and its holder must change nothing in it.
//
// Its times are on the run's steady clock: subtract them from Now for an age, and use TimeOfDay to show one.
type Snapshot struct {
	Now time.Time
	// Changes moves on whenever anything but Now does.
	Changes uint64

	// Run has the default settings, and no Started, in a log that does not give its own.
	Run         Run
	Stopped     bool // the run has ended in good order
	ClockOffset time.Duration
	// Verified says that signatures are checked. Without the key only checksums are.
	Verified bool
	Port     Port
	// CaptureError and DatabaseError say why writing fails, if it does.
	CaptureError, DatabaseError string

	Rovers    []Rover           // by name
	Commands  []Command         // the outbox, by serial: all in flight, and the latest of the rest
	Missions  []mission.Mission // by ID: all that are open, and the latest of the rest
	Messages  []Message         // the latest, oldest first
	Alarms    []Alarm           // in the order that they were first raised
	Transfers []Transfer        // the latest to and from each rover, by rover

	Results Series[mission.Result] // the latest, by ID
	// ResultCount includes those that Results no longer holds.
	ResultCount int

	// Hold is the standing order that stops the fleet.
	Hold Hold

	Routes   Routes
	RoutesAt time.Time // zero before the first discovery

	Traffic Traffic
	Packets Series[Packet] // the latest frames on the radio and the Earth link
	Log     Series[LogEntry]
	Lander  Lander
	Earth   Earth

	// recordsFrom is when this run's records began, which is after Run.Started in a later capture file.
	recordsFrom time.Time
	// hidden are the conditions that hold, and are not listed because another alarm explains them.
	hidden []Alarm
	// Each of these deadlines is zero unless it is pending.
	inheritedUntil, badNumberUntil time.Time
	// See State.RecapChanges.
	notableChanges, routineChanges uint64
	lastMessage                    uint64 // the Number of the last Message from a rover

	sent         marks         // the station's own packets
	otherStation *OtherStation // nil if there is none; shared with snapshots, so replaced and never changed
	heard        lastHeard
	drops        [codec.Malformed + 1]dropThrottle
	channels     channelSettings
	outcomes     [len(outcomes)]uint64
}

// Earth is where the link to Earth stands.
type Earth struct {
	// Known is false until the station has said something of it.
	Known bool
	Port  Port
	Open  bool
	// Changes is when the window next opens or closes. It is zero if it never will.
	Changes      time.Time
	Backlog      int // results that Earth has not acknowledged
	BacklogBytes int64
	Delivered    int // results that it has acknowledged in this run

	FramesIn, FramesOut, Dropped uint64
	HeardAt                      time.Time
}

var outcomes = [...]CommandState{Acknowledged, Done, Superseded, Refused, Unconfirmed, Expired, Cancelled}

// Outcomes yields each state that is not in flight, with the number of commands that have reached it in this run.
func (s *Snapshot) Outcomes() iter.Seq2[CommandState, uint64] {
	return func(yield func(CommandState, uint64) bool) {
		for i, state := range outcomes {
			if !yield(state, s.outcomes[i]) {
				return
			}
		}
	}
}

// TimeOfDay is what the computer's clock would call t.
func (s *Snapshot) TimeOfDay(t time.Time) time.Time { return t.Add(s.ClockOffset) }

// Rover finds a rover, or returns nil.
func (s *Snapshot) Rover(name codec.Name) *Rover {
	i, found := sort.Find(len(s.Rovers), func(i int) int { return cmp.Compare(name, s.Rovers[i].Name) })
	if !found {
		return nil
	}
	return &s.Rovers[i]
}

// Mission finds a mission, or returns nil.
func (s *Snapshot) Mission(id uint32) *mission.Mission {
	i, found := s.findMission(id)
	if !found {
		return nil
	}
	return &s.Missions[i]
}

// Result finds a result, if it is among the latest.
func (s *Snapshot) Result(id int64) (mission.Result, bool) {
	i, found := s.findResult(id)
	if !found {
		return mission.Result{}, false
	}
	return s.Results.At(i), true
}

func (s *Snapshot) findMission(id uint32) (int, bool) {
	return sort.Find(len(s.Missions), func(i int) int { return cmp.Compare(id, s.Missions[i].ID) })
}

func (s *Snapshot) findResult(id int64) (int, bool) {
	return sort.Find(s.Results.Len(), func(i int) int { return cmp.Compare(id, s.Results.At(i).ID) })
}

// forkInto copies s, leaving out its rovers and transfers. The lists that a State copies before it writes are shared.
func (s *Snapshot) forkInto(c *Snapshot) {
	*c = *s
	c.Rovers, c.Transfers = nil, nil
	c.Alarms, c.Lander.Types = slices.Clone(s.Alarms), slices.Clone(s.Lander.Types)
	c.hidden, c.sent = slices.Clone(s.hidden), s.sent.fork()
	c.Results, c.Packets, c.Log = s.Results.fork(), s.Packets.fork(), s.Log.fork()
	c.Traffic.seconds = s.Traffic.seconds.fork()
	c.Lander.Plot, c.Lander.Packets = s.Lander.Plot.fork(), s.Lander.Packets.fork()
}
