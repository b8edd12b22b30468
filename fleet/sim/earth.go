package sim

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/earth"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link"
	"github.com/roverdeck/roverdeck/link/capture"
)

// prunePeriod is how often the operator deletes the results that the station says Earth has.
const prunePeriod = time.Minute

// earthRadio is slow and has small frames, so that a photo takes long enough for a fault to strike in the middle of it.
func earthRadio() link.Radio {
	radio := link.DefaultRadio()
	radio.ByteRate, radio.MaxFrame = 200, 400
	return radio
}

// simEarth is the far end of the Earth link, and the line to it, which loses as many frames as the air does.
type simEarth struct {
	base     *base
	rand     *rand.Rand
	receiver *earth.Receiver
	clock    *alarmClock
	// stores has every store that Earth has had, the present one last.
	stores []*store.Store
}

func startEarth(b *base) *simEarth {
	e := &simEarth{base: b, rand: b.newRand()}
	e.clock = newAlarmClock(b.agenda, e.poll)
	e.wipe()
	var prune func()
	prune = func() {
		_, err := b.store.Prune(math.MaxInt64)
		b.fail(err)
		b.agenda.after(prunePeriod, prune)
	}
	b.agenda.after(prunePeriod, prune)
	return e
}

// wipe starts Earth's end with an empty data folder.
func (e *simEarth) wipe() {
	b := e.base
	db, ok := b.openStore(store.OpenMemory)
	if !ok {
		return
	}
	receiver, err := earth.NewReceiver(earth.Setup{Key: b.key, Radio: earthRadio(), Settings: b.config.Earth, Store: db, Rand: e.rand}, b.config.Experiments, nil)
	if err != nil {
		b.fail(err)
		return
	}
	e.receiver, e.stores = receiver, append(e.stores, db)
	e.receiver.SetPortUp(b.agenda.now(), true, "")
}

// carry delivers a frame after the line's delay, unless the line loses it.
func (e *simEarth) carry(deliver func()) {
	if e.rand.Float64() >= e.base.air.settings.Loss {
		e.base.agenda.after(e.base.scenario.settings.Earth.Delay, deliver)
	}
}

// send takes a frame from the station.
func (e *simEarth) send(frame []byte) {
	e.carry(func() {
		e.receiver.Receive(e.base.agenda.now(), frame)
		e.poll()
	})
}

func (e *simEarth) poll() {
	b := e.base
	frames, deadline := e.receiver.Poll(b.agenda.now())
	e.clock.wakeBy(deadline)
	for _, frame := range frames {
		e.carry(func() {
			if b.engine != nil {
				b.engine.Hear(capture.Earth, codec.AppendKISS(nil, frame))
				b.poll()
			}
		})
	}
}
