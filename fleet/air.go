package fleet

import (
	"cmp"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link"
)

// Pace is how fast the station lets the fleet use the air. A later note replaces it.
type Pace struct {
	// Status and Discover are the periods in force.
	Status   time.Duration `json:"status"`
	Discover time.Duration `json:"discover"`
	// Rovers and Hops are the fleet that they were worked out for. Hops is the longest route, leaving out the farthest tenth.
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

// airKind is a kind of traffic.
type airKind uint8

const (
	airHold airKind = iota
	airCommands
	airMissions
	airStatus
	airPackets
	airCalls
	airDiscovery
	airSwaps
	airOther // damaged, foreign, or an answer to something that was not heard
	airKinds
)

var airKindNames = [airKinds]string{"hold", "commands", "missions", "status", "packets", "calls", "discovery", "swaps", "other"}

// airMinutes is how many minutes Air looks back, the one in progress included.
const airMinutes = 10

// airUse counts the bytes on the air by minute and kind. An answer counts with the packet that it answers.
type airUse struct {
	minute  int64 // the one in progress, in Unix minutes
	current airBytes
	// past has the minutes before it, the latest first, or is nil. Snapshots share it, so it is replaced and never changed.
	past *[airMinutes - 1]airBytes
	// askedNonces and askedKinds are a ring of the last packets that may yet be answered.
	askedNonces [maxAsked]codec.Nonce
	askedKinds  [maxAsked]airKind
	nextAsked   uint8
}

const maxAsked = 16

// airBytes counts the bytes of one minute, by kind.
type airBytes [airKinds]uint32

// Air tells where the channel's time goes, and the pace in force.
func (s *Snapshot) Air() Air {
	use, minute := s.Traffic.air, unixMinute(s.Now)
	use.turnTo(minute)
	air := Air{Pace: s.Traffic.pace, Span: s.Now.Sub(time.Unix((minute-airMinutes+1)*60, 0))}
	if !s.Run.Started.IsZero() {
		air.Span = max(min(air.Span, s.Now.Sub(s.Run.Started)), time.Second)
	}
	capacity := air.Span.Seconds() * float64(cmp.Or(max(s.Run.Radio.ByteRate, 0), link.DefaultRadio().ByteRate))
	for kind, name := range airKindNames {
		bytes := float64(use.current[kind])
		for i := 0; use.past != nil && i < len(use.past); i++ {
			bytes += float64(use.past[i][kind])
		}
		share := min(bytes/capacity, 1)
		air.Uses, air.InUse = append(air.Uses, AirUse{Kind: name, Share: share}), min(air.InUse+share, 1)
	}
	return air
}

func (s *State) applyPace(pace *Pace) { s.known.Traffic.pace = *pace }

// countAir adds a frame that was sent or heard, of so many bytes on the line, to the use of the air.
func (t *Traffic) countAir(now time.Time, f *codec.Frame, verdict codec.Verdict, length int) {
	kind := airOther
	if verdict == codec.Intact {
		kind = t.air.classify(f)
	}
	t.air.turnTo(unixMinute(now))
	t.air.current[kind] += uint32(length)
}

func unixMinute(t time.Time) int64 { return max(t.Unix(), 0) / 60 }

// turnTo makes a minute the one in progress, unless it is earlier.
func (u *airUse) turnTo(minute int64) {
	passed := minute - u.minute
	if passed <= 0 {
		return
	}
	past := new([airMinutes - 1]airBytes)
	if passed < airMinutes {
		past[passed-1] = u.current
		if u.past != nil {
			copy(past[passed:], u.past[:])
		}
	}
	u.minute, u.current, u.past = minute, airBytes{}, past
}

// classify finds a frame's kind, and remembers it for the answers to come.
func (u *airUse) classify(f *codec.Frame) airKind {
	kind := kindOfRequest(f)
	if f.Type == codec.TypeHopAck {
		return u.kindOfAsked(f.HopAck().Nonce)
	}
	if nonce, isReply := f.Answered(); isReply {
		kind = u.kindOfAsked(nonce)
	}
	u.askedNonces[u.nextAsked], u.askedKinds[u.nextAsked] = f.Nonce, kind
	u.nextAsked = (u.nextAsked + 1) % maxAsked
	return kind
}

func (u *airUse) kindOfAsked(nonce codec.Nonce) airKind {
	if i := slices.Index(u.askedNonces[:], nonce); i >= 0 && nonce != 0 {
		return u.askedKinds[i]
	}
	return airOther
}

func kindOfRequest(f *codec.Frame) airKind {
	betweenRovers := f.Path.Author() != codec.Station && f.Destination != codec.Station
	switch f.Type {
	case codec.TypeStatus:
		if status := codec.Status(f.Args); status.Alert() {
			return airCommands
		}
		return airStatus
	case codec.TypeHold, codec.TypeHeld, codec.TypeAskTime, codec.TypeTime:
		return airHold
	case codec.TypeCommand, codec.TypeAction, codec.TypeMessage:
		if _, isHold := f.HoldSent(); isHold {
			return airHold
		}
		return airCommands
	case codec.TypeDiscover, codec.TypeHere, codec.TypeRoutes:
		return airDiscovery
	case codec.TypeWhosHere:
		if betweenRovers {
			return airSwaps
		}
		return airCalls
	case codec.TypeBegin, codec.TypeEnd, codec.TypeSize, codec.TypeAssignmentSegment, codec.TypeDataSegment:
		if betweenRovers {
			return airSwaps
		}
		return airMissions
	}
	if f.Type.CarriesChannels() {
		return airPackets
	}
	return airOther
}
