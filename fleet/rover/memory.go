package rover

import (
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/link"
)

// deliveredMemory is how many delivered results are remembered by identity, besides as many as the present task needs.
const deliveredMemory = 256

// Memory is what must outlive a reboot. Store it whole, as JSON for instance, and leave its members alone.
type Memory struct {
	Boots            uint8
	CommandSerial    uint64
	AssignmentSerial uint64

	// Command is the one being carried out, and UntilMS when it ends if it waits for a time.
	Command *codec.Order
	UntilMS int64

	Queue []codec.Instruction
	// Site is where the last travel instruction led, and so where experiments are done.
	Site  *codec.Location
	Fence geo.Fence
	// DoneTasks are the assignment's finished tasks that are close to one still to come, whose readings must not count twice.
	DoneTasks []mission.Task `json:",omitempty"`

	Results []Held // oldest first
	// Delivered results still count towards a task, and are not taken back from other rovers.
	Delivered []codec.Identity
	// Known lists the present mission's files, and results that team mates have told of. They count towards a task.
	Known []codec.Identity `json:",omitempty"`
	// LastStamp is the time in the identity of the last result taken.
	LastStamp uint64

	// ActionSerial is that of the last action taken, and ActionState how far it has got.
	ActionSerial uint64            `json:",omitempty"`
	ActionState  codec.ActionState `json:",omitempty"`

	LastMessage [codec.MaxRover + 1]*uint32 // its ID, by author

	// Airtime is what the rover has used of its duty cycle, if the radio has one.
	Airtime *link.AirtimeSpent `json:",omitempty"`
}

// Held is a result that the station has not acknowledged.
type Held struct {
	codec.Result
	// Batched says that it is part of the upload, which stays as it is until delivered so that it can resume.
	Batched bool
	// SentTo has a bit for each rover that has it.
	SentTo uint64
}

// commit changes the memory and stores it. If that fails the memory is as it was.
// The change must replace a slice whose elements it alters.
func (r *Rover) commit(change func(m *Memory)) bool {
	before := r.memory
	change(&r.memory)
	if err := r.config.Save(r.memory); err != nil {
		r.memory = before
		return false
	}
	return true
}

// changeResults commits a change to a copy of the results.
func (r *Rover) changeResults(change func(results []Held) []Held) bool {
	return r.commit(func(m *Memory) { m.Results = change(slices.Clone(m.Results)) })
}

func (m *Memory) used() (bytes int) {
	for i := range m.Results {
		bytes += m.Results[i].Len()
	}
	return bytes
}

// withRoomFor returns the results, less the oldest copies of other rovers' that must give way to a new one.
func (r *Rover) withRoomFor(result codec.Result) ([]Held, bool) {
	excess := r.memory.used() + result.Len() - r.config.Capacity
	kept := slices.DeleteFunc(slices.Clone(r.memory.Results), func(h Held) bool {
		evict := excess > 0 && h.Rover != r.config.Name && !h.Batched
		if evict {
			excess -= h.Len()
		}
		return evict
	})
	return kept, excess <= 0
}
