package link

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// Event is something that happened at a node: one of the struct types of this package that implement it.
type Event interface{ isEvent() }

// RequestID names a request in the events about it.
type RequestID uint64

// Transmitted says that a request is among the frames of this Poll. From now on the peer may have it.
type Transmitted struct {
	Request RequestID
	Try     int
}

// Settled says that a request is over.
type Settled struct {
	Request RequestID
	Peer    codec.Name
	// Answered is false if the request failed. The peer may still have acted on it.
	Answered bool
	Answer   Answer
}

// Sent says what became of the content that Host.Offer gave.
type Sent struct {
	Peer codec.Name
	Size codec.Size
	// Answered is false if the conversation broke off. Otherwise Answer says whether the peer has stored it.
	Answered bool
	Answer   Answer
	// MayHaveArrived says that the last byte was transmitted, so the peer may hold it whatever it answered since.
	MayHaveArrived bool
}

// Parted says that a conversation is over, whoever opened it.
type Parted struct {
	Peer codec.Name
	// Completed is false if it was refused or broke off.
	Completed bool
}

// Hailed says that a device has answered Node.Hail.
type Hailed struct{ Peer codec.Name }

// StatusReceived carries a Status that was addressed to this device. It may be a repeat, or out of date.
type StatusReceived struct {
	Peer   codec.Name
	Report codec.Report
}

// MessageReceived carries a Message, once. For that to hold across a reboot, store its ID before
// transmitting the frames of the same Poll, and pass over a Message that has the stored one.
type MessageReceived struct {
	Peer codec.Name
	ID   uint32
	Data []byte
}

// Surveyed is the outcome of a discovery, at the station.
type Surveyed struct {
	Round codec.Round
	// Paths lead from the station, which each leaves out, to each rover that can be reached.
	Paths [][]codec.Name
	// Links are the pairs of devices that hear each other, lower name first.
	Links [][2]codec.Name
	// Unasked are the rovers that had no reason to answer. On a slow radio that is most of them.
	Unasked codec.NameSet
}

// HoldAnswered carries a rover's answer to the order of Node.BroadcastHold. The same answer may come more than once.
type HoldAnswered struct {
	Peer codec.Name
	// Serial is the order's. The rover's own command has the serial Serial+Peer.
	Serial uint64
	// Answer is the rover's confirmation, or its refusal with the serial that it holds.
	Answer Answer
}

// StatusAsked says that a rover should send a Status now: the station has asked for one, or has quickened the pace.
type StatusAsked struct{}

// AirtimeSpent is what a device has lately used of its duty cycle. It comes only if the radio has one. Store it before
// transmitting the frames of the same Poll, and give it to RestoreAirtime after a restart.
type AirtimeSpent struct {
	At time.Time
	// Minutes is the airtime in each minute up to At, the latest first.
	Minutes []time.Duration
}

func (AirtimeSpent) isEvent()    {}
func (StatusAsked) isEvent()     {}
func (HoldAnswered) isEvent()    {}
func (Transmitted) isEvent()     {}
func (Settled) isEvent()         {}
func (Sent) isEvent()            {}
func (Parted) isEvent()          {}
func (Hailed) isEvent()          {}
func (StatusReceived) isEvent()  {}
func (MessageReceived) isEvent() {}
func (Surveyed) isEvent()        {}
