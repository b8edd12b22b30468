package earth

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link/earth"
)

func (s *harness) replaceEarth() {
	s.earthStore = memoryStore(s.tb)
	s.startEarth()
}

func (s *harness) prunable() int {
	due, err := s.stationStore.Prunable()
	require.NoError(s.tb, err)
	return due.Results
}

func dataIn(tb testing.TB, db *store.Store) (all []string) {
	require.NoError(tb, db.EachResult(store.Filter{WithData: true}, nil, func(_ mission.Result, data []byte) error {
		all = append(all, string(data))
		return nil
	}))
	return all
}

func TestAnEarthThatIsReplacedInMidPhotoGetsAllOfIt(t *testing.T) {
	for lost := range 5 { // the Size, or one of the segments
		t.Run(fmt.Sprint("piece ", lost), func(t *testing.T) {
			s := newHarness(t, 1, time.Second, 0)
			s.storedAgain = true
			s.take(5000)
			s.run(990 * time.Millisecond)
			require.Len(t, s.up.flying, 5)
			s.up.flying[lost].frame = nil
			s.run(4 * time.Second)
			if lost > 0 {
				require.Empty(t, dataIn(t, s.earthStore))
			}
			assert.Zero(t, s.prunable())
			s.replaceEarth()
			s.finish(time.Minute)
			assert.Equal(t, 1, s.prunable())
		})
	}
}

// Each Earth is kept, so that the test can see that whatever the station may prune was whole at one of them.
func TestNothingIsFreedEarlyWhenFoldersAreReplaced(t *testing.T) {
	for seed := range *seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			s := newHarness(t, seed, 5*time.Second, marsLoss)
			s.storedAgain = true
			earths := []*store.Store{s.earthStore}
			for range 8 {
				s.take(8, s.rand.IntN(9000))
				backup, err := s.stationStore.Copy()
				require.NoError(t, err)
				t.Cleanup(func() { _ = backup.Close() })
				s.run(time.Duration(s.rand.Int64N(int64(15 * time.Second))))
				if s.rand.IntN(2) == 0 {
					s.replaceEarth()
					earths = append(earths, s.earthStore)
				} else {
					s.stationStore = backup // while answers to the other's packets are under way
					s.startStation()
				}
			}
			s.run(5 * time.Minute)
			assert.Equal(t, len(s.taken), s.prunable())
			var atEarth []string
			for _, db := range earths {
				atEarth = append(atEarth, dataIn(t, db)...)
			}
			assert.Subset(t, atEarth, dataIn(t, s.stationStore))
		})
	}
}

// ackingInbox hides Held, which makes a Receiver answer as the first release does.
type ackingInbox struct{ earth.Inbox }

func TestAnEarthThatCannotConfirmFreesNothingUntilItIsUpgraded(t *testing.T) {
	for _, upgrade := range []string{"in place", "with an empty folder"} {
		t.Run(upgrade, func(t *testing.T) {
			s := newHarness(t, 1, time.Second, marsLoss)
			s.storedAgain = true
			var err error
			s.receiver.link, err = earth.NewReceiver(s.receiver.setup.protocol(), ackingInbox{inbox{s.receiver}}, s.rand)
			require.NoError(t, err)
			s.receiver.link.SetPortUp(true)
			s.take(8, 5000, 8)
			s.finish(time.Minute)
			s.run(time.Hour)
			assert.Zero(t, s.prunable())

			if upgrade == "in place" {
				s.startEarth()
			} else {
				s.replaceEarth()
			}
			s.forwarder.SetPortUp(false)
			s.forwarder.SetPortUp(true)
			s.run(10 * time.Minute)
			assert.Equal(t, 3, s.prunable())
			assert.Equal(t, dataIn(t, s.stationStore), dataIn(t, s.earthStore))
		})
	}
}

func TestReadingsThatDifferUnderOneIdentityAllReachEarth(t *testing.T) {
	s := newHarness(t, 1, time.Second, 0, config.Window{Start: epoch, Length: time.Hour})
	s.storedAgain = true
	for _, value := range []float64{20.5, 21, 20.5, 19} {
		reading := codec.Result{Identity: codec.Identity{Experiment: 1, Mission: 1, Revision: 1, Rover: 7}, Data: codec.NumericData(value)}
		fresh, err := s.stationStore.AddResults([]codec.Result{reading}, 7, s.now, nil, nil)
		require.NoError(t, err)
		for _, r := range fresh {
			s.byID[r.ID] = r.Identity
		}
		s.forwarder.Kick()
		s.run(time.Minute)
	}
	assert.Len(t, dataIn(t, s.earthStore), 3)
	assert.Equal(t, dataIn(t, s.stationStore), dataIn(t, s.earthStore))
}
