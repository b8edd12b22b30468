package fleet

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/link"
	"github.com/roverdeck/roverdeck/link/capture"
)

const maxLogEntries = 2048

// State folds records into what is known. That depends only on the records and the instant, never on when or how often
// Advance and Snapshot were called. It is not safe for concurrent use; its snapshots are.
type State struct {
	known  Snapshot // the current state; Snapshot fills in Rovers and Transfers
	rovers [codec.MaxRover + 1]*Rover

	signer  *codec.Signer
	onEvent func(Event)
	// quiet suppresses events, for what is restated and for the time between two runs.
	quiet bool
	// skipsStatusEvents is set by SkipStatusEvents.
	skipsStatusEvents bool
	// due is no later than the next deadline.
	due time.Time
	// A snapshot shares these lists until they are next written.
	ownsCommands, ownsMissions, ownsMessages bool
}

// NewState starts from nothing. With a nil signer only checksums are checked.
// If onEvent is not nil, Apply and Advance call it for each event; it must not call them.
func NewState(signer *codec.Signer, onEvent func(Event)) *State {
	s := &State{onEvent: onEvent}
	s.Assume(config.Default())
	s.SetSigner(signer)
	return s
}

// Resume goes on from a snapshot, just as the State that gave it would.
func Resume(from *Snapshot, signer *codec.Signer, onEvent func(Event)) *State {
	s := &State{signer: signer, onEvent: onEvent}
	from.forkInto(&s.known)
	for i := range from.Rovers {
		r := new(Rover)
		from.Rovers[i].forkInto(r)
		r.channels.detach()
		s.rovers[r.Name] = r
	}
	s.due = s.nextDeadline()
	return s
}

// Assume sets the settings to use for a log that has none of its own. Call it before the first record.
func (s *State) Assume(c config.Config) { s.begin(Run{Radio: link.DefaultRadio(), Config: c}) }

// SetSigner changes the key for the records that follow.
func (s *State) SetSigner(signer *codec.Signer) { s.signer, s.known.Verified = signer, signer != nil }

// SkipStatusEvents stops the events of kind EventStatus. Nearly all events are such, so it saves time if they are not needed.
func (s *State) SkipStatusEvents() { s.skipsStatusEvents = true }

// Snapshot returns what is known now. It is cheap, since it shares every history with the State.
func (s *State) Snapshot() *Snapshot {
	snapshot := new(Snapshot)
	s.known.forkInto(snapshot)
	s.ownsCommands, s.ownsMissions, s.ownsMessages = false, false, false
	count := 0
	for _, r := range s.rovers {
		if r != nil {
			count++
		}
	}
	snapshot.Rovers = make([]Rover, 0, count)
	var room [2 * len(s.rovers)]*Transfer
	transfers := room[:0]
	for _, r := range s.rovers {
		if r == nil {
			continue
		}
		snapshot.Rovers = snapshot.Rovers[:len(snapshot.Rovers)+1]
		r.forkInto(&snapshot.Rovers[len(snapshot.Rovers)-1])
		for _, t := range []*Transfer{&r.upload, &r.download} {
			if !t.Started.IsZero() {
				transfers = append(transfers, t)
			}
		}
	}
	snapshot.Transfers = slices.Grow(snapshot.Transfers, len(transfers))
	for _, t := range transfers {
		snapshot.Transfers = append(snapshot.Transfers, *t)
	}
	return snapshot
}

// Current is a view of what is known now, without its Rovers and Transfers. Unlike Snapshot, it makes the State copy
// nothing afterwards. Later calls of Apply and Advance change it; the caller must not.
func (s *State) Current() *Snapshot { return &s.known }

// Rover is a view of a rover, or nil if it is unknown. Later calls of Apply and Advance change it; the caller must not.
func (s *State) Rover(name codec.Name) *Rover {
	if name > codec.MaxRover {
		return nil
	}
	return s.rovers[name]
}

// Apply advances to a record's time, and takes it in. It does not keep the data.
// Within a run time never goes back: an earlier record counts as of now.
func (s *State) Apply(record capture.Record) {
	if record.Channel == capture.Note {
		s.applyNoteRecord(&record)
		return
	}
	s.Advance(record.Time)
	s.known.Changes++
	switch record.Channel {
	case capture.Radio:
		f, verdict := s.signer.Decode(record.Data)
		s.applyRadio(&record, &f, verdict)
	case capture.Earth:
		s.applyEarthFrame(&record)
	case capture.Bus:
		s.applyBus(&record)
	case capture.BareStatus:
		s.applyBareStatus(&record)
	}
}

