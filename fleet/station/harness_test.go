package station

import (
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/rover"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link"
	"github.com/roverdeck/roverdeck/link/capture"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var (
	epoch = time.Date(2030, 5, 17, 9, 0, 0, 0, time.UTC)
	key   = []byte("the fleet's key, for these tests")
	home  = config.Default().Site
	hold  = fleet.Order{Mode: fleet.ModeHold}
)

func plan() mission.Plan {
	return mission.Plan{Name: "delta front", Tasks: []mission.Task{
		{Site: codec.Location{Lat: home.Lat + 10_000, Lon: home.Lon}, Experiment: 1, Repetitions: 1},
	}}
}

func result(n, size int) codec.Result {
	return codec.Result{Data: slices.Repeat([]byte{0xC0}, size), Identity: codec.Identity{
		Experiment: 2, Location: home, TimeMS: uint64(n), Mission: 77, Revision: 1, Rover: 1,
	}}
}

// vehicle is rover 1's hardware, which gets anywhere at once unless it is stuck, and the record of what it did.
type vehicle struct {
	busy                  sync.Mutex // while the rover runs, in real time
	at                    codec.Location
	stuck                 bool
	commands, assignments int
	delivered             []codec.Identity
}

func (v *vehicle) boot(tb testing.TB, now time.Time, radio link.Radio, timers link.Timers, results ...codec.Result) *rover.Rover {
	var memory rover.Memory
	for _, r := range results {
		memory.Results = append(memory.Results, rover.Held{Result: r})
	}
	v.at = home
	r, err := rover.New(now, rover.Config{
		Name: 1, Key: key, Radio: radio, Timers: timers, Rand: rand.New(rand.NewPCG(1, uint64(now.UnixNano()))),
		Hardware: v, Observer: v, Body: config.Default().Body, Home: home, Capacity: 8 << 20,
		Memory: memory, Save: func(rover.Memory) error { return nil },
	})
	require.NoError(tb, err)
	return r
}

func (v *vehicle) Sense(time.Time) rover.Senses { return rover.Senses{Location: v.at, Charge: 90} }
func (v *vehicle) Stand(time.Time, bool)        {}
func (v *vehicle) TookCommand(codec.Order)      { v.commands++ }
func (v *vehicle) TookResult(codec.Result)      {}
func (v *vehicle) Delivered(id codec.Identity)  { v.delivered = append(v.delivered, id) }

func (v *vehicle) TookAssignment(codec.Assignment) { v.assignments++ }
func (v *vehicle) GotMessage(codec.Name, []byte)   {}

func (v *vehicle) DriveTo(_ time.Time, target codec.Location) {
	if !v.stuck {
		v.at = target
	}
}

func (v *vehicle) Measure(time.Time, uint8, string) ([]byte, time.Duration, bool) {
	return codec.NumericData(-12), time.Second, true
}

// seal makes a frame straight from a rover to the station.
func seal(tb testing.TB, key []byte, from codec.Name, t codec.Type, args []byte) []byte {
	signer, err := codec.NewSigner(key)
	require.NoError(tb, err)
	frame, err := signer.Append(nil, codec.Frame{
		Header: codec.Header{Path: codec.NewPath(from)}, Nonce: codec.Nonce(rand.Uint32()), Type: t, Args: args,
	})
	require.NoError(tb, err)
	return frame
}

func stored(tb testing.TB, db *store.Store) (results []codec.Result) {
	require.NoError(tb, db.EachResult(store.Filter{WithData: true}, nil, func(r mission.Result, data []byte) error {
		results = append(results, codec.Result{Identity: r.Identity, Data: data})
		return nil
	}))
	return results
}

// harness is an Engine and one rover on a perfect line, in virtual time.
type harness struct {
	*Engine
	vehicle
	t      *testing.T
	clock  time.Time     // which is never set
	wrong  time.Duration // how far ahead of it this run started
	db     *store.Store
	rover  *rover.Rover
	deaf   bool // the line carries nothing
	events []fleet.Event
	aired  [][]byte // by the station
}

func newHarness(t *testing.T, results ...codec.Result) *harness {
	db, err := store.OpenMemory()
	require.NoError(t, err)
	t.Cleanup(func() { _ = db.Close() })
	b := &harness{t: t, clock: epoch, db: db}
	b.rover = b.boot(t, epoch, link.Radio{}, link.Timers{}, results...)
	b.restart(0)
	b.until("the rover is heard", func() bool { return b.Snapshot().Rover(1) != nil && b.Snapshot().Rover(1).HasStatus() })
	return b
}

// restart is a crash, and a new run on a computer whose clock is wrong by so much.
func (b *harness) restart(wrong time.Duration) {
	var err error
	b.Engine, err = NewEngine(Setup{
		Run: fleet.Run{Radio: link.DefaultRadio(), Config: config.Default()}, Key: key, Store: b.db,
		Rand: rand.New(rand.NewPCG(2, uint64(b.clock.UnixNano()))), Now: func() time.Time { return b.clock.Add(wrong) },
		OnEvent: func(e fleet.Event) { b.events = append(b.events, e) },
	})
	require.NoError(b.t, err)
	b.wrong = wrong
	b.PortChanged(capture.Radio, true, "")
}

func (b *harness) step() {
	out, deadline := b.Poll()
	for _, t := range out {
		if b.aired = append(b.aired, t.Data); !b.deaf {
			b.rover.Receive(b.clock, t.Data)
		}
	}
	frames := b.rover.Poll(b.clock)
	for _, frame := range frames {
		if !b.deaf {
			b.Hear(capture.Radio, codec.AppendKISS(nil, frame))
		}
	}
	next := earliest(deadline.Add(-b.wrong), b.rover.Deadline())
	if len(frames) > 0 || !next.After(b.clock) {
		next = b.clock.Add(time.Millisecond)
	}
	b.clock = next
}

func (b *harness) run(d time.Duration) {
	for end := b.clock.Add(d); b.clock.Before(end); {
		b.step()
	}
}

func (b *harness) until(what string, is func() bool) {
	b.t.Helper()
	for end := b.clock.Add(3 * time.Hour); !is(); b.step() {
		require.True(b.t, b.clock.Before(end), "it never came about that %s", what)
	}
}

// ask sends a packet by hand, and returns the station's answer.
func (b *harness) ask(from codec.Name, t codec.Type, args []byte) (answer codec.Frame) {
	raw := seal(b.t, key, from, t, args)
	asked, _ := (*codec.Signer)(nil).Decode(raw)
	b.aired = nil
	b.Hear(capture.Radio, codec.AppendKISS(nil, raw))
	b.until("the station answers", func() bool {
		return slices.ContainsFunc(b.aired, func(frame []byte) bool {
			answer, _ = (*codec.Signer)(nil).Decode(frame)
			nonce, ok := answer.Answered()
			return ok && nonce == asked.Nonce
		})
	})
	return answer
}

// upload sends content that fits one segment, and returns the last answer.
func (b *harness) upload(from codec.Name, content []byte) codec.Frame {
	size := codec.SizeOf(codec.KindResults, content)
	require.Equal(b.t, codec.TypeAck, b.ask(from, codec.TypeBegin, nil).Type)
	require.Equal(b.t, codec.TypeAck, b.ask(from, codec.TypeSize, size.Append(nil)).Type)
	return b.ask(from, codec.TypeDataSegment, codec.Segment{Tag: size.Tag(), Data: content}.Append(nil))
}

func (b *harness) send(order fleet.Order) uint64 {
	commands, err := b.Send([]codec.Name{1}, order)
	require.NoError(b.t, err)
	return commands[0].Serial
}

func (b *harness) outcome(serial uint64) fleet.CommandState {
	c, err := b.outbox.command(serial)
	require.NoError(b.t, err)
	b.until("the command is settled", func() bool { return !c.State.InFlight() })
	return c.State
}

func (b *harness) submit() uint32 {
	missions, err := b.Submit([]mission.Plan{plan()})
	require.NoError(b.t, err)
	return missions[0].ID
}

func (b *harness) awaitMission(id uint32, state mission.State) {
	b.t.Helper()
	b.until("the mission is "+string(state), func() bool { return b.Snapshot().Mission(id).State == state })
}

// raised names the alarms that events have raised, in order.
func raised(events []fleet.Event) (names []string) {
	for _, e := range events {
		if e.Kind == fleet.EventAlarm && e.State == string(fleet.AlarmRaised) {
			names = append(names, e.Alarm.Name)
		}
	}
	return names
}
