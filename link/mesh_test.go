package link

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"

	"github.com/roverdeck/roverdeck/codec"
)

// newMesh has the devices 0 to count-1, linked as the pairs say.
func newMesh(t require.TestingT, seed uint64, count int, pairs ...[2]codec.Name) *harness {
	names := make([]codec.Name, count)
	for i := range names {
		names[i] = codec.Name(i)
	}
	w := newHarness(t, seed, names...)
	var g graph
	for _, pair := range pairs {
		g.link(pair[0], pair[1])
	}
	w.linked = func(a, b codec.Name) bool { return g.links[a].has(b) }
	return w
}

// chatter has every rover send Status every 10 s, for a while.
func (w *harness) chatter(span time.Duration) {
	rovers := w.devices[1:]
	for range span / (10 * time.Second) {
		for _, d := range rovers {
			if !d.off {
				_, err := d.Report(codec.Report{})
				require.NoError(w.t, err)
			}
			w.run(10 * time.Second / time.Duration(len(rovers)))
		}
	}
}

func TestRoutesAreShortestOnRandomLayouts(t *testing.T) {
	for seed, tested := uint64(0), 0; tested < 25; seed++ {
		r := newHarness(t, seed).rand
		count := 2 + r.IntN(50)
		if tested < 3 {
			count = 51
		}
		oracle, reach := simple.NewUndirectedGraph(), 0.2+0.3*r.Float64()
		var pairs [][2]codec.Name
		var places []complex128
		for a := range count {
			oracle.AddNode(simple.Node(a))
			places = append(places, complex(r.Float64(), r.Float64()))
			for b := range a {
				if d := places[a] - places[b]; math.Hypot(real(d), imag(d)) < reach {
					pairs = append(pairs, [2]codec.Name{codec.Name(a), codec.Name(b)})
					oracle.SetEdge(oracle.NewEdge(simple.Node(a), simple.Node(b)))
				}
			}
		}
		shortest, longest := path.DijkstraAllPaths(oracle), 0.0
		for i := range count * count {
			longest = max(longest, shortest.Weight(int64(i/count), int64(i%count)))
		}
		if longest > codec.MaxPath {
			continue
		}
		tested++

		w := newMesh(t, seed, count, pairs...)
		w.chatter(70 * time.Second)
		for _, from := range w.devices {
			for _, to := range w.devices {
				hops, at, way := 0, from, codec.NewPath(from.name)
				for ; at != to; hops++ {
					next, ok := at.router.nextHop(to.name, way)
					require.True(t, ok && w.linked(at.name, next) && !way.Has(next), "seed %d: %d to %d", seed, from.name, to.name)
					at = w.device(next)
					way, _ = way.With(next)
				}
				require.InDelta(t, shortest.Weight(int64(from.name), int64(to.name)), hops, 0, "seed %d: %d to %d", seed, from.name, to.name)
			}
		}
		for _, f := range w.sent {
			names := slices.Sorted(slices.Values(f.Path.Names()))
			require.Len(t, slices.Compact(names), f.Path.Len(), "a frame looped")
		}
	}
}

func chain(count int) (pairs [][2]codec.Name) {
	for i := range codec.Name(count - 1) {
		pairs = append(pairs, [2]codec.Name{i, i + 1})
	}
	return pairs
}

func TestEverythingCrossesEightHops(t *testing.T) {
	w := newMesh(t, 1, 10, chain(10)...)
	w.run(time.Minute)
	far, content := w.device(8), randomBytes(1, 4000)
	far.host.offers = [][]byte{content}
	w.converse(8, 0)
	w.command(8, 5)
	_, err := far.Report(codec.Report{})
	require.NoError(t, err)
	_, err = w.device(2).Message(7, []byte("hello"))
	require.NoError(t, err)
	w.run(10 * time.Second)
	assert.Equal(t, content, w.device(0).host.stored[0].content)
	assert.Equal(t, []uint64{5}, far.host.obeyed)
	assert.Len(t, eventsOf[StatusReceived](w.device(0)), 1)
	assert.Equal(t, []MessageReceived{{Peer: 2, ID: w.device(2).messages.lastID, Data: []byte("hello")}}, eventsOf[MessageReceived](w.device(7)))
	assert.Len(t, eventsOf[Surveyed](w.device(0))[0].Paths, 8, "rover 9 is past the path limit")
}

func TestTiesGoToTheLowestName(t *testing.T) {
	w := newMesh(t, 1, 4, [2]codec.Name{0, 2}, [2]codec.Name{0, 1}, [2]codec.Name{3, 2}, [2]codec.Name{3, 1})
	w.run(30 * time.Second)
	assert.Equal(t, [][]codec.Name{{1}, {2}, {1, 3}}, eventsOf[Surveyed](w.device(0))[0].Paths)
	routes := w.sentOf(codec.TypeRoutes)
	assert.Equal(t, codec.Name(3), routes[len(routes)-1].Destination, "nearest first")
	assert.Equal(t, []codec.Route{{Destination: 0, NextHop: 1}, {Destination: 1, NextHop: 1}, {Destination: 2, NextHop: 2}},
		routes[len(routes)-1].Routes().Table)

	w.sent = nil
	w.chatter(6 * time.Minute)
	assert.NotEmpty(t, w.sentOf(codec.TypeDiscover))
	assert.Empty(t, w.sentOf(codec.TypeRoutes), "no table changed")
}

