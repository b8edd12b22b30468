package rover

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/link"
)

var (
	testKey = []byte("the fleet's key")
	home    = codec.Location{Lat: 384_065_000, Lon: -1_107_919_000}
	morning = time.Date(2030, time.May, 17, 9, 0, 0, 0, time.UTC)
)

const thermometer, camera = 1, 2

// north is the place that many metres north of home.
func north(metres float64) codec.Location { return geo.Earth.Move(home, metres, 0) }

// cart is Hardware with only the released methods. It moves when a test moves it, or at once if it is instant.
type cart struct {
	senses  Senses
	instant bool
	calls   []string // "drive", "stand", "charge", "hold" and "measure"
	target  codec.Location
}

func (c *cart) Sense(time.Time) Senses { return c.senses }

func (c *cart) DriveTo(_ time.Time, target codec.Location) {
	c.calls, c.target, c.senses.Arrived = append(c.calls, "drive"), target, false
	if c.instant {
		c.senses.Location = target
	}
}

func (c *cart) Stand(_ time.Time, charge bool) {
	c.calls = append(c.calls, map[bool]string{false: "stand", true: "charge"}[charge])
}

func (c *cart) Measure(_ time.Time, experiment uint8, _ string) ([]byte, time.Duration, bool) {
	c.calls = append(c.calls, "measure")
	if experiment == camera {
		return make([]byte, 2000), 5 * time.Second, true
	}
	return codec.NumericData(21.5), 5 * time.Second, experiment == thermometer
}

// wheels is the last thing that the wheels were told.
func (c *cart) wheels() string {
	calls := slices.DeleteFunc(slices.Clone(c.calls), func(call string) bool { return call == "measure" })
	return calls[len(calls)-1]
}

func (c *cart) count(call string) int { return strings.Count(strings.Join(c.calls, " "), call) }

// fullCart adds every optional interface to a cart.
type fullCart struct {
	*cart
	job      Job
	channels map[string]float64
	canAct   link.Answer
	acted    []channel.Values
}

func (c *fullCart) Hold(time.Time) { c.calls = append(c.calls, "hold") }

func (c *fullCart) StartMeasure(time.Time, uint8, string) Job {
	c.calls = append(c.calls, "measure")
	return c.job
}

func (c *fullCart) Channel(_ time.Time, name string) float64 {
	if value, known := c.channels[name]; known {
		return value
	}
	return math.NaN()
}

func (c *fullCart) CanAct(time.Time, string) link.Answer { return c.canAct }

func (c *fullCart) Act(_ time.Time, _ string, values channel.Values) Job {
	c.acted = append(c.acted, values)
	return c.job
}

// testRover is a Rover with its hardware and its disk.
type testRover struct {
	*Rover
	*cart
	config   Config
	disk     []byte // the memory as JSON
	diskFull bool
}

// harness joins rovers and a bare station over a perfect radio, in virtual time.
type harness struct {
	*testRover // rover 1
	t          *testing.T
	now        time.Time
	rovers     []*testRover
	station    *link.Node
	serial     uint64
	boots      uint64

	stationOff bool
	tap        func(f codec.Frame) // sees every frame

	reports  []codec.Report
	messages []string
	results  []codec.Result
	answers  map[link.RequestID]link.Answer
	offer    *transfer
}

type transfer struct {
	kind    codec.Kind
	content []byte
	answer  *link.Answer
}

// newHarness boots rover 1 at home, after the changes to its config.
func newHarness(t *testing.T, changes ...func(*Config)) *harness {
	return newHarnessAt(t, morning, changes...)
}

func newHarnessAt(t *testing.T, now time.Time, changes ...func(*Config)) *harness {
	h := &harness{t: t, now: now, serial: 1000, answers: map[link.RequestID]link.Answer{}}
	var err error
	h.station, err = link.NewNode(h.now, link.Config{Key: testKey, Host: stationHost{h}, Rand: rand.New(rand.NewPCG(1, 0))})
	require.NoError(t, err)
	h.testRover = h.addRover(changes...)
	h.run(20 * time.Second)
	return h
}

// full gives a rover the optional interfaces.
func full(c *fullCart) func(*Config) {
	return func(config *Config) {
		c.cart = config.Hardware.(*cart)
		config.Hardware = c
	}
}

func (h *harness) addRover(changes ...func(*Config)) *testRover {
	r := &testRover{cart: &cart{senses: Senses{Location: home, Charge: 80}}, disk: []byte("{}")}
	r.config = Config{
		Name: codec.Name(len(h.rovers) + 1), Key: testKey, Hardware: r.cart, Body: geo.Earth, Home: home, Capacity: 64 << 10,
		Save: func(m Memory) (err error) {
			if r.diskFull {
				return errors.New("the disk is full")
			}
			r.disk, err = json.Marshal(m)
			return err
		},
	}
	for _, change := range changes {
		change(&r.config)
	}
	h.rovers = append(h.rovers, r)
	h.boot(r)
	return r
}

// boot starts a rover afresh from what is on its disk.
func (h *harness) boot(r *testRover) {
	h.boots++
	config := r.config
	config.Rand = rand.New(rand.NewPCG(h.boots, 1))
	require.NoError(h.t, json.Unmarshal(r.disk, &config.Memory))
	var err error
	r.Rover, err = New(h.now, config)
	require.NoError(h.t, err)
}