func (s *State) applyNoteRecord(record *capture.Record) {
	var note Note
	err := json.Unmarshal(record.Data, &note)
	newRun := err == nil && note.OpensRun(s.known.Run.Started)
	// No station was there to tell of the time between two runs.
	s.quiet = newRun
	s.Advance(record.Time)
	s.known.Changes++
	s.quiet = note.Restated
	switch {
	case err != nil:
		s.known.Traffic.BadNotes++
	case newRun:
		s.begin(*note.Run)
		s.known.Now = record.Time.UTC()
		s.known.recordsFrom = s.known.Now
	default:
		s.applyNote(&note)
	}
	s.quiet = false
}

// OpensRun reports whether the note begins another run than the one that started then, which is zero for none.
func (n *Note) OpensRun(started time.Time) bool {
	return n.Run != nil && (!n.Restated || started.IsZero() || !n.Run.Started.Equal(started))
}

// begin starts a run, and forgets all that was known before it.
func (s *State) begin(run Run) {
	channels := s.known.channels.next(&run.Config)
	s.known = Snapshot{Changes: s.known.Changes, Verified: s.known.Verified, Run: run, channels: channels}
	s.rovers, s.due = [codec.MaxRover + 1]*Rover{}, time.Time{}
}

// Deadline is when to call Advance next, or zero if time alone will change nothing. It may be early, never late.
func (s *State) Deadline() time.Time { return s.due }

// Advance lets time pass. Each change that this brings is stamped with its own deadline.
func (s *State) Advance(now time.Time) {
	for !s.due.IsZero() && !now.Before(s.due) {
		s.due = s.nextDeadline()
		if s.due.IsZero() || now.Before(s.due) {
			break
		}
		s.known.Now = s.due
		s.known.Changes++
		s.expire()
	}
	if now.After(s.known.Now) {
		s.known.Now = now.UTC()
	}
}

// schedule makes sure that Advance stops at a deadline, and returns it.
func (s *State) schedule(deadline time.Time) time.Time {
	s.due = earlier(s.due, deadline)
	return deadline
}

// earlier returns the earlier of two deadlines. A zero time is no deadline.
func earlier(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

func (s *State) nextDeadline() time.Time {
	next := earlier(s.known.inheritedUntil, s.known.badNumberUntil)
	for _, r := range s.rovers {
		if r != nil {
			next = earlier(earlier(next, r.staleAt), earlier(r.silentAt, r.unconfirmedAt))
			next = earlier(next, earlier(r.doubt.quietAt, r.identity.endsAt))
		}
	}
	for i := range s.known.Alarms {
		next = earlier(next, s.known.Alarms[i].ShelvedUntil)
	}
	for _, g := range s.known.drops {
		next = earlier(next, g.until)
	}
	return next
}

// reached reports whether a deadline has come, and if so clears it.
func (s *State) reached(deadline *time.Time) bool {
	if deadline.IsZero() || deadline.After(s.known.Now) {
		return false
	}
	*deadline = time.Time{}
	return true
}

// expire acts on every deadline that has come.
func (s *State) expire() {
	for _, r := range s.rovers {
		if r == nil {
			continue
		}
		if s.reached(&r.staleAt) {
			s.setState(r, Stale)
		}
		if s.reached(&r.silentAt) {
			s.fellSilent(r)
		}
		if s.reached(&r.unconfirmedAt) {
			s.checkMissions(r.Name, true)
		}
		if s.reached(&r.doubt.quietAt) {
			s.endDoubts(r)
		}
		if s.reached(&r.identity.endsAt) {
			s.endTwins(r)
		}
	}
	if s.reached(&s.known.inheritedUntil) {
		s.expireInherited()
	}
	if s.reached(&s.known.badNumberUntil) {
		s.clear(codec.Station, alarmNumber)
	}
	s.unshelve()
	for verdict := range s.known.drops {
		if s.reached(&s.known.drops[verdict].until) {
			s.reportDrops(codec.Verdict(verdict))
		}
	}
}

// emit stamps an event, adds it to the log and passes it on.
func (s *State) emit(e Event) {
	if s.quiet {
		return
	}
	e.Time, e.clockOffset, e.body = s.known.Now, s.known.ClockOffset, s.known.Run.Config.Body
	if e.logged() {
		entry := s.known.Log.push(maxLogEntries)
		*entry = LogEntry{Time: e.Time, Kind: e.Kind, Rover: e.Rover, Text: e.Text()}
		if e.Kind == EventAlarm && e.State == string(AlarmRaised) {
			entry.Severity = e.Alarm.Severity
		}
	}
	if s.onEvent != nil {
		s.onEvent(e)
	}
}
