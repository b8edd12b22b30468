package link

import "github.com/roverdeck/roverdeck/codec"

// Host is the device that a Node speaks for. The node calls it where an answer on the air depends on it.
// Its methods must not call the node.
type Host interface {
	// Obey takes a command. It must store the serial with the work before it accepts; see CheckSerial.
	Obey(order codec.Order) Answer
	// Admit says whether there is room for a transfer that peer offers.
	Admit(peer codec.Name, size codec.Size) Answer
	// Store takes a transfer that has arrived whole, and may keep content. It must store it durably before
	// it accepts. If it cannot just now, Busy lets the sender resume later.
	Store(peer codec.Name, kind codec.Kind, content []byte) Answer
	// Offer is asked once in each conversation for something to send to peer. After No memory it is asked
	// again, with the size that was turned down as tooLarge. The content must not change afterwards.
	Offer(peer codec.Name, tooLarge int) (kind codec.Kind, content []byte, ok bool)
}

// Partials keeps the beginning of each long transfer that a node is receiving, at most one for each peer.
// It only saves airtime: the node checks the digest of the whole, so a call that fails or loses data does no harm.
// Its methods must not call the node.
type Partials interface {
	// SavePartial stores data, which it must not keep, as the bytes from offset on. Each call goes on from the end of
	// what was saved or loaded before. Offset 0 starts afresh, and replaces whatever was stored for the peer.
	SavePartial(peer codec.Name, size codec.Size, offset int, data []byte)
	// LoadPartial returns the bytes stored for the peer, from the first on and without a gap,
	// or nil if they belong to another transfer than size.
	LoadPartial(peer codec.Name, size codec.Size) []byte
	// DropPartial forgets what is stored for the peer.
	DropPartial(peer codec.Name)
}

// Answer is what a request was answered. The zero Answer is an Ack.
type Answer struct {
	// Declined is zero, or the reply's type: codec.TypeRefuse, codec.TypeNoMemory or codec.TypeHasMission.
	Declined codec.Type
	Reason   codec.Reason // of a Refuse
	Serial   uint64       // the serial held, with codec.ReasonStaleSerial
}

// Accepted reports whether the answer is an Ack.
func (a Answer) Accepted() bool { return a.Declined == 0 }

func (a Answer) String() string {
	switch a.Declined {
	case 0:
		return "accepted"
	case codec.TypeNoMemory:
		return "no memory"
	case codec.TypeHasMission:
		return "has a mission"
	default:
		return a.Reason.String()
	}
}

// Accept is the answer Ack.
func Accept() Answer { return Answer{} }

// Refuse is the answer Refuse.
func Refuse(reason codec.Reason) Answer { return Answer{Declined: codec.TypeRefuse, Reason: reason} }

// Busy is the answer of a device that may accept the same request later.
func Busy() Answer { return Refuse(codec.ReasonBusy) }

// NoMemory is Admit's answer to a transfer that is too large.
func NoMemory() Answer { return Answer{Declined: codec.TypeNoMemory} }

// HasMission is Admit's answer to an assignment while the rover's queue is not empty.
func HasMission() Answer { return Answer{Declined: codec.TypeHasMission} }

func answerIn(f codec.Frame) Answer {
	switch f.Type {
	case codec.TypeRefuse:
		refusal := f.Refusal()
		return Answer{Declined: f.Type, Reason: refusal.Reason, Serial: refusal.Serial}
	case codec.TypeNoMemory, codec.TypeHasMission:
		return Answer{Declined: f.Type}
	default:
		return Accept()
	}
}

// ActionHost is a Host that takes the owner's actions. The node of any other refuses them as unsupported.
type ActionHost interface {
	// Act takes an action, and must not keep its Fields. It must store the serial before it accepts; see CheckSerial.
	Act(action codec.ActionOrder) Answer
}
