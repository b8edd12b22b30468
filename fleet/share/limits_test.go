package share_test

import (
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/internal/logtest"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/share"
	"github.com/roverdeck/roverdeck/link/capture"
)

// makeStream makes a stream by hand, as the server's owner would.
func (b *broker) makeStream(name string, subjects ...string) jetstream.Stream {
	c, err := nats.Connect(b.url())
	require.NoError(b.t, err)
	b.t.Cleanup(c.Close)
	js, err := jetstream.New(c)
	require.NoError(b.t, err)
	stream, err := js.CreateStream(b.t.Context(), jetstream.StreamConfig{Name: name, Subjects: subjects})
	require.NoError(b.t, err)
	return stream
}

func awaitTrouble(t *testing.T, w *share.Watcher, text string) {
	t.Helper()
	require.EventuallyWithT(t, func(c *assert.CollectT) {
		if trouble := w.Timeline().Trouble; text == "" {
			assert.Empty(c, trouble)
		} else {
			assert.Contains(c, trouble, text)
		}
	}, waitLimit, poll)
}

func (s *station) awaitHeld(b *broker, records int) {
	require.Eventually(s.t, func() bool { return len(b.held(s.name, "records.>")) == records }, waitLimit, poll)
}

func TestAWatcherGetsTheWholeStateOrSaysThatItHasNot(t *testing.T) {
	t.Parallel()
	b, m := newBroker(t, ""), logtest.NewMaker(logtest.Key)
	stream := b.makeStream("roverdeck_base", "roverdeck.base.records.>", "roverdeck.base.events.>")
	settings := config.Default()
	settings.Name = "base"
	run := m.Run(settings)
	queued := &mission.Mission{ID: 4, Revision: 1, State: mission.Queued}
	s := newStation(t, "base", []capture.Record{m.Note(run), m.Note(fleet.Note{Mission: queued}), m.Status(1, m.Report(nil))})
	asked := make(chan struct{}, 10)
	s.restate = func() { asked <- struct{}{} }
	s.recordUpTo(1)
	s.publish(b.url())
	s.awaitHeld(b, 3)
	require.NoError(t, stream.Purge(t.Context(), jetstream.WithPurgeKeep(1)))

	w := watch(t, share.WatchOptions{URL: b.url(), Station: "base", Key: logtest.Key})
	awaitTrouble(t, w, "incomplete")
	assert.Empty(t, w.Snapshot().Missions)
	select {
	case <-asked:
	case <-time.After(waitLimit):
		t.Fatal("the station was not asked to restate itself")
	}
	s.recorder.Record(m.Note(fleet.Note{Restated: true, Run: run.Run}))
	s.recorder.Record(m.Note(fleet.Note{Restated: true, Mission: queued}))
	awaitTrouble(t, w, "")
	require.Eventually(t, func() bool { return w.Snapshot().Mission(4) != nil }, waitLimit, poll)
	assert.Equal(t, "base", w.Snapshot().Run.Config.Name)
}

func TestAWatcherNoticesAHoleAndForgetsWhatEndedInIt(t *testing.T) {
	t.Parallel()
	b, m := newBroker(t, ""), logtest.NewMaker(logtest.Key)
	stream := b.makeStream("roverdeck_base", "roverdeck.base.records.>", "roverdeck.base.events.>")
	run := m.Run(config.Default())
	s := newStation(t, "base", []capture.Record{
		m.Note(run), m.Note(fleet.Note{Disk: &fleet.DiskNote{What: "database", Error: "full"}}),
		m.Status(1, m.Report(nil)), m.Note(fleet.Note{Port: &fleet.PortNote{Up: true}}),
	})
	s.recordUpTo(1)
	s.publish(b.url())
	s.awaitHeld(b, 4)
	require.NoError(t, stream.Purge(t.Context(), jetstream.WithPurgeSubject("roverdeck.base.records.radio")))

	w := watch(t, share.WatchOptions{URL: b.url(), Station: "base", Key: logtest.Key})
	awaitTrouble(t, w, "incomplete")
	assert.Equal(t, "full", w.Snapshot().DatabaseError)
	s.recorder.Record(m.Note(fleet.Note{Restated: true, Run: run.Run}))
	awaitTrouble(t, w, "")
	assert.Empty(t, w.Snapshot().DatabaseError)
}

