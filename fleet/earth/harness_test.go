package earth

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link"
)

var (
	epoch = time.Date(2030, 5, 17, 9, 0, 0, 0, time.UTC)
	key   = []byte("a key for tests")
)

func memoryStore(tb testing.TB) *store.Store {
	s, err := store.OpenMemory()
	require.NoError(tb, err)
	tb.Cleanup(func() { _ = s.Close() })
	return s
}

// path is one direction of the link.
type path struct {
	delay time.Duration
	loss  float64
	rand  *rand.Rand

	freeAt time.Time
	flying []flight
}

type flight struct {
	lands time.Time
	frame []byte
}

func (p *path) carry(now time.Time, frames ...[]byte) {
	for _, frame := range frames {
		if p.freeAt.Before(now) {
			p.freeAt = now
		}
		p.freeAt = p.freeAt.Add(time.Duration(codec.KISSLen(frame)) * time.Second / time.Duration(link.DefaultRadio().ByteRate))
		if p.rand.Float64() >= p.loss {
			p.flying = append(p.flying, flight{p.freeAt.Add(p.delay), frame})
		}
	}
}

func (p *path) next() time.Time {
	if len(p.flying) == 0 {
		return time.Time{}
	}
	return p.flying[0].lands
}

func (p *path) land(now time.Time, receive func(time.Time, []byte)) {
	for ; len(p.flying) > 0 && !p.flying[0].lands.After(now); p.flying = p.flying[1:] {
		receive(now, p.flying[0].frame)
	}
}

// harness is both ends, their stores and the link between them, in virtual time.
// At every step it checks that the station frees nothing that Earth lacks, and that Earth stores nothing twice.
type harness struct {
	tb       testing.TB
	rand     *rand.Rand
	now      time.Time
	settings config.Earth
	radio    link.Radio
	up, down path
	// junk says that Earth also hears what the station did not send.
	junk bool
	// storedAgain says that Earth may store an identity twice: it has lost its folder, or the data differs.
	storedAgain bool

	stationStore, earthStore *store.Store
	forwarder                *Forwarder // nil while the station is off
	receiver                 *Receiver  // nil while Earth is off

	taken     map[codec.Identity][]byte
	byID      map[int64]codec.Identity
	arrived   map[codec.Identity]bool
	arrivedAt time.Time // of the last
	note      fleet.EarthNote
}

func newHarness(tb testing.TB, seed uint64, delay time.Duration, loss float64, windows ...config.Window) *harness {
	random := rand.New(rand.NewPCG(seed, 254))
	s := &harness{
		tb: tb, rand: random, now: epoch, settings: config.Default().Earth, radio: link.DefaultRadio(),
		up: path{delay: delay, loss: loss, rand: random}, down: path{delay: delay, loss: loss, rand: random},
		stationStore: memoryStore(tb), earthStore: memoryStore(tb),
		taken: map[codec.Identity][]byte{}, byID: map[int64]codec.Identity{}, arrived: map[codec.Identity]bool{},
	}
	s.settings.Windows = windows
	s.startStation()
	s.startEarth()
	return s
}

func (s *harness) startStation() {
	var err error
	s.forwarder, err = NewForwarder(Setup{Key: key, Radio: s.radio, Settings: s.settings, Store: s.stationStore, Rand: s.rand})
	require.NoError(s.tb, err)
	s.forwarder.SetPortUp(true)
}

func (s *harness) startEarth() {
	var err error
	s.receiver, err = NewReceiver(Setup{Key: key, Radio: s.radio, Store: s.earthStore, Rand: s.rand}, nil, func(e fleet.Event) {
		require.True(s.tb, s.junk || e.Kind != fleet.EventNotice, e)
		if e.Kind == fleet.EventResult {
			require.False(s.tb, s.arrived[e.Result.Identity] && !s.storedAgain, "stored twice")
			s.arrived[e.Result.Identity], s.arrivedAt = true, s.now
		}
	})
	require.NoError(s.tb, err)
	s.receiver.SetPortUp(s.now, true, "")
}

// take gives the station a result with random data of each size.
func (s *harness) take(sizes ...int) {
	var results []codec.Result
	for _, size := range sizes {
		r := codec.Result{Data: make([]byte, size), Identity: codec.Identity{
			Experiment: 2, Params: "wide"[:size%5], TimeMS: uint64(len(s.taken)), Mission: 1, Revision: 1, Rover: 7,
		}}
		for i := range r.Data {
			r.Data[i] = byte(s.rand.Uint32())
		}
		results, s.taken[r.Identity] = append(results, r), r.Data
	}
	fresh, err := s.stationStore.AddResults(results, 7, s.now, nil, nil)
	require.NoError(s.tb, err)
	for _, r := range fresh {
		s.byID[r.ID] = r.Identity
	}
	if s.forwarder != nil {
		s.forwarder.Kick()
	}
}

// step does what is due now, and says when more is.
func (s *harness) step() (next time.Time) {
	if s.forwarder == nil {
		s.down.land(s.now, func(time.Time, []byte) {})
	} else {
		s.down.land(s.now, s.forwarder.Receive)
		frames, note, deadline, err := s.forwarder.Poll(s.now)
		if err != nil {
			s.tb.Fatal(err)
		}
		s.up.carry(s.now, frames...)
		if next = deadline; note != nil {
			s.note = *note
			for _, id := range note.Delivered {
				require.True(s.tb, s.arrived[s.byID[id]], "result %d was freed early", id)
			}
		}
	}
	if s.receiver == nil {
		s.up.land(s.now, func(time.Time, []byte) {})
	} else {
		s.up.land(s.now, s.receiver.Receive)
		frames, deadline := s.receiver.Poll(s.now)
		s.down.carry(s.now, frames...)
		next = earliest(next, deadline)
	}
	return earliest(next, earliest(s.up.next(), s.down.next()))
}

func (s *harness) run(d time.Duration) {
	for end := s.now.Add(d); s.now.Before(end); {
		s.now = earliest(end, s.step())
	}
}

// finish runs until the backlog is gone, and checks that Earth then has just what was taken.
func (s *harness) finish(limit time.Duration) {
	end := s.now.Add(limit)
	for next := s.step(); s.note.Backlog > 0; next = s.step() {
		if s.now = earliest(end, next); s.now.Equal(end) {
			s.tb.Fatalf("%d results are undelivered after %v", s.note.Backlog, limit)
		}
	}
	require.Zero(s.tb, s.note.BacklogBytes)
	stored := 0
	require.NoError(s.tb, s.earthStore.EachResult(store.Filter{WithData: true}, nil, func(r mission.Result, data []byte) error {
		if want, taken := s.taken[r.Identity]; taken || !s.junk {
			require.Equal(s.tb, string(want), string(data))
			stored++
		}
		return nil
	}))
	require.Equal(s.tb, len(s.taken), stored)
	ledger, err := s.stationStore.EarthLedger()
	require.NoError(s.tb, err)
	require.Empty(s.tb, ledger.Batches)
}
