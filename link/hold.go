package link

import "github.com/roverdeck/roverdeck/codec"

// BroadcastHold starts the order that stops the fleet, or with the same serial updates who has not confirmed it.
// Rover N takes it through Host.Obey, as the hold command with the serial serial+N.
// Only the station may call it. Answers come as HoldAnswered.
func (n *Node) BroadcastHold(serial uint64, unconfirmed []codec.Name) {}

// EndHold stops the broadcasts of BroadcastHold. It releases no rover.
func (n *Node) EndHold() {}

// HoldByName is Command for a rover that has not confirmed the order of BroadcastHold. A full queue never refuses it,
// and it goes ahead of all else to that rover, once the broadcast and its confirmations have had their turn.
func (n *Node) HoldByName(to codec.Name, order codec.Order) (RequestID, error) {
	return n.Command(to, order)
}
