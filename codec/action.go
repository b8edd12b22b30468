package codec

// The packet types that carry what the fleet's owner defines. Package channel reads and writes their fields.
const (
	// TypeAction asks a rover to do one of the owner's actions. It is a request with a serial, as a Command is.
	TypeAction Type = 23
	// TypePartial stands in for one of the owner's packets in which a field has no value and no code for that.
	// Like those packets, it gets no reply.
	TypePartial Type = 24
)

// CarriesChannels reports whether t is one of the owner's packets, or a Partial that stands in for one.
func (t Type) CarriesChannels() bool { return t >= TypeOwner || t == TypePartial }

// ActionOrder is the arguments of an Action packet.
type ActionOrder struct {
	Serial uint64
	// Number says which of the owner's actions is meant.
	Number uint8
	// Fields are the action's packed fields.
	Fields []byte
}

// Append appends the arguments of an Action.
func (a ActionOrder) Append(dst []byte) []byte {
	return append(append(appendUint(dst, a.Serial, 8), a.Number), a.Fields...)
}

// ActionOrder reads the arguments of an Action. Fields is a view of the frame's bytes.
func (f Frame) ActionOrder() ActionOrder {
	r := reader{rest: f.Args}
	return ActionOrder{Serial: r.uint(8), Number: r.uint8(), Fields: r.rest}
}

// ActionState is how far a rover has got with an action that it took.
type ActionState uint8

// The states of an action. Zero means that the rover reports none.
const (
	ActionRunning ActionState = iota + 1
	ActionDone
	ActionFailed
)

func (s ActionState) String() string { return nameOf(s, "none", "running", "done", "failed") }

// ActionProgress is what a Status says of the last action that the rover took.
type ActionProgress struct {
	Serial uint32 // the low bits
	State  ActionState
}
