package link

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
)

var (
	testKey   = []byte("a key for tests")
	testStart = time.Date(2027, time.March, 1, 0, 0, 0, 0, time.UTC)
)

type stored struct {
	from    codec.Name
	kind    codec.Kind
	content []byte
}

// testHost takes everything unless it is told otherwise, and offers what it is given.
type testHost struct {
	serial       uint64
	obeyed       []uint64
	stored       []stored
	admit, store Answer
	room         int // admits no more than this, if set
	kind         codec.Kind
	offers       [][]byte // the first that is small enough
}

func (h *testHost) Obey(order codec.Order) Answer {
	act, answer := CheckSerial(h.serial, order.Serial)
	if act {
		h.serial, h.obeyed = order.Serial, append(h.obeyed, order.Serial)
	}
	return answer
}

func (h *testHost) Admit(_ codec.Name, size codec.Size) Answer {
	if h.room > 0 && int(size.Bytes) > h.room {
		return NoMemory()
	}
	return h.admit
}

func (h *testHost) Store(from codec.Name, kind codec.Kind, content []byte) Answer {
	if h.store.Accepted() {
		h.stored = append(h.stored, stored{from, kind, content})
	}
	return h.store
}

func (h *testHost) Offer(_ codec.Name, tooLarge int) (codec.Kind, []byte, bool) {
	for _, content := range h.offers {
		if tooLarge == 0 || len(content) < tooLarge {
			return h.kind, content, true
		}
	}
	return 0, nil, false
}

type testDevice struct {
	*Node
	host   *testHost
	events []Event
	off    bool
	// clockError is how far its clock is ahead of the true time.
	clockError time.Duration
	partials   Partials
}

// deadline is Deadline in the true time.
func (d *testDevice) deadline() time.Time {
	if due := d.Deadline(); !due.IsZero() {
		return due.Add(-d.clockError)
	}
	return time.Time{}
}

func eventsOf[E Event](d *testDevice) (found []E) {
	for _, event := range d.events {
		if e, ok := event.(E); ok {
			found = append(found, e)
		}
	}
	return found
}

type sentFrame struct {
	codec.Frame
	at  time.Duration
	raw []byte
}

type flight struct {
	at  time.Time
	to  *testDevice
	raw []byte
}

// harness joins nodes by links that have a delay and a rate, and no collisions.
// A name with no node is one that the test speaks for.
type harness struct {
	t       require.TestingT
	now     time.Time
	rand    *rand.Rand
	signer  *codec.Signer
	radio   Radio
	devices []*testDevice

	delay  time.Duration
	linked func(a, b codec.Name) bool
	// carry returns the frame as it arrives, or nil.
	carry func(f sentFrame, to codec.Name) []byte
	// onPoll, if set, sees each device's events before the frames of the same Poll are sent.
	onPoll  func(d *testDevice, events []Event)
	flights []flight
	sent    []sentFrame
}

func newHarness(t require.TestingT, seed uint64, names ...codec.Name) *harness {
	return newHarnessOn(t, DefaultRadio(), seed, names...)
}

func newHarnessOn(t require.TestingT, radio Radio, seed uint64, names ...codec.Name) *harness {
	signer, err := codec.NewSigner(testKey)
	require.NoError(t, err)
	w := &harness{
		t: t, now: testStart, rand: rand.New(rand.NewPCG(seed, 1)), signer: signer, radio: radio, delay: 10 * time.Millisecond,
		linked: func(_, _ codec.Name) bool { return true }, carry: func(f sentFrame, _ codec.Name) []byte { return f.raw },
	}
	for _, name := range names {
		d := &testDevice{host: &testHost{}}
		w.boot(d, name)
		w.devices = append(w.devices, d)
	}
	return w
}

func (w *harness) boot(d *testDevice, name codec.Name) {
	var err error
	d.Node, err = NewNode(w.now.Add(d.clockError), Config{
		Name: name, Key: testKey, Host: d.host, Radio: w.radio, Rand: rand.New(rand.NewPCG(w.rand.Uint64(), 2)), Partials: d.partials,
	})
	require.NoError(w.t, err)
}

func (w *harness) device(name codec.Name) *testDevice {
	return w.devices[slices.IndexFunc(w.devices, func(d *testDevice) bool { return d.name == name })]
}

func (w *harness) lose(share float64) {
	w.carry = func(f sentFrame, _ codec.Name) []byte {
		if w.rand.Float64() < share {
			return nil
		}
		return f.raw
	}
}

