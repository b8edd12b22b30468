package check

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/rover"
	"github.com/roverdeck/roverdeck/link"
	"github.com/roverdeck/roverdeck/link/capture"
)

const number codec.Name = 7

var (
	key  = []byte("the fleet's key")
	home = config.Default().Site
)

// cart drives at 1 m/s.
type cart struct {
	at, target codec.Location
	moving     bool
	since      time.Time
	drives     int
	noBrakes   bool
}

func (c *cart) Sense(now time.Time) rover.Senses {
	if left := geo.Mars.Distance(c.at, c.target); c.moving && left > 0 {
		east, north := geo.Mars.Offset(c.at, c.target)
		share := min(1, now.Sub(c.since).Seconds()/left)
		c.at = geo.Mars.Move(c.at, share*east, share*north)
	}
	c.since = now
	return rover.Senses{Location: c.at, Charge: 90}
}

func (c *cart) DriveTo(now time.Time, target codec.Location) {
	c.Sense(now)
	c.target, c.moving = target, true
	c.drives++
}

func (c *cart) Stand(now time.Time, _ bool) {
	c.Sense(now)
	c.moving = c.moving && c.noBrakes
}

func (*cart) Measure(time.Time, uint8, string) ([]byte, time.Duration, bool) {
	return codec.NumericData(21), time.Second, true
}

// harness is the Line to a real rover's program, in virtual time. Its hooks make that rover break rules.
type harness struct {
	t       *testing.T
	now     time.Time
	rand    *rand.Rand
	signer  *codec.Signer
	options Options
	loss    float64

	cart    cart
	tracker bool
	memory  rover.Memory
	rover   *rover.Rover
	toRover codec.Deframer
	toCheck []byte
	// request is the last frame that the rover was given.
	request codec.Frame

	// raw may change any frame on its way to the rover, and in an intact one. out may change a frame of the rover's.
	// Each drops the frame by returning nil or false.
	raw     func(raw []byte) []byte
	in, out func(f *codec.Frame) bool
	// onPowerCut may change the memory that the rover starts again with.
	onPowerCut func(m *rover.Memory)

	results map[string]Result
}

func newHarness(t *testing.T, seed uint64) *harness {
	signer, err := codec.NewSigner(key)
	require.NoError(t, err)
	h := &harness{
		t: t, now: time.Date(2027, 3, 1, 9, 0, 0, 0, time.UTC), rand: rand.New(rand.NewPCG(seed, 0)), signer: signer, cart: cart{at: home},
		raw: func(raw []byte) []byte { return raw }, onPowerCut: func(*rover.Memory) {},
		in: func(*codec.Frame) bool { return true }, out: func(*codec.Frame) bool { return true },
	}
	h.options = Options{
		Line: h, Rover: number, Key: key, Radio: link.DefaultRadio(), Config: config.Default(), Rand: h.rand,
		Record: func(capture.Record) {}, OnResult: func(r Result) { h.results[r.Rule] = r },
	}
	return h
}

// withEveryRule also allows the rules that need a flag.
func (h *harness) withEveryRule() *harness {
	h.options.Drive = true
	h.options.AskPowerCut = func() <-chan struct{} {
		h.onPowerCut(&h.memory)
		h.boot()
		done := make(chan struct{})
		close(done)
		return done
	}
	return h
}

func (h *harness) boot() {
	var err error
	h.rover, err = rover.New(h.now, rover.Config{
		Name: number, Key: key, Radio: h.options.Radio, Rand: rand.New(rand.NewPCG(h.rand.Uint64(), 1)), Tracker: h.tracker,
		Hardware: &h.cart, Body: geo.Mars, Home: home, Capacity: 1 << 20,
		Memory: h.memory, Save: func(m rover.Memory) error { h.memory = m; return nil },
	})
	require.NoError(h.t, err)
}

func (h *harness) run() Summary {
	if h.rover == nil {
		h.boot()
	}
	h.results = map[string]Result{}
	summary, err := Run(h.t.Context(), h.options)
	require.NoError(h.t, err)
	h.Receive(h.now.Add(time.Second)) // for the rover to act on the last frame
	return summary
}

// having returns the names of the rules with an outcome, in order.
func (h *harness) having(outcome Outcome) (names []string) {
	for _, r := range rules {
		if h.results[r.name].Outcome == outcome {
			names = append(names, r.name)
		}
	}
	return names
}

func (h *harness) failures() (failed []Result) {
	for _, name := range h.having(Failed) {
		failed = append(failed, h.results[name])
	}
	return failed
}

func (h *harness) Now() time.Time { return h.now }

func (h *harness) airtime(bytes int) time.Duration {
	return time.Duration(bytes) * time.Second / time.Duration(h.options.Radio.ByteRate)
}

func (h *harness) Send(kiss []byte) {
	h.now = h.now.Add(h.airtime(len(kiss)))
	for raw, rest, ok := h.toRover.Next(kiss); ok; raw, rest, ok = h.toRover.Next(rest) {
		raw = h.raw(raw)
		f, verdict := h.signer.Decode(raw)
		if raw == nil || h.rand.Float64() < h.loss || verdict == codec.Intact && !h.in(&f) {
			continue
		}
		if verdict == codec.Intact {
			raw = seal(h.signer, f)
			h.request, _ = h.signer.Decode(raw)
		}
		h.rover.Receive(h.now, raw)
	}
}

// transmit sends a frame as the rover.
func (h *harness) transmit(f codec.Frame) { h.toCheck = codec.AppendKISS(h.toCheck, seal(h.signer, f)) }

// answer replies to a request in the rover's place. It returns false, for a hook to drop the request.
func (h *harness) answer(t codec.Type, args []byte) bool {
	h.transmit(codec.Frame{Header: codec.Header{Path: codec.NewPath(number)}, Nonce: codec.Nonce(h.rand.Uint32()), Type: t, Args: args})
	return false
}

func (h *harness) Receive(deadline time.Time) []byte {
	for {
		for _, raw := range h.rover.Poll(h.now) {
			if f, _ := h.signer.Decode(raw); h.out(&f) && h.rand.Float64() >= h.loss {
				h.transmit(f)
			}
		}
		if data := h.toCheck; data != nil {
			h.toCheck, h.now = nil, h.now.Add(h.airtime(len(data)))
			return data
		}
		if due := h.rover.Deadline(); due.Before(deadline) {
			h.now = later(h.now, due)
			continue
		}
		h.now = later(h.now, deadline)
		return nil
	}
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
