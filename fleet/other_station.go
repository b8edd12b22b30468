package fleet

import (
	"cmp"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/internal/dedup"
	"github.com/roverdeck/roverdeck/link/capture"
)

const (
	// maxSentMarks is how many of its own packets the station recognises. An echo or a relay's copy comes long before
	// so many more have gone.
	maxSentMarks = 1024
	// longestRelay is how long a relay may still be passing on what an earlier run of this station sent.
	longestRelay = 2 * time.Minute
)

// OtherStation is what has been heard from a second station that has the fleet's key.
// A recording of this station's own packets, once they are too old to be recognised, counts as one too.
type OtherStation struct {
	// HeardAt is when its last packet came. It is zero if none has.
	HeardAt time.Time
	// Serials has, for each rover, the highest serial of the commands that it has sent to that rover, or zero.
	Serials [codec.MaxRover + 1]uint64
}

// OtherStation is a view of what has been heard from another station. The caller must not change it.
func (s *State) OtherStation() *OtherStation { return cmp.Or(s.known.otherStation, &noOtherStation) }

var noOtherStation OtherStation

// isOurs reports whether an intact frame that names the station as its author is one that this station sent.
func (s *State) isOurs(record *capture.Record, f *codec.Frame) bool {
	switch {
	case record.Sent, !s.hasNotes(): // another program's log need not have what was sent
		return true
	case s.known.sent.has(dedup.Mark(record.Data)):
		return true
	}
	// At the start of a run, a relay's copy may be of a packet from the run before. A command tells by its serial.
	if f.Path.Len() == 1 || s.known.Now.Sub(s.known.recordsFrom) >= longestRelay {
		return false
	}
	if f.Type != codec.TypeCommand {
		return true
	}
	_, issuedHere := s.findCommand(f.Order().Serial)
	return issuedHere
}

// applyOtherStation takes a packet that another station signed. The engine raises the alarm, since only it has
// every record: a watcher that has missed some would take an echo for such a packet.
func (s *State) applyOtherStation(f *codec.Frame) {
	other := new(*s.OtherStation())
	s.known.otherStation, other.HeardAt = other, s.known.Now
	if f.Type == codec.TypeCommand && f.Destination.IsRover() {
		other.Serials[f.Destination] = max(other.Serials[f.Destination], f.Order().Serial)
	}
}