func TestRelayAcksARepeatAndPassesItOnOnce(t *testing.T) {
	w := newHarness(t, 1, 3)
	f, _ := w.seal(0, 7, codec.TypeMessage, make([]byte, 4))
	f.NextHop = 3
	first := w.inject(3, w.encode(f))
	require.Len(t, first, 2)
	assert.Equal(t, codec.HopAck{Author: 0, Nonce: f.Nonce}, first[0].HopAck())
	assert.Equal(t, []codec.Name{0, 3}, first[1].Path.Names())
	second := w.inject(3, w.encode(f))
	require.Len(t, second, 1)
	assert.Equal(t, codec.TypeHopAck, second[0].Type)

	w.run(time.Minute)
	tries := w.sentOf(codec.TypeMessage)
	require.Len(t, tries, hopTries)
	assert.Equal(t, tries[0].raw, tries[2].raw, "hop retries keep the nonce")

	for _, bad := range []codec.Path{codec.NewPath(0, 3, 4), codec.NewPath(0, 1, 2, 4, 5, 6, 8, 9)} {
		f.Path, f.Nonce = bad, f.Nonce+1
		assert.Empty(t, w.inject(3, w.encode(f)))
	}
}

func TestTrafficGoesRoundADeadRelay(t *testing.T) {
	// Two ways of different lengths lead from the station to 3: by 1 and 2, and by 4, 5 and 6.
	pairs := append(chain(4), [2]codec.Name{0, 4}, [2]codec.Name{4, 5}, [2]codec.Name{5, 6}, [2]codec.Name{6, 3})
	for _, dead := range []codec.Name{1, 2} {
		for seed := range uint64(20) {
			w := newMesh(t, seed, 7, pairs...)
			w.chatter(time.Minute)
			w.device(dead).off, w.sent = true, nil
			var alert codec.Report
			require.NoError(t, alert.Status.Set(codec.FieldAlert, 1))
			id, err := w.device(3).Report(alert)
			require.NoError(t, err)
			w.run(20 * time.Second)
			require.Contains(t, eventsOf[Settled](w.device(3)), Settled{Request: id, Answered: true}, "dead %d, seed %d", dead, seed)
			w.command(3, 1)
			w.run(20 * time.Second)
			require.Equal(t, []uint64{1}, w.device(3).host.obeyed, "dead %d, seed %d", dead, seed)
			require.Empty(t, w.sentOf(codec.TypeDiscover))
		}
	}
}

func TestDirectRouteThatTimesOutTriesANeighbour(t *testing.T) {
	w := newMesh(t, 1, 3, [2]codec.Name{0, 1}, [2]codec.Name{0, 2}, [2]codec.Name{1, 2})
	w.chatter(30 * time.Second)
	w.linked = func(a, b codec.Name) bool { return a == 1 || b == 1 }
	w.sent = nil
	w.command(2, 1)
	w.run(20 * time.Second)
	var nextHops []codec.Name
	for _, f := range w.sentOf(codec.TypeCommand) {
		nextHops = append(nextHops, f.NextHop)
	}
	assert.Equal(t, []codec.Name{2, 2, 2, 2, 1, 2}, nextHops)
	assert.Equal(t, []uint64{1}, w.device(2).host.obeyed)
}

func TestRediscoveryIsAtMostOnceAMinute(t *testing.T) {
	w := newMesh(t, 1, 2, chain(2)...)
	for boots := range uint8(15) {
		_, err := w.device(1).Report(codec.Report{HasProgress: true, Progress: codec.Progress{Boots: boots}})
		require.NoError(t, err)
		w.run(10 * time.Second)
	}
	var rounds []time.Duration
	for _, f := range w.sentOf(codec.TypeDiscover) {
		if f.Path.Len() == 1 {
			rounds = append(rounds, f.at)
		}
	}
	assert.Equal(t, []time.Duration{0, time.Minute, 2 * time.Minute}, rounds)
	assert.Len(t, w.sentOf(codec.TypeRoutes), 3, "a rover that rebooted gets its table again")
}

func TestSupersededRoutesAreAckedAndIgnored(t *testing.T) {
	w := newHarness(t, 1, 7)
	for _, routes := range []codec.Routes{
		{Round: 9, Table: []codec.Route{{Destination: 0, NextHop: 3}}}, {Round: 8, Table: []codec.Route{{Destination: 0, NextHop: 4}}},
	} {
		assert.Equal(t, codec.TypeAck, w.ask(0, 7, codec.TypeRoutes, routes.Append(nil)).Type)
	}
	next, _ := w.device(7).router.nextHop(0, codec.NewPath(7))
	assert.Equal(t, codec.Name(3), next)
}

func TestStatusPeriodKeepsToAFifthOfTheAir(t *testing.T) {
	period := func(radio Radio) time.Duration {
		node := newHarnessOn(t, radio, 1, 7).device(7)
		for name := range codec.Name(devices) {
			node.router.table[name] = name
		}
		return node.StatusPeriod()
	}
	slow := DefaultRadio()
	slow.ByteRate = 300
	assert.Equal(t, 10*time.Second, period(DefaultRadio()))
	assert.InDelta(t, 5*51*94/300.0, period(slow).Seconds(), 1)
}
