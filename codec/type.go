package codec

import "strconv"

// Type says what a packet's arguments mean.
type Type uint8

// The packet types. Those from TypeOwner up are left to the fleet's owner.
const (
	TypeAck Type = iota + 1
	TypeWhosHere
	TypeBegin
	TypeEnd
	TypeAssignmentSegment
	TypeDataSegment
	TypeSize
	TypeNoMemory
	TypeHasMission
	TypeResend
	TypeStatus
	TypeCommand
	TypeResume
	TypeDiscover
	TypeHere
	TypeRoutes
	TypeHopAck
	TypeRefuse
	TypeMessage

	TypeOwner Type = 128
)

var types = [...]struct {
	name     string
	fixed    int // bytes of arguments that must be there
	isAnswer bool
}{
	TypeAck:               {"ack", 4, true},
	TypeWhosHere:          {"whos-here", 0, false},
	TypeBegin:             {"begin", 0, false},
	TypeEnd:               {"end", 0, false},
	TypeAssignmentSegment: {"assignment-segment", segmentHeaderLen, false},
	TypeDataSegment:       {"data-segment", segmentHeaderLen, false},
	TypeSize:              {"size", 13, false},
	TypeNoMemory:          {"no-memory", 0, true},
	TypeHasMission:        {"has-mission", 0, true},
	TypeResend:            {"resend", 4, true},
	TypeStatus:            {"status", len(Status{}), false},
	TypeCommand:           {"command", 8 + len(Command{}), false},
	TypeResume:            {"resume", 8, true},
	TypeDiscover:          {"discover", 4, false},
	TypeHere:              {"here", 4, true},
	TypeRoutes:            {"routes", 4, false},
	TypeHopAck:            {"hop-ack", 5, true},
	TypeRefuse:            {"refuse", 13, true},
	TypeMessage:           {"message", 4, false},
}

// Known reports whether version 1 of the protocol defines t.
func (t Type) Known() bool { return t != 0 && int(t) < len(types) }

// IsAnswer reports whether t answers another packet, and so gets no reply itself.
func (t Type) IsAnswer() bool { return t.Known() && types[t].isAnswer }

func (t Type) String() string {
	if t.Known() {
		return types[t].name
	}
	return "type-" + strconv.Itoa(int(t))
}
