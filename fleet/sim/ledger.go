package sim

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const maxBreaches = 50

// ledger is the world's own record of what the rovers did, against which the station's claims are checked.
type ledger struct {
	scheduler *scheduler
	// onCommand, if set, is told of each command that a rover takes.
	onCommand func(codec.Name, codec.Order)

	lastCommand, lastAssignment [codec.MaxRover + 1]uint64
	everWiped                   [codec.MaxRover + 1]bool
	ran                         map[commandID]time.Duration // when each was last taken
	results                     map[codec.Identity]*takenResult
	taken                       []codec.Identity // in order
	messages                    map[string]bool
	breaches                    []string
}

type takenResult struct {
	digest       [sha256.Size]byte
	assignment   uint64 // the serial of the one that it was taken for
	at           time.Duration
	acknowledged bool
	stored       bool
	// wiped says that it was on a rover when that lost its memory.
	wiped bool
}

func newLedger(a *scheduler) *ledger {
	return &ledger{scheduler: a, ran: map[commandID]time.Duration{}, results: map[codec.Identity]*takenResult{}, messages: map[string]bool{}}
}

func (l *ledger) breach(what string) {
	if len(l.breaches) < maxBreaches && !slices.Contains(l.breaches, what) {
		l.breaches = append(l.breaches, what)
	}
}

// checkStored takes each result that a store has. inThisStore is those that it has been found to have so far.
func (l *ledger) checkStored(id codec.Identity, data []byte, inThisStore map[codec.Identity]bool) {
	taken := l.results[id]
	switch {
	case taken == nil:
		l.breach(describe(id) + " is stored, but was never taken")
		return
	case inThisStore[id]:
		l.breach(describe(id) + " is stored twice")
	case taken.digest != sha256.Sum256(data):
		l.breach(describe(id) + " is stored changed")
	}
	taken.stored, inThisStore[id] = true, true
}

// wipe enters a rover's losing its memory. From then on it cannot know what it had taken before.
func (l *ledger) wipe(rover codec.Name, held []codec.Identity) {
	l.lastCommand[rover], l.lastAssignment[rover], l.everWiped[rover] = 0, 0, true
	for _, id := range held {
		if result := l.results[id]; result != nil {
			result.wiped = true
		}
	}
}

// observer writes what one rover does in the ledger.
type observer struct {
	*ledger
	rover codec.Name
}

func (w observer) TookCommand(order codec.Order) {
	w.ran[commandID{order.Serial, w.rover}] = w.scheduler.elapsed
	if w.onCommand != nil {
		w.onCommand(w.rover, order)
	}
	w.took("command", &w.lastCommand[w.rover], order.Serial)
}

func (w observer) TookAssignment(assignment codec.Assignment) {
	w.took("assignment", &w.lastAssignment[w.rover], assignment.Serial)
}

func (w observer) took(what string, last *uint64, serial uint64) {
	switch {
	case serial == *last:
		w.breach(fmt.Sprintf("rover %d took %s %d twice", w.rover, what, serial))
	case serial < *last:
		w.breach(fmt.Sprintf("rover %d took %s %d out of order, after %d", w.rover, what, serial, *last))
	}
	*last = max(*last, serial)
}

func (w observer) TookResult(result codec.Result) {
	if w.results[result.Identity] != nil {
		w.breach(describe(result.Identity) + " has the identity of an earlier one")
	}
	w.results[result.Identity] = &takenResult{digest: sha256.Sum256(result.Data), assignment: w.lastAssignment[w.rover], at: w.scheduler.elapsed}
	w.taken = append(w.taken, result.Identity)
}

func (w observer) Delivered(id codec.Identity) {
	if result := w.results[id]; result != nil {
		result.acknowledged = true
	}
}

// GotMessage counts on the scripted operator never sending the same text twice.
func (w observer) GotMessage(_ codec.Name, data []byte) {
	if w.messages[string(data)] && !w.everWiped[w.rover] {
		w.breach(fmt.Sprintf("rover %d got the message %q twice", w.rover, data))
	}
	w.messages[string(data)] = true
}

func describe(id codec.Identity) string {
	return fmt.Sprintf("the result of rover %d at %d ms, for mission %d,", id.Rover, id.TimeMS, id.Mission)
}