func (w *harness) poll(d *testDevice) {
	frames, events := d.Poll(w.now.Add(d.clockError))
	d.events = append(d.events, events...)
	if w.onPoll != nil {
		w.onPoll(d, events)
	}
	for _, raw := range frames {
		f, verdict := w.signer.Decode(raw)
		require.Equal(w.t, codec.Intact, verdict)
		sent := sentFrame{Frame: f, at: w.now.Sub(testStart), raw: raw}
		w.sent = append(w.sent, sent)
		at := w.now.Add(w.delay + d.airtime(codec.KISSLen(raw)))
		for _, to := range w.devices {
			if to == d || !w.linked(d.name, to.name) {
				continue
			}
			if arrived := w.carry(sent, to.name); arrived != nil {
				i, _ := slices.BinarySearchFunc(w.flights, at.Add(1), func(f flight, t time.Time) int { return f.at.Compare(t) })
				w.flights = slices.Insert(w.flights, i, flight{at, to, arrived})
			}
		}
	}
}

func (w *harness) run(span time.Duration) { w.runUntil(span, func() bool { return false }) }

func (w *harness) runUntil(span time.Duration, done func() bool) bool {
	for end := w.now.Add(span); !done(); {
		next := end.Add(1)
		for _, d := range w.devices {
			if due := d.deadline(); !d.off && !due.IsZero() && !due.After(w.now) {
				w.poll(d)
			}
			if due := d.deadline(); !d.off && !due.IsZero() && due.Before(next) {
				next = due
			}
		}
		if len(w.flights) > 0 && w.flights[0].at.Before(next) {
			next = w.flights[0].at
		}
		if next.After(end) {
			w.now = end
			return done()
		}
		for w.now = next; len(w.flights) > 0 && !w.flights[0].at.After(w.now); w.flights = w.flights[1:] {
			if f := w.flights[0]; !f.to.off {
				f.to.Receive(w.now.Add(f.to.clockError), f.raw)
			}
		}
	}
	return true
}

// seal makes a frame for the test's side.
func (w *harness) seal(from, to codec.Name, t codec.Type, args []byte) (codec.Frame, []byte) {
	f := codec.Frame{
		Header: codec.Header{NextHop: to, Destination: to, Path: codec.NewPath(from)},
		Nonce:  codec.Nonce(w.rand.Uint32()), Type: t, Args: args,
	}
	return f, w.encode(f)
}

func (w *harness) encode(f codec.Frame) []byte {
	raw, err := w.signer.Append(nil, f)
	require.NoError(w.t, err)
	return raw
}

// inject hands a node a frame, and returns what is transmitted straight away, leaving out Discover.
func (w *harness) inject(to codec.Name, raw []byte) []sentFrame {
	before := len(w.sent)
	w.device(to).Receive(w.now.Add(w.device(to).clockError), raw)
	w.run(100 * time.Millisecond)
	return slices.DeleteFunc(slices.Clone(w.sent[before:]), func(f sentFrame) bool { return f.Type == codec.TypeDiscover })
}

// ask sends one packet and returns the one frame that follows.
func (w *harness) ask(from, to codec.Name, t codec.Type, args []byte) sentFrame {
	_, raw := w.seal(from, to, t, args)
	replies := w.inject(to, raw)
	require.Len(w.t, replies, 1)
	return replies[0]
}

func (w *harness) sentOf(t codec.Type) []sentFrame {
	return slices.DeleteFunc(slices.Clone(w.sent), func(f sentFrame) bool { return f.Type != t })
}

// script is the packets so far as "author type", leaving out discovery.
func (w *harness) script() (lines []string) {
	for _, f := range w.sent {
		if f.Type != codec.TypeDiscover {
			lines = append(lines, string(rune('0'+f.Path.Author()))+" "+f.Type.String())
		}
	}
	return lines
}

func randomBytes(seed uint64, n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{byte(seed), byte(seed >> 8)}).Read(data)
	return data
}

func (w *harness) command(to codec.Name, serial uint64) RequestID {
	id, err := w.device(codec.Station).Command(to, codec.Order{Serial: serial})
	require.NoError(w.t, err)
	return id
}

// reboot starts a device afresh, with its clock so far ahead of the true time.
func (w *harness) reboot(name codec.Name, clockError time.Duration) {
	d := w.device(name)
	d.clockError = clockError
	w.boot(d, name)
}

// replay plays frames to a device at the pace at which they were sent.
func (w *harness) replay(to codec.Name, frames []sentFrame) {
	for i, f := range frames {
		w.run(f.at - frames[max(i-1, 0)].at)
		w.device(to).Receive(w.now.Add(w.device(to).clockError), f.raw)
	}
}
