package station_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/earth"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/station"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link"
	"github.com/roverdeck/roverdeck/link/capture"
)

// earthHarness is a station without rovers, Earth, and the link between them, in virtual time.
type earthHarness struct {
	t        *testing.T
	rand     *rand.Rand
	now      time.Time
	delay    time.Duration
	loss     float64
	settings config.Config
	// stationAhead is how far the station's clock is from the true time.
	stationAhead time.Duration

	stationStore, earthStore *store.Store
	engine                   *station.Engine
	earth                    *earth.Receiver
	toEarth, toStation       []frameInFlight

	// recording has every frame that Earth has sent, and notices what the operator has been told of orders.
	recording [][]byte
	notices   []string
}

type frameInFlight struct {
	arrives time.Time
	frame   []byte
}

var earthTestKey = []byte("a key for the Earth link's tests")

func newEarthHarness(t *testing.T, seed uint64, delay time.Duration, loss float64) *earthHarness {
	h := &earthHarness{
		t: t, rand: rand.New(rand.NewPCG(seed, 254)), now: time.Date(2030, 5, 17, 9, 0, 0, 0, time.UTC),
		delay: delay, loss: loss, settings: config.Default(),
	}
	h.settings.Earth.Orders = true
	h.stationStore, h.earthStore = h.opened(store.OpenMemory()), h.opened(store.OpenMemory())
	h.startStation()
	h.startEarth()
	return h
}

func (h *earthHarness) opened(s *store.Store, err error) *store.Store {
	require.NoError(h.t, err)
	h.t.Cleanup(func() { _ = s.Close() })
	return s
}

// startStation is a crash, if one was running, and a new run.
func (h *earthHarness) startStation() {
	var err error
	h.engine, err = station.NewEngine(station.Setup{
		Run: fleet.Run{Radio: link.DefaultRadio(), EarthLink: "test", Config: h.settings}, EarthRadio: link.DefaultRadio(),
		Key: earthTestKey, Store: h.stationStore, Rand: h.rand, Now: func() time.Time { return h.now.Add(h.stationAhead) },
		OnEvent: func(e fleet.Event) {
			if e.Kind == fleet.EventNotice {
				h.notices = append(h.notices, e.Text())
			}
		},
	})
	require.NoError(h.t, err)
	h.engine.PortChanged(capture.Earth, true, "")
}

func (h *earthHarness) startEarth() {
	var err error
	h.earth, err = earth.NewReceiver(earth.Setup{
		Key: earthTestKey, Radio: link.DefaultRadio(), Settings: h.settings.Earth, Store: h.earthStore, Rand: h.rand,
	}, nil, nil)
	require.NoError(h.t, err)
	h.earth.SetPortUp(h.now, true, "")
}

func (h *earthHarness) transmit(path *[]frameInFlight, frame []byte) {
	if h.rand.Float64() >= h.loss {
		*path = append(*path, frameInFlight{h.now.Add(h.delay), frame})
	}
}

func (h *earthHarness) run(d time.Duration) {
	for end := h.now.Add(d); h.now.Before(end); {
		for ; len(h.toStation) > 0 && !h.toStation[0].arrives.After(h.now); h.toStation = h.toStation[1:] {
			h.engine.Hear(capture.Earth, codec.AppendKISS(nil, h.toStation[0].frame))
		}
		for ; len(h.toEarth) > 0 && !h.toEarth[0].arrives.After(h.now); h.toEarth = h.toEarth[1:] {
			h.earth.Receive(h.now, h.toEarth[0].frame)
		}
		out, stationDue := h.engine.Poll()
		for _, sent := range out {
			if sent.Channel == capture.Earth {
				h.transmit(&h.toEarth, sent.Data)
			}
		}
		frames, earthDue := h.earth.Poll(h.now)
		for _, frame := range frames {
			h.recording = append(h.recording, frame)
			h.transmit(&h.toStation, frame)
		}
		next := []time.Time{stationDue.Add(-h.stationAhead), earthDue}
		for _, path := range [][]frameInFlight{h.toEarth, h.toStation} {
			if len(path) > 0 {
				next = append(next, path[0].arrives)
			}
		}
		h.now = end
		for _, at := range next {
			if !at.IsZero() && at.Before(h.now) {
				h.now = at
			}
		}
	}
}

// playRecording plays to the station all that Earth has ever sent.
func (h *earthHarness) playRecording() {
	for _, frame := range h.recording {
		h.engine.Hear(capture.Earth, codec.AppendKISS(nil, frame))
		h.engine.Poll()
	}
}

func (h *earthHarness) plan(name string) mission.Plan {
	return mission.Plan{Name: name, Tasks: []mission.Task{{Site: h.settings.Site, Experiment: 1, Repetitions: 3}}}
}

func (h *earthHarness) submitAtStation(name string) uint32 {
	added, err := h.engine.Submit([]mission.Plan{h.plan(name)})
	require.NoError(h.t, err)
	return added[0].ID
}

func (h *earthHarness) orderSubmit(plans ...mission.Plan) {
	_, err := earth.Orders{Store: h.earthStore, Rand: h.rand}.Submit(plans, h.settings.Experiments, h.now)
	require.NoError(h.t, err)
	h.earth.Kick()
}

func (h *earthHarness) orderChange(action store.OrderAction, id uint32) {
	_, err := earth.Orders{Store: h.earthStore, Rand: h.rand}.Change(action, id, h.now)
	require.NoError(h.t, err)
	h.earth.Kick()
}

func (h *earthHarness) orders(at *store.Store) []store.Order {
	orders, err := at.Orders()
	require.NoError(h.t, err)
	return orders
}

func (h *earthHarness) lastOrder() store.Order {
	orders := h.orders(h.earthStore)
	return orders[len(orders)-1]
}

func (h *earthHarness) stationMissions() []mission.Mission {
	missions, err := h.stationStore.Missions()
	require.NoError(h.t, err)
	return missions
}

func (h *earthHarness) earthMissions() []mission.Mission {
	missions, err := h.earthStore.ForwardedMissions()
	require.NoError(h.t, err)
	return missions
}
