package earth

import (
	"flag"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/store"
)

var seeds = flag.Uint64("seeds", 12, "how many worlds to deliver in")

const (
	marsDelay = 20 * time.Minute
	marsLoss  = 0.2
)

func TestEveryResultArrivesOnceAndNoneIsFreedEarly(t *testing.T) {
	for seed := range *seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			s := newHarness(t, seed, marsDelay, marsLoss, config.Window{Start: epoch, Length: 20 * time.Second, Every: 13 * time.Minute})
			for range 30 {
				s.take(8, 8, 0, s.rand.IntN(8000))
				switch s.rand.IntN(6) {
				case 0:
					s.forwarder = nil
				case 1:
					s.receiver = nil
				case 2:
					// Segments that are under way may now be too long.
					s.radio.MaxFrame = []int{600, 1514}[s.rand.IntN(2)]
					s.startStation()
				case 3:
					s.startEarth()
				}
				// Half of the steps end within a window, or as what was sent in one lands.
				ahead := time.Duration(s.rand.Int64N(int64(20 * time.Second)))
				if s.rand.IntN(2) == 0 {
					ahead += []time.Duration{0, marsDelay, 2 * marsDelay}[s.rand.IntN(3)] - s.now.Sub(epoch)
					ahead = (ahead%(13*time.Minute) + 13*time.Minute) % (13 * time.Minute)
				}
				s.run(ahead)
				if s.forwarder == nil {
					s.startStation()
				}
				if s.receiver == nil {
					s.startEarth()
				}
				pruneAndCheck(t, s)
			}
			s.finish(24 * time.Hour)
		})
	}
}

// pruneAndCheck deletes all that the station lets it, and checks that each result is still somewhere.
func pruneAndCheck(t *testing.T, s *harness) {
	_, err := s.stationStore.Prune(1 << 62)
	require.NoError(t, err)
	held := map[codec.Identity]bool{}
	for _, end := range []*store.Store{s.stationStore, s.earthStore} {
		require.NoError(t, end.EachResult(store.Filter{}, nil, func(r mission.Result, _ []byte) error {
			held[r.Identity] = true
			return nil
		}))
	}
	require.Len(t, held, len(s.taken))
}

func TestAnAckCountsAfterARestart(t *testing.T) {
	s := newHarness(t, 1, marsDelay, 0, config.Window{Start: epoch, Length: 2 * time.Second})
	s.take(5000)
	s.run(time.Minute)
	s.startStation()
	s.finish(41 * time.Minute)
}

func TestNotesComeOnlyWithChanges(t *testing.T) {
	s := newHarness(t, 1, time.Second, 0, config.Window{Start: epoch.Add(time.Hour), Length: time.Minute})
	offset := time.Duration(0)
	s.forwarder.setup.ClockOffset = func() time.Duration { return offset }
	poll := func() *fleet.EarthNote {
		frames, note, _, err := s.forwarder.Poll(s.now)
		require.NoError(t, err)
		require.Empty(t, frames, "the window is closed")
		return note
	}
	assert.Equal(t, &fleet.EarthNote{Changes: epoch.Add(time.Hour)}, poll())
	assert.Nil(t, poll())
	s.take(8, 100)
	assert.Equal(t, &fleet.EarthNote{Changes: epoch.Add(time.Hour), Backlog: 2, BacklogBytes: 108}, poll())
	s.forwarder.Kick()
	assert.Nil(t, poll())

	offset = 50 * time.Minute
	assert.Equal(t, epoch.Add(10*time.Minute), poll().Changes, "windows keep to the time of day")
	s.run(10*time.Minute + 30*time.Second)
	assert.Equal(t, fleet.EarthNote{Open: true, Changes: epoch.Add(11 * time.Minute), Delivered: []int64{1, 2}}, s.note)
	s.run(time.Minute)
	assert.Equal(t, fleet.EarthNote{}, s.note)
}

func TestAFailingStoreIsReportedAndAcknowledgesNothing(t *testing.T) {
	s := newHarness(t, 1, time.Second, 0)
	var notices []fleet.Event
	var err error
	s.receiver, err = NewReceiver(Setup{Key: key, Radio: s.radio, Store: s.earthStore, Rand: s.rand}, nil, func(e fleet.Event) {
		if e.Kind == fleet.EventNotice {
			notices = append(notices, e)
		}
	})
	require.NoError(t, err)
	s.receiver.SetPortUp(s.now, true, "")
	require.NoError(t, s.earthStore.Close())
	s.take(8)
	s.run(50 * time.Second)
	assert.Equal(t, 1, s.note.Backlog)
	require.Len(t, notices, 1)
	assert.Contains(t, notices[0].Text(), "could not be stored")

	require.NoError(t, s.stationStore.Close())
	s.startStation()
	frames, _, deadline, err := s.forwarder.Poll(s.now)
	assert.Error(t, err)
	assert.Empty(t, frames)
	assert.Equal(t, s.now.Add(diskRetry), deadline)
}