func (h *harness) run(span time.Duration) {
	for end := h.now.Add(span); h.now.Before(end); h.now = h.now.Add(50 * time.Millisecond) {
		frames, events := h.station.Poll(h.now)
		for _, event := range events {
			h.handle(event)
		}
		if !h.stationOff {
			h.broadcast(nil, frames)
		}
		for _, r := range h.rovers {
			h.broadcast(r, r.Poll(h.now))
		}
	}
}

func (h *harness) broadcast(from *testRover, frames [][]byte) {
	for _, raw := range frames {
		if h.tap != nil {
			f, _ := (*codec.Signer)(nil).Decode(raw)
			h.tap(f)
		}
		if from != nil && !h.stationOff {
			h.station.Receive(h.now, raw)
		}
		for _, r := range h.rovers {
			if r != from {
				r.Receive(h.now, raw)
			}
		}
	}
}

func (h *harness) handle(event link.Event) {
	switch e := event.(type) {
	case link.StatusReceived:
		if e.Peer == 1 {
			h.reports = append(h.reports, e.Report)
		}
	case link.MessageReceived:
		h.messages = append(h.messages, string(e.Data))
	case link.Settled:
		if e.Answered {
			h.answers[e.Request] = e.Answer
		}
	case link.Sent:
		h.offer.answer = &e.Answer
	}
}

// until runs until done, and returns how long that took.
func (h *harness) until(what string, done func() bool) time.Duration {
	h.t.Helper()
	start := h.now
	for !done() {
		require.Less(h.t, h.now.Sub(start), 15*time.Minute, "waiting until %s", what)
		h.run(50 * time.Millisecond)
	}
	return h.now.Sub(start)
}

func (h *harness) lastReport() *codec.Report { return &h.reports[len(h.reports)-1] }

// answer waits for the answer to a request, and lets the rover act on it.
func (h *harness) answer(id link.RequestID, err error) link.Answer {
	h.t.Helper()
	require.NoError(h.t, err)
	h.until("the rover answers", func() bool { _, answered := h.answers[id]; return answered })
	return h.answers[id]
}

func (h *harness) nextSerial() uint64 {
	h.serial++
	return h.serial
}

func (h *harness) order(mode codec.Mode, field codec.Field, value float64) codec.Order {
	order := codec.Order{Serial: h.nextSerial()}
	require.NoError(h.t, order.Command.Set(codec.FieldMode, float64(mode)))
	require.NoError(h.t, order.Command.Set(field, value))
	return order
}

func (h *harness) send(order codec.Order) link.Answer { return h.answer(h.station.Command(1, order)) }

func (h *harness) sendHold() link.Answer {
	return h.send(h.order(codec.ModeWaitTime, codec.FieldTime, 1<<48-1))
}

func (h *harness) sendResume() link.Answer {
	return h.send(h.order(codec.ModeWaitTime, codec.FieldTime, 0))
}

func (h *harness) navigate(target codec.Location) link.Answer {
	order := h.order(codec.ModeNavigate, codec.FieldTime, 0)
	order.HasLocation, order.Location = true, target
	return h.send(order)
}

func (h *harness) transfer(to codec.Name, kind codec.Kind, content []byte) link.Answer {
	h.t.Helper()
	h.offer = &transfer{kind: kind, content: content}
	h.until("the station may call", func() bool { return h.station.Converse(to) == nil })
	h.until("the transfer ends", func() bool { return h.offer.answer != nil && !h.station.Conversing(to) })
	return *h.offer.answer
}

// assign hands a rover mission 1, with one task and the way home.
func (h *harness) assign(to codec.Name, site codec.Location, experiment uint8, repetitions uint16) link.Answer {
	h.t.Helper()
	assignment := codec.Assignment{Serial: h.nextSerial(), Instructions: []codec.Instruction{
		{Number: 1, Mission: 1, Revision: 1, Action: codec.ActionTravel, Site: site},
		{Number: 2, Mission: 1, Revision: 1, Action: codec.ActionExperiment, Experiment: experiment, Repetitions: repetitions},
		{Number: 3, Mission: 1, Revision: 1, Action: codec.ActionReturn},
	}}
	content, err := assignment.Append(nil)
	require.NoError(h.t, err)
	return h.transfer(to, codec.KindAssignment, content)
}

func (h *harness) untilDelivered() {
	h.t.Helper()
	h.until("the rovers are idle and empty", func() bool {
		return !slices.ContainsFunc(h.rovers, func(r *testRover) bool { return len(r.memory.Queue)+len(r.memory.Results) > 0 })
	})
	h.run(time.Second)
}

type stationHost struct{ h *harness }

func (stationHost) Obey(codec.Order) link.Answer             { return link.Refuse(codec.ReasonUnsupported) }
func (stationHost) Admit(codec.Name, codec.Size) link.Answer { return link.Accept() }

func (s stationHost) Store(_ codec.Name, _ codec.Kind, content []byte) link.Answer {
	results, err := codec.DecodeResults(content)
	require.NoError(s.h.t, err)
	s.h.results = append(s.h.results, results...)
	return link.Accept()
}

func (s stationHost) Offer(codec.Name, int) (codec.Kind, []byte, bool) {
	if offer := s.h.offer; offer != nil && offer.answer == nil {
		return offer.kind, offer.content, true
	}
	return 0, nil, false
}

var unsupported = link.Refuse(codec.ReasonUnsupported)
