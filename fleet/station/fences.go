package station

import (
	"fmt"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link"
)

// After fenceTries, a rover that does not take the fence gets its mission all the same.
const fenceTries = 2

// fences knows which rovers hold the fence. handOvers delivers it to the others.
//
// Invariant: a rover counts as holding the fence only from its Ack or its Status, and only until there is reason to doubt it.
type fences struct {
	*core
	content []byte // what the rovers are handed; nil if they need nothing
	rovers  [codec.MaxRover + 1]roverFence
}

type roverFence struct {
	// settled says that the rover holds the fence, or has refused it.
	settled  bool
	refused  bool
	evidence evidence
	failures int // in a row
	// losses counts the times in a row that the rover took the fence and then did not show it.
	losses int
	boots  uint8
}

// plan works out what the rovers are to hold, and takes none to hold it yet.
// They are handed an empty fence only if they may hold an earlier one.
func (f *fences) plan() {
	fenced := len(f.config.Fence) > 0
	wanted := fenced || f.content != nil
	if f.setup.Store != nil {
		// If this fails the alarm says so, and only the removal of an old fence is missed.
		_ = f.withStore(func(s *store.Store) error {
			ever, err := s.EverFenced(fenced)
			wanted = wanted || (ever && err == nil)
			return err
		})
	}
	f.content, f.rovers = nil, [codec.MaxRover + 1]roverFence{}
	if wanted {
		f.content = codec.AppendFence([]byte{}, f.config.Fence)
	}
}

// isOwed reports whether the rover is to be handed the fence.
func (f *fences) isOwed(rover codec.Name) bool { return f.content != nil && !f.rovers[rover].settled }

// goesFirst reports whether the fence should be handed over before a new mission.
func (f *fences) goesFirst(rover codec.Name) bool { return f.rovers[rover].failures < fenceTries }

// sent takes the outcome of a hand-over of the fence, and reports whether it should be tried again.
func (f *fences) sent(sent link.Sent) (again bool) {
	r := &f.rovers[sent.Peer]
	switch {
	case sent.Size != codec.SizeOf(codec.KindFence, f.content):
		return false // the fence has changed meanwhile, and the new one is still owed
	case !sent.Answered || sent.Answer == link.Busy():
		r.failures++
		if r.failures == fenceTries {
			f.emit(sent.Peer, "has not taken the fence, so for now only the station checks it")
		}
		return true
	case sent.Answer.Accepted():
		r.settled, r.failures, r.evidence = true, 0, evidence{since: f.now}
	default:
		r.settled, r.refused = true, true
		f.emit(sent.Peer, fmt.Sprintf("did not take the fence (%s), so only the station checks it", sent.Answer))
	}
	return false
}

// reconcile goes by the tag of the fence that a Status shows.
// A rover that shows none is handed the fence again whenever it has rebooted or lost its memory.
func (f *fences) reconcile(rover codec.Name, report *codec.Report, wiped bool) {
	const maxLosses = 3
	r, progress := &f.rovers[rover], report.Progress
	if progress.Boots != r.boots || wiped {
		*r = roverFence{boots: progress.Boots}
	}
	switch {
	case !progress.HasFenceTag || f.content == nil:
	case progress.FenceTag == codec.FenceTag(f.content):
		r.settled, r.evidence.seen, r.losses = true, true, 0
	case r.settled && !r.refused && r.evidence.contradict(f.core):
		r.losses++
		r.settled, r.refused = r.losses >= maxLosses, r.losses >= maxLosses
		if r.refused {
			f.warn(rover, fleet.AlarmMission, "keeps showing another fence than the one that it takes")
		}
	}
}