// stopAndWait is how long the best stop-and-wait takes over the same paths: one transfer, full segments,
// no conversation around it, and a time-out of just one round trip.
func stopAndWait(s *harness, bytes int, window config.Window) time.Duration {
	const around = 7 + codec.MinPacket
	frames := [][]byte{make([]byte, around+13)}
	for ; bytes > 0; bytes -= codec.MaxSegment {
		frames = append(frames, make([]byte, around+8+min(bytes, codec.MaxSegment)))
	}
	now := epoch
	for len(frames) > 0 {
		if into := now.Sub(epoch) % window.Every; into >= window.Length {
			now = now.Add(window.Every - into)
		}
		s.up.carry(now, frames[0])
		now = s.up.freeAt.Add(s.up.delay)
		s.up.land(now, func(now time.Time, _ []byte) { s.down.carry(now, make([]byte, around+4)) })
		now = now.Add(s.down.delay + time.Second)
		s.down.land(now, func(time.Time, []byte) { frames = frames[1:] })
	}
	return now.Sub(epoch)
}

// BenchmarkAgainstStopAndWait reports virtual time, until the station knows that Earth has 10 photos and 300 readings.
func BenchmarkAgainstStopAndWait(b *testing.B) {
	sizes := append(slices.Repeat([]int{50_000}, 10), slices.Repeat([]int{8}, 300)...)
	for _, length := range []time.Duration{time.Hour, 10 * time.Minute, time.Minute} {
		b.Run(fmt.Sprint(length, " an hour"), func(b *testing.B) {
			window := config.Window{Start: epoch, Length: length, Every: time.Hour}
			var ours, arrival, theirs time.Duration
			for seed := uint64(0); b.Loop(); seed++ {
				s := newHarness(b, seed, marsDelay, marsLoss, window)
				s.take(sizes...)
				content, err := s.stationStore.ContentForEarth(1, int64(len(sizes)))
				require.NoError(b, err)
				s.finish(100 * time.Hour)
				ours, arrival = ours+s.now.Sub(epoch), arrival+s.arrivedAt.Sub(epoch)
				theirs += stopAndWait(newHarness(b, seed, marsDelay, marsLoss), len(content), window)
			}
			b.ReportMetric(arrival.Minutes()/float64(b.N), "min-to-arrive")
			b.ReportMetric(ours.Minutes()/float64(b.N), "min-to-know")
			b.ReportMetric(theirs.Minutes()/float64(b.N), "min-stop-and-wait")
		})
	}
}

func TestOneRoundTripIsEnough(t *testing.T) {
	s := newHarness(t, 1, marsDelay, marsLoss, config.Window{Start: epoch, Length: 5 * time.Minute, Every: time.Hour})
	s.take(30_000, 8, 8)
	s.finish(45 * time.Minute)
	always := config.Window{Length: time.Hour, Every: time.Hour}
	assert.Greater(t, stopAndWait(newHarness(t, 1, marsDelay, marsLoss), 30_000, always), 20*s.now.Sub(epoch))
}

// BenchmarkPoll measures how long the station's engine is held while a backlog goes out, with the store on disk.
func BenchmarkPoll(b *testing.B) {
	for _, results := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(results), func(b *testing.B) {
			var took []time.Duration
			for b.Loop() {
				s := newHarness(b, 1, 10*time.Second, 0)
				var err error
				s.stationStore, err = store.Open(config.Folder(b.TempDir()).Database())
				require.NoError(b, err)
				s.take(slices.Repeat([]int{8}, results)...)
				s.startStation()
				for backlog := results; backlog > 0; {
					s.down.land(s.now, s.forwarder.Receive)
					start := time.Now()
					frames, note, next, err := s.forwarder.Poll(s.now)
					took = append(took, time.Since(start))
					require.NoError(b, err)
					if s.up.carry(s.now, frames...); note != nil {
						backlog = note.Backlog
					}
					forwarder := s.forwarder
					s.forwarder = nil
					s.now, s.forwarder = earliest(next, s.step()), forwarder
				}
				require.NoError(b, s.stationStore.Close())
			}
			slices.Sort(took)
			b.ReportMetric(took[len(took)*99/100].Seconds()*1000, "ms-p99")
			b.ReportMetric(took[len(took)-1].Seconds()*1000, "ms-longest")
		})
	}
}
