package earth_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/earth"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/station"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link/capture"
	"github.com/roverdeck/roverdeck/link/port"
)

type events chan fleet.Event

func (c events) add(e fleet.Event) {
	select {
	case c <- e:
	default:
	}
}

func (c events) await(t *testing.T, what string, is func(fleet.Event) bool) {
	t.Helper()
	for limit := time.After(20 * time.Second); ; {
		select {
		case e := <-c:
			if is(e) {
				return
			}
		case <-limit:
			t.Fatal("no event came for ", what)
		}
	}
}

func withStore(t *testing.T, folder config.Folder, use func(*store.Store) error) {
	s, err := store.Open(folder.Database())
	require.NoError(t, err)
	require.NoError(t, use(s))
	require.NoError(t, s.Close())
}

func TestStationsDeliverOverTCP(t *testing.T) {
	defer goleak.VerifyNone(t)
	base, home, key := config.Folder(t.TempDir()), config.Folder(t.TempDir()), config.NewKey()
	radio, err := port.Serve(port.Settings{Address: "tcp://127.0.0.1:0"})
	require.NoError(t, err)
	defer radio.Close()
	settings := config.Default()
	settings.Link.Address = radio.Link()
	settings.Earth.Link = config.Link{Address: "tcp://127.0.0.1:0", Baud: 1_000_000}

	ctx, stop := context.WithCancel(t.Context())
	far, err := earth.Listen(ctx, home, settings, key)
	require.NoError(t, err)
	atEarth, ended := make(events, 100), make(chan error)
	go func() { ended <- far.Run(ctx, "test", atEarth.add) }()
	shutDown := sync.OnceFunc(func() {
		stop()
		assert.NoError(t, <-ended)
		assert.NoError(t, far.Close())
	})
	defer shutDown()
	_, err = earth.Listen(ctx, home, settings, key)
	require.ErrorContains(t, err, "already running")
	settings.Earth.Link.Address = far.Link()

	var want []codec.Result
	for run := range 2 { // so the far end's port drops, and comes back
		photo := codec.Result{
			Identity: codec.Identity{Experiment: 2, TimeMS: uint64(run), Mission: 1, Rover: 7},
			Data:     bytes.Repeat([]byte{0xC0, 0xDB, byte(run)}, 5000),
		}
		want = append(want, photo)
		withStore(t, base, func(s *store.Store) error {
			_, err := s.AddResults([]codec.Result{photo}, 7, time.Now(), nil, nil)
			return err
		})
		atBase := make(events, 100)
		s, err := station.Start(station.Options{Folder: base, Config: settings, Key: key, OnEvent: atBase.add})
		require.NoError(t, err)
		atBase.await(t, "the delivery", func(e fleet.Event) bool { return e.Kind == fleet.EventEarth && e.Count == 1 })
		assert.Zero(t, s.Snapshot().Earth.Backlog)
		require.NoError(t, s.Close())
		atEarth.await(t, "the result", func(e fleet.Event) bool { return e.Kind == fleet.EventResult && e.Result.Identity == photo.Identity })
		atEarth.await(t, "the port dropping", func(e fleet.Event) bool { return e.Kind == fleet.EventLink && e.State == "down" })
	}

	for folder, prunable := range map[config.Folder]bool{base: true, home: false} {
		var got []codec.Result
		withStore(t, folder, func(s *store.Store) error {
			return s.EachResult(store.Filter{WithData: true}, nil, func(r mission.Result, data []byte) error {
				assert.Equal(t, prunable, r.AtEarth, "Earth's copy is the last, so it is never pruned")
				got = append(got, codec.Result{Identity: r.Identity, Data: data})
				return nil
			})
		})
		assert.Equal(t, want, got)
	}

	shutDown()
	signer, err := codec.NewSigner(key)
	require.NoError(t, err)
	state, recorded := fleet.NewState(signer, nil), capture.Follow(home.Captures(), capture.Bookmark{})
	defer func() { assert.NoError(t, recorded.Close()) }()
	for record, err := recorded.Next(); !errors.Is(err, io.EOF); record, err = recorded.Next() {
		require.NoError(t, err)
		state.Apply(record)
	}
	replayed := state.Snapshot()
	assert.Equal(t, len(want), replayed.ResultCount)
	assert.GreaterOrEqual(t, replayed.Earth.FramesOut, uint64(2*12), "a Size and 11 segments each")
	assert.NotZero(t, replayed.Earth.FramesIn)
	assert.True(t, replayed.Stopped)
}
