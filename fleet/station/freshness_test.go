package station_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/internal/logtest"
)

const (
	// ageSlack is how much younger than it is a Status may be shown: the station's tolerance at this period.
	ageSlack = machinePeriod / 4
	// statusesToReturn is how many of a healthy rover's Status packets may arrive before it is shown as live again.
	statusesToReturn = 10
)

// TestFreshnessByTheWorldsOwnRecord drives a real engine with every fault of a rover's clock, identity and position,
// with recordings on the air and with restarts, and compares what it shows with what really happened.
func TestFreshnessByTheWorldsOwnRecord(t *testing.T) {
	seeds, _ := strconv.Atoi(os.Getenv("ROVERDECK_SEEDS"))
	if seeds == 0 && testing.Short() {
		seeds = 2
	}
	var total worldCounts
	for seed := range uint64(cmp.Or(seeds, 20)) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			w := newWorld(t, seed)
			w.loss, w.counts = 0.1, &total
			for name := codec.Name(1); name <= 5; name++ {
				w.setClock(w.add(name))
			}
			for range 50 {
				w.breakSomething()
				for range 10 + w.random.IntN(50) {
					w.run(time.Second)
					w.check()
				}
			}
			w.requireReplayShowsTheSame()
		})
	}
	t.Logf("%+v", total)
	require.Greater(t, total.live, total.checks/2, "a station that showed nothing as live would pass the first half")
	require.Less(t, total.undecidable, total.checks/50)
}

type worldCounts struct{ checks, live, undecidable int }

// setClock gives a machine a clock that is right, in 1970, a little off, or far off.
func (w *world) setClock(m *machine) {
	m.stopped = false
	switch w.random.IntN(5) {
	case 0, 1:
		m.clockError = 0
	case 2:
		m.clockError = time.Unix(0, 0).Sub(w.now)
	case 3:
		m.clockError = time.Duration(w.random.Int64N(int64(20*time.Minute))) - 10*time.Minute
	default:
		m.clockError = time.Duration(w.random.Int64N(int64(40*year))) - 20*year
	}
	m.changedAt = w.now
}

func (w *world) breakSomething() {
	m := w.machines[w.random.IntN(len(w.machines))]
	switch w.random.IntN(14) {
	case 0: // a reboot that the clock survives
		m.boots++
	case 1:
		m.boots++
		w.setClock(m)
	case 2: // wiped
		m.boots = 1
		w.setClock(m)
	case 3:
		w.setClock(m)
	case 4:
		m.glitch, m.changedAt = 20*year, w.now
	case 5:
		m.stopped, m.changedAt = true, w.now
	case 6:
		m.fix = []fix{goodFix, goodFix, noFix, zeroFix}[w.random.IntN(4)]
	case 7, 8:
		m.off = !m.off && w.random.IntN(2) == 0
	case 9:
		w.toggleTwin(m)
	case 10, 11, 12:
		w.playSomething(m.name)
	default:
		w.restart(w.random.IntN(2) == 0, time.Duration(w.random.Int64N(int64(2*time.Minute))))
	}
}

// toggleTwin switches on a second machine with the same number, or takes one of two away.
func (w *world) toggleTwin(m *machine) {
	if w.hasTwin(m) {
		w.machines = slices.DeleteFunc(w.machines, func(other *machine) bool { return other == m })
		return
	}
	twin := w.add(m.name)
	twin.boots, twin.at.Lat = uint8(w.random.IntN(4)), twin.at.Lat+1_000_000
	w.setClock(twin)
}

func (w *world) hasTwin(m *machine) bool {
	return slices.ContainsFunc(w.machines, func(other *machine) bool { return other != m && other.name == m.name })
}

// playSomething plays a stretch of what a rover has sent, whether or not the station heard it then.
func (w *world) playSomething(name codec.Name) {
	sent := slices.DeleteFunc(slices.Clone(w.sent), func(p packet) bool { return p.from != name })
	if len(sent) == 0 {
		return
	}
	length := []int{1, 5, 40}[w.random.IntN(3)]
	from := max(len(sent)-length, 0)
	if w.random.IntN(2) == 0 {
		from = w.random.IntN(len(sent))
	}
	w.play(sent[from:min(from+length, len(sent))], w.random.IntN(3) > 0)
}

