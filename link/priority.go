package link

import "github.com/roverdeck/roverdeck/codec"

// priority orders the traffic, the most urgent first.
type priority uint8

const (
	priorityHold     priority = iota // stopping the fleet
	priorityHopAck                   // a late one makes the neighbour repeat its frame
	priorityCommand                  // commands, actions and alerts
	priorityAnswer                   // a late one makes the peer repeat its request
	priorityTransfer                 // hand-overs, results and Messages
	priorityRoutine                  // Status, calls, discovery, routes, the owner's packets and swaps between rovers
	priorityResend                   // last, since anyone can provoke one
)

func priorityOf(f *codec.Frame) priority {
	switch f.Type {
	case codec.TypeHold, codec.TypeAskTime, codec.TypeTime:
		return priorityHold
	case codec.TypeHopAck:
		return priorityHopAck
	case codec.TypeCommand:
		if _, isHold := f.HoldSent(); isHold {
			return priorityHold
		}
		return priorityCommand
	case codec.TypeAction, codec.TypeHeld:
		return priorityCommand
	case codec.TypeStatus:
		if status := codec.Status(f.Args); status.Alert() {
			return priorityCommand
		}
		return priorityRoutine
	case codec.TypeAck, codec.TypeRefuse, codec.TypeResume, codec.TypeNoMemory, codec.TypeHasMission:
		return priorityAnswer
	case codec.TypeMessage:
		return priorityTransfer
	case codec.TypeBegin, codec.TypeEnd, codec.TypeSize, codec.TypeAssignmentSegment, codec.TypeDataSegment:
		if f.Destination == codec.Station || f.Path.Author() == codec.Station {
			return priorityTransfer
		}
		return priorityRoutine
	case codec.TypeResend:
		return priorityResend
	default:
		return priorityRoutine
	}
}
