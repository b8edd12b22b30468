package link

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
)

// messageMemory is how many IDs are kept for each author. Messages go one at a time,
// so only a frame that was delayed behind this many others could be delivered again.
const messageMemory = 256

type messageLog []uint32

// Message sends bytes to any other device, without blocking. The receiver gets them once.
func (n *Node) Message(to codec.Name, data []byte) (RequestID, error) {
	const idLen = 4
	if room := n.fit(idLen, data); room < len(data) {
		return 0, fmt.Errorf("the message has %d bytes: this radio carries %d of them", len(data), room)
	}
	n.lastMessage++
	return n.ask(to, codec.TypeMessage, codec.Message{ID: n.lastMessage, Data: data}.Append(nil))
}

func (n *Node) takeMessage(p *peer, f codec.Frame) {
	message := f.Message()
	if !slices.Contains(p.messages, message.ID) {
		p.messages = append(p.messages[max(0, len(p.messages)+1-messageMemory):], message.ID)
		n.emit(MessageReceived{Peer: p.name, ID: message.ID, Data: bytes.Clone(message.Data)})
	}
	n.answer(f, Accept())
}
