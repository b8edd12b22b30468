package replay_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math/rand/v2"
	"os"
	"reflect"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/internal/logtest"
	"github.com/roverdeck/roverdeck/fleet/replay"
	"github.com/roverdeck/roverdeck/fleet/sim"
	"github.com/roverdeck/roverdeck/link/capture"
	"github.com/roverdeck/roverdeck/link/testneeds"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// harness is a loaded Player whose wall clock the test moves.
type harness struct {
	*replay.Player
	wall time.Time
}

func (d *harness) wait(span time.Duration) { d.wall = d.wall.Add(span) }
func (d *harness) elapsed() time.Duration  { return d.Snapshot().Now.Sub(logtest.Start) }

func (d *harness) end() *fleet.Snapshot {
	d.Seek(d.Timeline().End)
	return d.Snapshot()
}

func open(t testing.TB, key []byte, paths ...string) *harness {
	d := &harness{}
	var err error
	d.Player, err = replay.Open(paths, replay.Options{Key: key, Clock: func() time.Time { return d.wall }})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, d.Close()) })
	<-d.Loaded()
	return d
}

func write(t testing.TB, records []capture.Record) string {
	return logtest.WriteCapture(t, logtest.Key, slices.Values(records))
}

func read(t *testing.T, path string) []byte {
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	return content
}

// shortRun has a Status at each of the seconds given.
func shortRun(key []byte, seconds ...int) []capture.Record {
	m := logtest.NewMaker(key)
	records := []capture.Record{m.Note(m.Run(config.Default()))}
	for _, second := range seconds {
		m.Now = logtest.Start.Add(time.Duration(second) * time.Second)
		records = append(records, m.Status(1, m.Report(nil)))
	}
	return records
}

func TestASeekGivesWhatPlayingThroughGives(t *testing.T) {
	for seed := range uint64(4) {
		records, random := logtest.Random(seed, 2000+4000*int(seed)), rand.New(rand.NewPCG(seed, 2))
		cut := 1 + random.IntN(len(records)-1)
		var zipped bytes.Buffer
		zipper := gzip.NewWriter(&zipped)
		_, _ = zipper.Write(read(t, write(t, records[cut:])))
		require.NoError(t, zipper.Close())
		paths := []string{logtest.WriteFile(t, zipped.Bytes()), write(t, records[:cut])}
		seeker, player := open(t, logtest.Key, paths...), open(t, logtest.Key, paths...)
		end := records[len(records)-1].Time

		player.SetSpeed(1000)
		var played []*fleet.Snapshot
		for !player.Paused() {
			player.wait(time.Duration(random.Int64N(int64(time.Second))))
			played = append(played, player.Snapshot())
		}
		require.True(t, reflect.DeepEqual(logtest.Fold(logtest.Key, records, end, nil), played[len(played)-1]), "the end is what the live run showed")

		for _, i := range random.Perm(len(played))[:min(len(played), 10)] {
			seeker.Seek(played[i].Now)
			require.True(t, reflect.DeepEqual(played[i], seeker.Snapshot()), "seed %d at %v", seed, played[i].Now)
		}
		for range 3 {
			at := records[random.IntN(len(records))].Time
			seeker.Seek(at)
			require.True(t, reflect.DeepEqual(logtest.Fold(logtest.Key, records, at, nil), seeker.Snapshot()), "seed %d at %v", seed, at)
		}
		assert.Empty(t, seeker.Timeline().Warnings)
	}
}

func TestControls(t *testing.T) {
	d := open(t, logtest.Key, write(t, shortRun(logtest.Key, 0, 10, 20, 200, 210, 400)))
	second := func(n time.Duration) time.Time { return logtest.Start.Add(n * time.Second) }
	timeline := d.Timeline()
	assert.Equal(t, []replay.Gap{{From: second(20), To: second(200)}, {From: second(210), To: second(400)}}, timeline.Gaps)
	assert.Equal(t, replay.Mark{Time: second(50), Rover: 1, Name: "stale", Severity: fleet.Warning}, timeline.Alarms[0])

	d.SetSpeed(0)
	d.wait(10 * time.Second)
	assert.Equal(t, time.Second, d.elapsed())
	d.SetPaused(true)
	d.wait(time.Hour)
	assert.Equal(t, fleet.Live, d.Snapshot().Rover(1).State, "pausing makes nothing stale")

	for _, step := range []struct{ packets, second int }{{1, 10}, {2, 200}, {-1, 20}, {-9, 0}, {99, 400}} {
		d.Step(step.packets)
		assert.Equal(t, time.Duration(step.second)*time.Second, d.elapsed())
	}

	require.True(t, d.PreviousAlarm())
	require.True(t, d.PreviousAlarm())
	assert.False(t, d.PreviousAlarm())
	assert.True(t, d.Snapshot().Alarms[0].Active)
	require.True(t, d.NextAlarm())
	assert.False(t, d.NextAlarm())
	assert.Equal(t, 240*time.Second, d.elapsed())

	d.SeekBy(-time.Hour)
	d.SetSpeed(1)
	d.SetSkipsGaps(true)
	d.SetPaused(false)
	d.wait(25 * time.Second)
	assert.Equal(t, 205*time.Second, d.elapsed())
	d.wait(6 * time.Second)
	assert.True(t, d.Paused())
	d.SetPaused(false)
	assert.Zero(t, d.elapsed(), "played from its end, it begins again")
}

