package station

import (
	"context"
	"errors"
	"io"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/rover"
	"github.com/roverdeck/roverdeck/link/capture"
	"github.com/roverdeck/roverdeck/link/port"
)

const (
	longEnough = 30 * time.Second
	quick      = 4_000_000 // baud
)

// liveHarness is a real Station, and rover 1 at the far end of its link.
type liveHarness struct {
	*Station
	vehicle
	t       *testing.T
	options Options
	rover   *rover.Rover
	far     *port.Port
	unplug  func()

	// slept moves both of the computer's clocks, and set only its time of day.
	slept, set atomic.Int64

	eventsMu sync.Mutex
	events   []fleet.Event
}

// newLiveHarness has the rover wait on loopback. It does not start the station.
func newLiveHarness(t *testing.T, results ...codec.Result) *liveHarness {
	s := &liveHarness{t: t}
	s.options = Options{Folder: config.Folder(t.TempDir()), Config: config.Default(), Key: key, OnEvent: func(e fleet.Event) {
		s.eventsMu.Lock()
		defer s.eventsMu.Unlock()
		s.events = append(s.events, e)
	}}
	settings := &s.options.Config
	settings.Link.Baud, settings.Timers.Status = quick, time.Second
	s.reboot(results...)
	settings.Link.Address = s.plugIn("tcp://127.0.0.1:0")
	return s
}

// roverNow is the rover's clock, which runs on while the computer sleeps.
func (s *liveHarness) roverNow() time.Time { return time.Now().Add(time.Duration(s.slept.Load())) }

// reboot starts the rover afresh, with results to deliver.
func (s *liveHarness) reboot(results ...codec.Result) {
	profile, err := port.Settings(s.options.Config.Link).Profile()
	require.NoError(s.t, err)
	s.busy.Lock()
	defer s.busy.Unlock()
	s.rover = s.boot(s.t, s.roverNow(), profile.Radio, s.options.Config.Timers, results...)
}

// plugIn runs the rover behind a port until unplug, and returns the link to it.
func (s *liveHarness) plugIn(address string) string {
	far, err := port.Serve(port.Settings{Address: address, Baud: quick})
	require.NoError(s.t, err)
	var running sync.WaitGroup
	s.far, s.unplug = far, func() {
		far.Close()
		running.Wait()
	}
	s.t.Cleanup(s.unplug)
	running.Go(func() {
		var deframer codec.Deframer
		for wait, open := time.Duration(0), true; open; {
			var event port.Event
			select {
			case event, open = <-far.Events():
			case <-time.After(wait):
			}
			s.busy.Lock()
			for frame, rest, ok := deframer.Next(event.Data); ok; frame, rest, ok = deframer.Next(rest) {
				s.rover.Receive(s.roverNow(), frame)
			}
			for _, frame := range s.rover.Poll(s.roverNow()) {
				far.Send(codec.AppendKISS(nil, frame))
			}
			wait = s.rover.Deadline().Sub(s.roverNow())
			s.busy.Unlock()
		}
	})
	return far.Link()
}

func (s *liveHarness) start() *liveHarness {
	station, err := start(s.options, newSteadyClock(
		func() time.Time { return time.Now().Add(time.Duration(s.slept.Load() + s.set.Load())) },
		func() time.Duration { return uptime() + time.Duration(s.slept.Load()) },
	))
	require.NoError(s.t, err)
	s.Station = station
	s.t.Cleanup(func() { assert.NoError(s.t, station.Close()) })
	return s
}

func (s *liveHarness) await(what string, is func(*fleet.Snapshot) bool) {
	s.t.Helper()
	require.Eventually(s.t, func() bool { return is(s.Snapshot()) }, longEnough, 5*time.Millisecond, "it never came about that %s", what)
}

// awaitStatus waits for one that is newer than the call.
func (s *liveHarness) awaitStatus() *liveHarness {
	s.t.Helper()
	since := s.Snapshot().Now
	s.await("a Status comes", func(now *fleet.Snapshot) bool { return now.Rover(1) != nil && now.Rover(1).StatusAt.After(since) })
	return s
}

func (s *liveHarness) awaitPortDown(reason string) {
	s.t.Helper()
	s.await("the port is down", func(now *fleet.Snapshot) bool { return now.Port.Down })
	assert.Contains(s.t, s.Snapshot().Port.Reason, reason)
}

// assertHolds checks that a hold reaches the rover, and runs once.
func (s *liveHarness) assertHolds() {
	s.t.Helper()
	before, _ := s.done()
	commands, err := s.Send([]codec.Name{1}, hold)
	require.NoError(s.t, err)
	ctx, cancel := context.WithTimeout(s.t.Context(), longEnough)
	defer cancel()
	outcome, err := s.AwaitCommand(ctx, commands[0].Serial)
	require.NoError(s.t, err)
	assert.True(s.t, outcome.State.Taken(), outcome)
	after, _ := s.done()
	assert.Equal(s.t, before+1, after)
}

// done counts the commands that the rover has run, and the results that it has let go.
func (s *liveHarness) done() (commands, delivered int) {
	s.busy.Lock()
	defer s.busy.Unlock()
	return s.commands, len(s.delivered)
}

func (s *liveHarness) told() []fleet.Event {
	s.eventsMu.Lock()
	defer s.eventsMu.Unlock()
	return slices.Clone(s.events)
}

func replay(t *testing.T, path string) *fleet.Snapshot {
	reader, err := capture.Open(path)
	require.NoError(t, err)
	defer func() { assert.NoError(t, reader.Close()) }()
	state := fleet.NewState(nil, nil)
	for record, err := reader.Next(); !errors.Is(err, io.EOF); record, err = reader.Next() {
		require.NoError(t, err)
		state.Apply(record)
	}
	return state.Snapshot()
}
