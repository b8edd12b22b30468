package link

import (
	"bytes"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
)

// messageMemory is how many IDs are kept for each author. Messages go one at a time,
// so only a frame that was delayed behind this many others could be delivered again.
const messageMemory = 256

// messages numbers the Messages that we send, and delivers each that arrives once.
// The numbers start at random, so that those of a restarted or second station are not taken for repeats.
type messages struct {
	*core
	relay    *relay
	requests *requests

	lastID    uint32
	delivered [devices][]uint32
}

// Message sends bytes to any other device, without blocking. The receiver gets them once.
func (n *Node) Message(to codec.Name, data []byte) (RequestID, error) {
	return n.messages.send(to, data)
}

func (m *messages) send(to codec.Name, data []byte) (RequestID, error) {
	const idLen = 4
	if err := m.relay.router.radioTo(to).checkFits("message", idLen, data); err != nil {
		return 0, err
	}
	m.lastID++
	return m.requests.ask(to, codec.TypeMessage, codec.Message{ID: m.lastID, Data: data}.Append(nil))
}

func (m *messages) handleMessage(f codec.Frame) {
	peer, message := f.Path.Author(), f.Message()
	if ids := m.delivered[peer]; !slices.Contains(ids, message.ID) {
		m.delivered[peer] = append(ids[max(0, len(ids)+1-messageMemory):], message.ID)
		m.emit(MessageReceived{Peer: peer, ID: message.ID, Data: bytes.Clone(message.Data)})
	}
	m.relay.answer(f, Accept())
}