func TestKeys(t *testing.T) {
	for name, c := range map[string]struct {
		signed, given []byte
		says          string
	}{
		"given": {logtest.Key, logtest.Key, "verified with your key"},
		"demo":  {config.DemoKey(), logtest.Key, "demo key"},
		"wrong": {logtest.Key, logtest.OtherKey, "nothing is verified, only checksums: this is the wrong key"},
		"none":  {logtest.Key, nil, "nothing is verified, only checksums: there is no key"},
	} {
		t.Run(name, func(t *testing.T) {
			records := shortRun(c.signed, 0, 10)
			dump := codec.AppendKISS(codec.AppendKISS(nil, records[1].Data), records[2].Data)
			for _, path := range []string{logtest.WriteCapture(t, c.signed, slices.Values(records)), logtest.WriteFile(t, dump)} {
				d := open(t, c.given, path)
				assert.Contains(t, d.Timeline().Key, c.says)
				assert.Equal(t, name == "given" || name == "demo", d.Snapshot().Verified)
				assert.Equal(t, !d.Snapshot().Verified, d.Timeline().Unverified)
				assert.Len(t, d.Snapshot().Rovers, 1, "the screen is not empty")
				assert.Equal(t, logtest.Start.Add(10*time.Second), d.end().Now)
			}
		})
	}
}

func TestACaptureCutAtAnyByte(t *testing.T) {
	records := shortRun(logtest.Key, 0, 10, 20)
	whole := read(t, write(t, records))
	var ends []int
	for n := 1; n <= len(records); n++ {
		ends = append(ends, len(read(t, write(t, records[:n]))))
	}
	for cut := ends[0]; cut <= len(whole); cut++ {
		d := open(t, logtest.Key, logtest.WriteFile(t, whole[:cut]))
		intact, _ := slices.BinarySearch(ends[1:], cut+1)
		assert.EqualValues(t, intact, d.end().Traffic.FramesIn)
		if slices.Contains(ends, cut) {
			assert.Empty(t, d.Timeline().Warnings)
		} else {
			assert.Len(t, d.Timeline().Warnings, 1)
		}
		require.NoError(t, d.Close())
	}
}

func TestBareStatusFramesPlayByTheirOwnTimes(t *testing.T) {
	m := logtest.NewMaker(logtest.Key)
	var text []byte
	for range 5 {
		report := m.Report(nil)
		text, m.Now = fmt.Appendf(text, "%x\n", report.Status[:]), m.Now.Add(10*time.Second)
	}
	d := open(t, nil, logtest.WriteFile(t, text))
	d.wait(25 * time.Second)
	assert.EqualValues(t, 3, d.Snapshot().Rover(0).Statuses)
	assert.False(t, d.Snapshot().Verified)
}

func TestSomebodyElsesDescent(t *testing.T) {
	d := open(t, nil, testneeds.Shared(t, "data/moonwire-descent.hex"))
	d.wait(4 * time.Second)
	assert.InDelta(t, 6, d.Snapshot().Lander.DescentRate, 0.2)

	s := d.end()
	l := &s.Lander
	assert.InDelta(t, 50, l.Plot.At(0).Median, 1)
	assert.Less(t, l.Median, 0.4)
	assert.InDelta(t, 6, l.FastestDescent, 0.2)
	assert.Zero(t, l.CutoffAt)
	assert.Empty(t, s.Alarms)
	lines := bytes.Count(append([]byte{'\n'}, read(t, testneeds.Shared(t, "data/moonwire-descent.hex"))...), []byte("\naa11"))
	assert.Greater(t, lines, 100)
	assert.EqualValues(t, lines, l.Malformed)
}