func TestAStreamMadeByHandMayStoreTheClock(t *testing.T) {
	t.Parallel()
	b, s := newBroker(t, ""), newStation(t, "base", logtest.Random(3, 100))
	b.makeStream("roverdeck_base", "roverdeck.base.>")
	w := watch(t, share.WatchOptions{URL: b.url(), Station: "base", Key: logtest.Key, AllRuns: true})
	s.recordUpTo(0.5)
	s.publish(b.url())
	awaitTrouble(t, w, "")
	s.recordUpTo(0.7)
	requireInStep(t, w, s)
	clocks := len(b.held("base", "clock"))
	require.Eventually(t, func() bool { return len(b.held("base", "clock")) > clocks }, waitLimit, poll)
	s.stop()
	assert.Equal(t, []error{nil}, s.states)

	s.recordUpTo(1)
	s.publish(b.url())
	s.awaitHeld(b, len(s.records))
	requireInStep(t, w, s)
}

func TestAStreamThatCannotServeIsNamed(t *testing.T) {
	t.Parallel()
	b := newBroker(t, "")
	b.makeStream("FIELD", "roverdeck.north.>")
	b.makeStream("roverdeck_south", "roverdeck.south.records.*")
	for name, says := range map[string]string{"north": "must be named roverdeck_north", "south": "does not take roverdeck.south.events"} {
		s := newStation(t, name, shortRun())
		s.publish(b.url())
		s.awaitState(says)
	}
}

// The permissions of "station" and "watcher" are those that the manual gives.
func TestWhatTheServerRefusesIsNamed(t *testing.T) {
	t.Parallel()
	b := newBroker(t, "")
	b.stop()
	user := func(name string, denied ...string) *server.User {
		publish, subscribe := []string{"roverdeck.>", "$JS.API.>"}, []string{"_INBOX.>"}
		if strings.HasPrefix(name, "watcher") {
			publish = []string{"$JS.API.STREAM.NAMES", "$JS.API.STREAM.INFO.*", "$JS.API.STREAM.MSG.GET.*", "$JS.API.DIRECT.GET.>", "$JS.API.CONSUMER.>"}
			subscribe = append(subscribe, "roverdeck.*.clock")
		}
		return &server.User{Username: name, Password: "pw", Permissions: &server.Permissions{
			Publish: &server.SubjectPermission{Allow: publish, Deny: denied}, Subscribe: &server.SubjectPermission{Allow: subscribe, Deny: denied},
		}}
	}
	b.options.Users = []*server.User{
		user("station"), user("clock", "roverdeck.*.clock"), user("events", "roverdeck.*.events.>"), user("api", "$JS.API.>"),
		user("watcher"), user("watcher-clock", "roverdeck.*.clock"), user("watcher-inbox", "_INBOX.>"), user("watcher-consumer", "$JS.API.CONSUMER.>"),
	}
	b.start()
	as := func(name string) string { return strings.Replace(b.url(), "//", "//"+name+":pw@", 1) }

	for name, says := range map[string]string{
		"clock": "no permission to publish to roverdeck.clock.clock", "events": "no permission to publish to roverdeck.events.events.",
		"api": "no permission to publish to $JS.API.STREAM.INFO.roverdeck_api", "station": "<nil>",
	} {
		s := newStation(t, name, shortRun())
		s.recordUpTo(1)
		require.NoError(t, s.recorder.Close())
		s.publish(as(name))
		s.awaitState(says)
		t.Cleanup(func() {
			s.stop()
			assert.Len(t, s.states, 1, "%s is told once, and never says that all is well unless it is", name)
		})
	}
	for name, says := range map[string]string{
		"watcher": "", "watcher-clock": "no permission to subscribe to roverdeck.station.clock",
		"watcher-inbox": "no permission to subscribe to _INBOX.>", "watcher-consumer": "no permission to publish to $JS.API.CONSUMER.>",
	} {
		awaitTrouble(t, watch(t, share.WatchOptions{URL: as(name), Station: "station"}), says)
	}
	_, err := share.Stations(t.Context(), as("watcher-inbox"))
	assert.ErrorContains(t, err, "no permission")
}

func TestAWatcherThatHasSleptShowsNothingOldAsLive(t *testing.T) {
	t.Parallel()
	b, s := newBroker(t, ""), newStation(t, "base", shortRun()[:2])
	s.recordUpTo(1)
	s.publish(b.url())
	var slept atomic.Int64
	w, err := share.WatchWithClock(share.WatchOptions{URL: b.url(), Station: "base", Key: logtest.Key},
		func() time.Time { return time.Now().Add(time.Duration(slept.Load())) })
	require.NoError(t, err)
	defer func() { assert.NoError(t, w.Close()) }()
	awaitTrouble(t, w, "")
	require.Eventually(t, func() bool { r := w.Snapshot().Rover(1); return r != nil && r.State == fleet.Live }, waitLimit, poll)

	s.stop()
	slept.Store(int64(time.Hour))
	woken := w.Snapshot()
	assert.NotEqual(t, fleet.Live, woken.Rover(1).State)
	assert.GreaterOrEqual(t, woken.Now.Sub(woken.Rover(1).StatusAt), time.Hour)
	awaitTrouble(t, w, "the station has stopped")
}
