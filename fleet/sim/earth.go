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
	station  *simStation
	rand     *rand.Rand
	receiver *earth.Receiver
	clock    *timer
	// stores has every store that Earth has had, the present one last.
	stores []*store.Store
}

func startEarth(b *simStation) *simEarth {
	e := &simEarth{station: b, rand: b.newRand()}
	e.clock = newTimer(b.scheduler, e.poll)
	e.wipe()
	var prune func()
	prune = func() {
		_, err := b.store.Prune(math.MaxInt64)
		b.fail(err)
		b.scheduler.after(prunePeriod, prune)
	}
	b.scheduler.after(prunePeriod, prune)
	return e
}

// wipe starts Earth's end with an empty data folder.
func (e *simEarth) wipe() {
	b := e.station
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
	e.receiver.SetPortUp(b.scheduler.now(), true, "")
}

// carry delivers a frame after the line's delay, unless the line loses it.
func (e *simEarth) carry(deliver func()) {
	if e.rand.Float64() >= e.station.air.settings.Loss {
		e.station.scheduler.after(e.station.scenario.settings.Earth.Delay, deliver)
	}
}

// send takes a frame from the station.
func (e *simEarth) send(frame []byte) {
	e.carry(func() {
		e.receiver.Receive(e.station.scheduler.now(), frame)
		e.poll()
	})
}

func (e *simEarth) poll() {
	b := e.station
	frames, deadline := e.receiver.Poll(b.scheduler.now())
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