func TestItCanBeUsedWhileItLoads(t *testing.T) {
	p, err := replay.Open([]string{logtest.WriteCapture(t, logtest.Key, logtest.Steady(20_000))}, replay.Options{Key: logtest.Key})
	require.NoError(t, err)
	var users sync.WaitGroup
	for range 2 {
		users.Go(func() {
			for loaded, loading := 0.0, true; loading; {
				timeline := p.Timeline()
				assert.GreaterOrEqual(t, timeline.Loaded, loaded)
				loaded, loading = timeline.Loaded, timeline.Loading
				p.Seek(timeline.End.Add(-time.Minute))
				assert.NotNil(t, p.Snapshot())
			}
		})
	}
	users.Wait()
	assert.EqualValues(t, 20_000, p.Timeline().Packets)
	require.NoError(t, p.Close())
}

func TestFollowingALiveStation(t *testing.T) {
	d := &harness{wall: logtest.Start.Add(-time.Hour)}
	var feed replay.Feed
	var err error
	d.Player, feed, err = replay.Follow("base", replay.Options{Key: logtest.Key, Clock: func() time.Time { return d.wall }})
	require.NoError(t, err)
	defer func() { require.NoError(t, d.Close()) }()
	assert.Empty(t, d.Snapshot().Rovers)

	records := shortRun(logtest.Key, 0, 10, 20)
	require.NoError(t, feed.Add(capture.Fingerprint(logtest.Key), records[:3]))
	feed.SetClock(records[2].Time)
	d.wait(time.Minute)
	assert.Equal(t, fleet.Stale, d.Snapshot().Rover(1).State, "with nothing coming, time goes on")

	require.NoError(t, feed.Add(capture.Fingerprint(logtest.Key), records[3:]))
	assert.Equal(t, logtest.Fold(logtest.Key, records, logtest.Start.Add(70*time.Second), nil), d.Snapshot(), "what comes late takes its proper place")

	d.SeekBy(-65 * time.Second)
	assert.False(t, d.Timeline().Live)
	assert.EqualValues(t, 1, d.Snapshot().Rover(1).Statuses)
	d.SetSpeed(100)
	d.wait(time.Second)
	assert.True(t, d.Timeline().Live)

	feed.Restart()
	require.NoError(t, feed.Add("00000000", records[:2]))
	assert.EqualValues(t, 1, d.Snapshot().Rover(1).Statuses)
	assert.True(t, d.Timeline().Unverified)
}

// BenchmarkReplay wants -benchtime 1x: it writes 1.4 GB to the temporary folder.
func BenchmarkReplay(b *testing.B) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(replay.MemoryLimit))
	for _, frames := range []int{1_000_000, 10_000_000} {
		b.Run(fmt.Sprint(frames, "-frames"), func(b *testing.B) {
			path := logtest.WriteCapture(b, logtest.Key, logtest.Steady(frames))
			hash, began := logtest.BareHashing(), time.Now()
			for range 1_000_000 {
				hash()
			}
			b.ReportMetric(time.Since(began).Seconds()*float64(frames)/1e6, "baseline-hashing-s")

			began = time.Now()
			d := open(b, logtest.Key, path)
			b.ReportMetric(time.Since(began).Seconds(), "load-s")
			defer debug.SetGCPercent(debug.SetGCPercent(25)) // as the replay subcommand does once it has loaded
			timeline, random := d.Timeline(), rand.New(rand.NewPCG(1, 1))
			var seeks []time.Duration
			for range 200 {
				began = time.Now()
				d.Seek(timeline.Start.Add(time.Duration(random.Int64N(int64(timeline.End.Sub(timeline.Start))))))
				d.Snapshot()
				seeks = append(seeks, time.Since(began))
			}
			slices.Sort(seeks)
			b.ReportMetric(seeks[len(seeks)/2].Seconds()*1000, "median-seek-ms")
			b.ReportMetric(slices.Max(seeks).Seconds()*1000, "worst-seek-ms")
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.Sys)/1e6, "peak-MB")
			b.ReportMetric(0, "ns/op")
		})
	}
}

func TestTheEndOfAReplayIsWhatTheStationShowed(t *testing.T) {
	scenario, err := sim.LoadScenario("demo")
	require.NoError(t, err)
	var recorded bytes.Buffer
	demo, err := sim.StartDemo(scenario, sim.StationOptions{Capture: &recorded})
	require.NoError(t, err)
	demo.SetSpeed(1000)
	require.Eventually(t, func() bool { return demo.Engine().Snapshot().ResultCount > 5 }, time.Minute, 10*time.Millisecond)
	_, err = demo.Engine().Send([]codec.Name{demo.Engine().Snapshot().Rovers[0].Name}, fleet.Order{Mode: fleet.ModeHold})
	require.NoError(t, err)
	require.NoError(t, demo.Close())

	live := demo.Engine().Snapshot()
	assert.NotEmpty(t, live.Missions)
	assert.NotEmpty(t, live.Routes.Paths)
	assert.True(t, reflect.DeepEqual(live, open(t, nil, logtest.WriteFile(t, recorded.Bytes())).end()))
}
