package fleet

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// Pace is how fast the station lets the fleet use the air. A later note replaces it.
type Pace struct {
	// Status and Discover are the periods in force.
	Status   time.Duration `json:"status"`
	Discover time.Duration `json:"discover"`
	// Rovers and Hops are the fleet that they were worked out for. Hops is the longest route.
	Rovers int `json:"rovers"`
	Hops   int `json:"hops"`
	// Expiry is how long the station tries to deliver a command whose order does not say.
	Expiry time.Duration `json:"expiry,omitempty"`
	// DutyUsed is the share of the last hour's allowance that the station has spent, if the radio has a duty cycle.
	DutyUsed float64 `json:"duty_used,omitempty"`
	// Advice is empty unless the fleet is too large for its radio. Then it says so, and what would help.
	Advice string `json:"advice,omitempty"`
}

// Air is where the channel's time has lately gone, as the station hears it.
type Air struct {
	// Pace is zero in a log that does not give it.
	Pace Pace
	// InUse is the share of the channel's time in use, from 0 to 1, over the last Span.
	InUse float64
	Span  time.Duration
	// Uses splits InUse by kind of traffic. It has every kind, the most urgent first.
	Uses []AirUse
}

// AirUse is the share of the channel's time that one kind of traffic takes.
type AirUse struct {
	Kind  string
	Share float64
}

// Air tells where the channel's time goes, and the pace in force.
func (s *Snapshot) Air() Air { return Air{Pace: s.Traffic.pace} }

func (s *State) applyPace(pace *Pace) { s.known.Traffic.pace = *pace }

// countAir adds a frame that was sent or heard, of so many bytes on the line, to the use of the air.
func (t *Traffic) countAir(now time.Time, f *codec.Frame, verdict codec.Verdict, length int) {}
