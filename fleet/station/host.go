package station

import (
	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link"
)

// host answers the link's questions, under the engine's lock, by passing each to the part that it concerns.
type host struct{ engine *Engine }

func (host) Obey(codec.Order) link.Answer { return link.Refuse(codec.ReasonUnsupported) }

func (h host) Admit(_ codec.Name, size codec.Size) link.Answer { return h.engine.uploads.admit(size) }

func (h host) Store(carrier codec.Name, _ codec.Kind, content []byte) link.Answer {
	return h.engine.uploads.store(carrier, content)
}

func (h host) Offer(rover codec.Name, tooLarge int) (codec.Kind, []byte, bool) {
	if tooLarge > 0 {
		return 0, nil, false
	}
	return h.engine.handOvers.offer(rover)
}
