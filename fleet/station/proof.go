package station

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link"
)

// proofTries is how many times a call for proof is transmitted. The rover's next Status brings another call.
const proofTries = 3

// proofs calls a rover whose Status is in doubt, since an answer to a fresh nonce shows that it is there now.
// The fleet's state decides what is in doubt and what an answer settles, from the frames alone.
//
// A rover has at most one call under way, and gets at most one for each doubted packet. So a rover with a steady clock
// costs no air, and a recording costs three short frames in two periods.
type proofs struct {
	*core
	rovers [codec.MaxRover + 1]proofCall
}

type proofCall struct {
	request    link.RequestID // zero unless a call is under way
	doubtedAt  time.Time      // of the packet that brought the last call
	restUntil  time.Time
	unanswered int // calls in a row
}

func (p *proofs) part(e *Engine) part {
	p.core = &e.core
	return part{handle: p.handle, tick: func() {
		p.checkOtherStation()
		for name := codec.Name(1); name <= codec.MaxRover; name++ {
			p.callIfDue(name)
		}
	}}
}

func (p *proofs) handle(event link.Event) {
	switch event := event.(type) {
	case link.StatusReceived:
		p.callIfDue(event.Peer)
	case link.Transmitted:
		if name, ok := p.calling(event.Request); ok && event.Try >= proofTries {
			p.node.Withdraw(event.Request) // an answer to this last try still counts
			p.finish(name, false)
		}
	case link.Settled:
		if name, ok := p.calling(event.Request); ok {
			p.finish(name, event.Answered)
		}
	}
}

// calling finds the rover that a request is a call to.
func (p *proofs) calling(request link.RequestID) (codec.Name, bool) {
	for name := range p.rovers {
		if p.rovers[name].request == request && request != 0 {
			return codec.Name(name), true
		}
	}
	return 0, false
}

func (p *proofs) callIfDue(name codec.Name) {
	rover := p.state.Rover(name)
	if rover == nil || !p.ports.radioUp() {
		return
	}
	call, doubtedAt := &p.rovers[name], rover.DoubtedAt()
	if doubtedAt.IsZero() && call.request != 0 { // it has answered something else
		p.node.Withdraw(call.request)
		p.finish(name, true)
	}
	isNew := doubtedAt.After(call.doubtedAt) && p.now.Sub(doubtedAt) < rover.Period
	if !isNew || call.request != 0 || p.now.Before(call.restUntil) || p.underWay() >= p.maxOpened() {
		return
	}
	if request, err := p.node.Call(name); err == nil { // with its queue full, the answers to those requests will do
		call.request, call.doubtedAt = request, doubtedAt
	}
}

func (p *proofs) underWay() (calls int) {
	for i := range p.rovers {
		if p.rovers[i].request != 0 {
			calls++
		}
	}
	return calls
}

// finish ends a call, and sets the rest before the next.
func (p *proofs) finish(name codec.Name, answered bool) {
	call := &p.rovers[name]
	call.request = 0
	call.unanswered++
	if answered {
		call.unanswered = 0
	}
	if rover := p.state.Rover(name); rover != nil {
		rests := [...]time.Duration{rover.Period / 10, rover.Period / 2, rover.Period, 2 * rover.Period}
		call.restUntil = p.now.Add(rests[min(call.unanswered, len(rests)-1)])
	}
}
