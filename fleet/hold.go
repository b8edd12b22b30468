package fleet

import (
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// Hold is the standing order that stops the whole fleet. A later note replaces it.
// Each rover that the station knows of is in one of its three lists, in ascending order.
type Hold struct {
	// Standing is true from the order until it ends. Otherwise the other members are zero.
	Standing bool      `json:"standing"`
	Since    time.Time `json:"since,omitzero"`
	// Held have confirmed the order, Waiting have not, and Released were given a later command.
	Held     []int `json:"held"`
	Waiting  []int `json:"waiting"`
	Released []int `json:"released"`
	// Serials are those of the order's commands: one for each rover that it covers.
	Serials []uint64 `json:"serials"`
}

// Covers reports whether the order stands and the rover has not been released from it.
func (h Hold) Covers(rover codec.Name) bool {
	return h.Standing && !slices.Contains(h.Released, int(rover))
}

func (s *State) applyHold(hold *Hold) { s.known.Hold = *hold }