func (w *world) check() {
	snapshot := w.Snapshot()
	for i := range snapshot.Rovers {
		if r := &snapshot.Rovers[i]; r.HasStatus() {
			w.checkNotFresherThanItIs(r)
		}
	}
	for _, m := range w.machines {
		w.checkReturns(m, snapshot.Rover(m.name))
	}
}

func (w *world) checkNotFresherThanItIs(r *fleet.Rover) {
	made := w.statusOf(r)
	w.counts.checks++
	if r.State == fleet.Live {
		w.counts.live++
		require.False(w.t, r.AgeUnknown || r.Restored)
	}
	if _, known := w.firstWasOld[r.Name]; !known {
		w.firstWasOld[r.Name] = w.now.Sub(made.at) > ageSlack
	}
	if r.AgeUnknown {
		return
	}
	fixAt, wasThere := w.fixAt[r.Location]
	if !wasThere && !r.LocatedAt.IsZero() {
		w.t.Fatalf("rover %d is shown at %v, where it has never been", r.Name, r.Location)
	}
	tooYoung := func(truth, shown time.Time) bool { return shown.Sub(truth) > ageSlack }
	shownAt := r.StatusAt
	if !tooYoung(made.at, shownAt) {
		made.at, shownAt = fixAt, r.LocatedAt
	}
	if !tooYoung(made.at, shownAt) {
		return
	}
	// An answer proves that the rover is there, not that a Status is its newest. So a recording can pass if the rover's
	// own Status packets do not contradict it. That needs either a clock that the station could not follow, or none
	// of the rover's own getting through. Even then, only a rover that is really there may be live.
	w.counts.undecidable++
	if r.State == fleet.Live {
		require.True(w.t, w.wasThere(r.Name, r.StatusAt), "rover %d is live, and was not there at %v", r.Name, r.StatusAt)
	}
	require.True(w.t, w.clockWasUnsteady(r.Name) || w.wasUnheard(r.Name, shownAt), "rover %d's Status of %v is shown as of %v", r.Name, made.at, shownAt)
}

// wasThere reports whether a machine with this number transmitted within a period of an instant.
func (w *world) wasThere(name codec.Name, at time.Time) bool {
	return slices.ContainsFunc(w.sent, func(p packet) bool { return p.from == name && p.at.Sub(at).Abs() <= machinePeriod })
}

// wasUnheard reports whether no Status of a machine's own got through in the period and a half before an instant.
func (w *world) wasUnheard(name codec.Name, at time.Time) bool {
	return !slices.ContainsFunc(w.statuses, func(s status) bool {
		return s.from.name == name && s.arrived && s.at.Before(at) && at.Sub(s.at) < machinePeriod*3/2
	})
}

// clockWasUnsteady reports whether the Status packets with this number have ever shown more than one clock,
// or the station never knew the true one because it first heard a recording.
func (w *world) clockWasUnsteady(name codec.Name) bool {
	var first *status
	for i := range w.statuses {
		if s := &w.statuses[i]; s.from.name == name {
			first = cmp.Or(first, s)
			if s.boots != first.boots || s.clockError != first.clockError {
				return true
			}
		}
	}
	return w.firstWasOld[name]
}

// checkReturns holds a machine that is alone with its number to being shown, live, before many of its Status packets have come.
func (w *world) checkReturns(m *machine, r *fleet.Rover) {
	shown := r != nil && r.State == fleet.Live && r.HasStatus() && w.statusOf(r).from == m && w.now.Sub(w.statusOf(r).at) < 4*machinePeriod
	// A recording that has passed for the rover can keep it off the screen while it plays, but never in silence.
	rivalled := len(w.arriving) > 1 && (w.holds(m.name, "twins") || w.holds(m.name, "clock")) && r.State == fleet.Live
	if shown || rivalled || m.off || w.hasTwin(m) || w.now.Sub(m.changedAt) <= time.Second {
		m.unshown = 0
	}
	if m.unshown > statusesToReturn {
		w.t.Fatalf("rover %d is not shown at %v", m.name, w.now)
	}
}

func (w *world) requireReplayShowsTheSame() {
	live := w.Snapshot()
	require.True(w.t, reflect.DeepEqual(live.Rovers, logtest.Fold(logtest.Key, w.records, w.now, nil).Rovers))
	require.Equal(w.t, live.Alarms, logtest.Fold(logtest.Key, w.records, w.now, nil).Alarms)
}

func newRandom(seed, stream uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, stream)) }
