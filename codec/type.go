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
	TypeHold
	TypeHeld
	TypeAskTime

	TypeTime Type = 25
	// TypeDocumentSegment is used only on the Earth link.
	TypeDocumentSegment Type = 40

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
	TypeHold:              {"hold", 16 + nameSetLen, false},
	TypeHeld:              {"held", 17, true},
	TypeAskTime:           {"ask-time", 0, false},
	TypeAction:            {"action", 9, false},
	TypePartial:           {"partial", 2, false},
	TypeTime:              {"time", 8, true},
	TypeDocumentSegment:   {"document-segment", 14, false},
}

// Known reports whether the protocol defines t.
func (t Type) Known() bool { return int(t) < len(types) && types[t].name != "" }

// IsAnswer reports whether t answers another packet, and so gets no reply itself.
func (t Type) IsAnswer() bool { return t.Known() && types[t].isAnswer }

func (t Type) String() string {
	if t.Known() {
		return types[t].name
	}
	return "type-" + strconv.Itoa(int(t))
}
