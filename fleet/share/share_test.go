package share_test

import (
	"context"
	"crypto/tls"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/prometheus/client_golang/prometheus/testutil/promlint"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/internal/logtest"
	"github.com/roverdeck/roverdeck/fleet/share"
	"github.com/roverdeck/roverdeck/fleet/sim"
	"github.com/roverdeck/roverdeck/link/capture"
)

const waitLimit, poll = time.Minute, 20 * time.Millisecond

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// broker is a real server on loopback, which keeps its port and its store when it is restarted.
type broker struct {
	t       *testing.T
	options server.Options
	running *server.Server
}

func newBroker(t *testing.T, password string) *broker {
	b := &broker{t: t, options: server.Options{Host: "127.0.0.1", Port: server.RANDOM_PORT, JetStream: true, StoreDir: t.TempDir(), NoSigs: true, NoLog: true}}
	if password != "" {
		b.options.Username, b.options.Password = "team", password
	}
	b.start()
	b.options.Port = b.running.Addr().(*net.TCPAddr).Port
	t.Cleanup(b.stop)
	return b
}

func (b *broker) url() string { return fmt.Sprint("nats://127.0.0.1:", b.options.Port) }

func (b *broker) start() {
	var err error
	b.running, err = server.NewServer(b.options.Clone())
	require.NoError(b.t, err)
	b.running.Start()
	require.True(b.t, b.running.ReadyForConnections(waitLimit))
}

func (b *broker) stop() {
	b.running.Shutdown()
	b.running.WaitForShutdown()
}

// held is the bodies of a station's messages under a subject.
func (b *broker) held(station, subject string) (bodies []string) {
	c, err := nats.Connect(b.url())
	require.NoError(b.t, err)
	defer c.Close()
	js, err := jetstream.New(c)
	require.NoError(b.t, err)
	consumer, err := js.CreateConsumer(b.t.Context(), "roverdeck_"+station,
		jetstream.ConsumerConfig{FilterSubject: "roverdeck." + station + "." + subject, AckPolicy: jetstream.AckNonePolicy})
	require.NoError(b.t, err)
	if pending := consumer.CachedInfo().NumPending; pending > 0 {
		batch, err := consumer.Fetch(int(pending))
		require.NoError(b.t, err)
		for m := range batch.Messages() {
			bodies = append(bodies, string(m.Data()))
		}
	}
	return bodies
}

// station records a prepared run bit by bit, and publishes it. Its clock reads the time of its last record.
type station struct {
	t         *testing.T
	name, dir string
	records   []capture.Record
	recorder  *capture.Recorder
	stop      func()
	restate   func()

	mu       sync.Mutex
	recorded int
	now      time.Time
	states   []error
}

func newStation(t *testing.T, name string, records []capture.Record) *station {
	s := &station{t: t, name: name, dir: t.TempDir(), records: records, now: records[0].Time}
	s.recorder = capture.StartRecorder(s.dir, capture.Fingerprint(logtest.Key), 0)
	t.Cleanup(func() { assert.NoError(t, s.recorder.Close()) })
	return s
}

func (s *station) recordUpTo(share float64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for ; s.recorded < int(share*float64(len(s.records))); s.recorded++ {
		s.recorder.Record(s.records[s.recorded])
	}
}

func (s *station) publish(url string) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		assert.NoError(s.t, share.Publish(ctx, share.PublishOptions{
			URL: url, Station: s.name, CaptureDir: s.dir, Key: logtest.Key, Restate: s.restate,
			Now:     func() time.Time { s.mu.Lock(); defer s.mu.Unlock(); return s.now },
			OnState: func(err error) { s.mu.Lock(); defer s.mu.Unlock(); s.states = append(s.states, err) },
		}))
	})
	s.stop = func() { cancel(); running.Wait() }
	s.t.Cleanup(s.stop)
}

// awaitState waits until the publisher's latest report holds the text, which is "<nil>" when all is well.
func (s *station) awaitState(text string) {
	s.t.Helper()
	require.Eventually(s.t, func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		return len(s.states) > 0 && strings.Contains(fmt.Sprint(s.states[len(s.states)-1]), text)
	}, waitLimit, poll)
}

func watch(t *testing.T, o share.WatchOptions) *share.Watcher {
	w, err := share.Watch(o)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, w.Close()) })
	return w
}

func packets(records []capture.Record) (n int64) {
	for _, record := range records {
		if record.Channel != capture.Note {
			n++
		}
	}
	return n
}

// requireInStep waits for a watcher to have all that a station has recorded, and to show the same at its end.
func requireInStep(t *testing.T, w *share.Watcher, s *station) {
	t.Helper()
	records := s.records[:s.recorded]
	end := records[len(records)-1].Time
	want := logtest.Fold(logtest.Key, records, end, nil)
	require.Eventually(t, func() bool {
		w.SetPaused(true)
		w.Seek(end)
		return reflect.DeepEqual(want, w.Snapshot())
	}, waitLimit, poll)
	require.Equal(t, packets(records), w.Timeline().Packets)
}

func TestTwoStationsAndTwoWatchersOutliveRestarts(t *testing.T) {
	t.Parallel()
	b := newBroker(t, "")
	stations := []*station{newStation(t, "north", logtest.Random(1, 3000)), newStation(t, "south", logtest.Random(2, 3000))}
	var watchers []*share.Watcher
	for _, s := range stations {
		watchers = append(watchers, watch(t, share.WatchOptions{URL: b.url(), Station: s.name, Key: logtest.Key, AllRuns: true}))
		s.recordUpTo(0.2)
		s.publish(b.url())
	}
	for i, s := range stations {
		requireInStep(t, watchers[i], s)
	}
	names, err := share.Stations(t.Context(), b.url())
	require.NoError(t, err)
	assert.Equal(t, []string{"north", "south"}, names)

	// The server goes down while records are on their way.
	before := watchers[0].Timeline().Packets
	for _, s := range stations {
		s.recordUpTo(0.6)
	}
	require.Eventually(t, func() bool { return watchers[0].Timeline().Packets > before }, waitLimit, time.Millisecond)
	b.stop()
	for i, s := range stations {
		s.awaitState("NATS server")
		require.Eventually(t, func() bool { return strings.Contains(watchers[i].Timeline().Trouble, "NATS server") }, waitLimit, poll)
		s.recorder.NewFile()
		s.recordUpTo(0.8)
	}
	stations[1].stop()
	b.start()
	stations[1].publish(b.url())

	for i, s := range stations {
		s.recordUpTo(1)
		requireInStep(t, watchers[i], s)
		s.awaitState("<nil>")
		var records, events []string
		for _, record := range s.records {
			records = append(records, string(record.Data))
		}
		logtest.Fold(logtest.Key, s.records, s.records[len(s.records)-1].Time, func(e fleet.Event) {
			line, _ := e.MarshalJSON()
			events = append(events, string(line))
		})
		assert.True(t, reflect.DeepEqual(records, b.held(s.name, "records.>")), "every record once, in order")
		assert.True(t, reflect.DeepEqual(events, b.held(s.name, "events.>")), "every event once, in order")
	}
}

func shortRun() []capture.Record {
	m := logtest.NewMaker(logtest.Key)
	records := []capture.Record{m.Note(m.Run(config.Default())), m.Status(1, m.Report(nil))}
	m.Now = m.Now.Add(time.Hour)
	return append(records, m.Status(1, m.Report(nil)), m.Status(2, m.Report(nil)))
}

func TestSilenceIsPublishedOnTimeAndOnlyOnce(t *testing.T) {
	t.Parallel()
	b, s := newBroker(t, ""), newStation(t, "base camp", shortRun())
	s.recordUpTo(0.5)
	s.publish(b.url())
	s.awaitState("<nil>")
	w := watch(t, share.WatchOptions{URL: b.url(), Station: "base camp"})
	s.mu.Lock()
	s.now = s.now.Add(time.Minute)
	s.mu.Unlock()
	require.Eventually(t, func() bool { return len(b.held("base_camp", "events.rover")) == 2 }, waitLimit, poll)
	require.Eventually(t, func() bool { r := w.Snapshot().Rover(1); return r != nil && r.State == fleet.Stale }, waitLimit, poll)
	assert.True(t, w.Timeline().Unverified, "a watcher works without the key, and says so")

	// What is on the disk when the station quits still goes out.
	s.recordUpTo(1)
	require.NoError(t, s.recorder.Close())
	s.stop()
	assert.Len(t, b.held("base_camp", "events.rover"), 4)
}

func TestAServerThatLostItsStoreIsFilledAgain(t *testing.T) {
	t.Parallel()
	b, s := newBroker(t, ""), newStation(t, "base", logtest.Random(5, 300))
	w := watch(t, share.WatchOptions{URL: b.url(), Station: "base", Key: logtest.Key, AllRuns: true})
	s.recordUpTo(0.5)
	s.publish(b.url())
	requireInStep(t, w, s)
	b.stop()
	b.options.StoreDir = filepath.Join(b.options.StoreDir, "new")
	b.start()
	s.recordUpTo(1)
	requireInStep(t, w, s)
}

func TestTwoStationsCannotShareAName(t *testing.T) {
	t.Parallel()
	b, first := newBroker(t, ""), newStation(t, "base", shortRun())
	first.recordUpTo(1)
	require.NoError(t, first.recorder.Close())
	first.publish(b.url())
	first.awaitState("<nil>")
	second := &station{t: t, name: "base", dir: t.TempDir()}
	second.publish(b.url())
	second.awaitState(`another station already publishes as "base"`)

	first.stop()
	moved := &station{t: t, name: "base", dir: t.TempDir()}
	require.NoError(t, os.CopyFS(moved.dir, os.DirFS(first.dir)))
	moved.publish(b.url())
	moved.awaitState("<nil>")
	assert.Len(t, b.held("base", "records.>"), 4)
}

func TestAPasswordWorksAndIsNeverShown(t *testing.T) {
	t.Parallel()
	b := newBroker(t, "s3cret")
	with := func(userinfo string) string { return strings.Replace(b.url(), "//", "//"+userinfo+"@", 1) }
	_, err := share.Stations(t.Context(), with("team:s3cret"))
	require.NoError(t, err)
	for _, userinfo := range []string{"team:s3cretX", "s3cret", "team:s3cret%zz", "team:s3cret/x", "team:1/s3cret", "team:s3cret,x", "team:s3cret@x", "team:s3cret#"} {
		_, err := share.Stations(t.Context(), with(userinfo))
		require.Error(t, err)
		assert.NotContains(t, err.Error(), "s3cret")
	}
}

func TestTLSAndCredentialsFromTheEnvironment(t *testing.T) {
	web := httptest.NewTLSServer(nil) // for its certificate
	web.Close()
	b := newBroker(t, "s3cret")
	b.stop()
	b.options.TLSConfig = &tls.Config{Certificates: web.TLS.Certificates}
	b.start()
	url := strings.Replace(b.url(), "nats:", "tls:", 1)
	t.Setenv("NATS_USER", "team")
	t.Setenv("NATS_PASSWORD", "s3cret")
	_, err := share.Stations(t.Context(), url)
	require.ErrorContains(t, err, "certificate")
	t.Setenv("NATS_CA", logtest.WriteFile(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: web.Certificate().Raw})))
	_, err = share.Stations(t.Context(), url)
	require.NoError(t, err)
}

func TestAServerThatNeverAnswersDoesNotDelayQuitting(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer func() { _ = listener.Close() }()
	s := &station{t: t, name: "base", dir: t.TempDir()}
	s.publish(listener.Addr().String())
	conn, err := listener.Accept()
	require.NoError(t, err)
	defer func() { _ = conn.Close() }()
	s.stop()
	_, err = conn.Read(make([]byte, 1))
	assert.ErrorIs(t, err, io.EOF)
	assert.Empty(t, s.states, "the handshake was cut short, and did not time out")
}

func TestMetrics(t *testing.T) {
	m := logtest.NewMaker(logtest.Key)
	records := shortRun()[:2]
	m.Now = m.Now.Add(time.Minute)
	records = append(records, m.Note(fleet.Note{Port: &fleet.PortNote{Up: true}}), m.Status(2, m.Report(nil)), capture.Record{Data: []byte{1}},
		m.Note(fleet.Note{Command: &fleet.Command{Serial: 1, State: fleet.Queued}}),
		m.Note(fleet.Note{Command: &fleet.Command{Serial: 2, State: fleet.Expired}}))
	response := httptest.NewRecorder()
	share.Metrics(func() *fleet.Snapshot { return logtest.Fold(logtest.Key, records, m.Now, nil) }).
		ServeHTTP(response, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	require.Equal(t, http.StatusOK, response.Code)
	text := response.Body.String()
	for _, line := range []string{
		`roverdeck_link_up 1`, `roverdeck_link_frames_total{direction="received"} 3`, `roverdeck_link_dropped_frames_total{reason="header"} 1`,
		`roverdeck_rovers{state="stale"} 1`, `roverdeck_rover_charge_ratio{rover="2"} 0.8025`,
		`roverdeck_alarms{severity="warning",state="raised"} 1`, `roverdeck_outbox_commands{state="queued"} 1`, `roverdeck_commands_total{state="expired"} 1`,
	} {
		assert.Contains(t, text, "\n"+line+"\n")
	}
	assert.NotContains(t, text, `roverdeck_rover_charge_ratio{rover="1"}`, "an old reading is not served")
	problems, err := promlint.New(strings.NewReader(text)).Lint()
	require.NoError(t, err)
	assert.Empty(t, problems)
}

func TestEachWatcherEndsInTheStateOfItsSimulatedStation(t *testing.T) {
	t.Parallel()
	b := newBroker(t, "")
	scenario, err := sim.LoadScenario("demo")
	require.NoError(t, err)
	var demos []*sim.Demo
	var watchers []*share.Watcher
	for i, name := range []string{"north", "south"} {
		s := &station{t: t, name: name, dir: t.TempDir()}
		file, err := os.Create(filepath.Join(s.dir, "2030-05-17T090000.000Z.pcapng"))
		require.NoError(t, err)
		defer func() { assert.NoError(t, file.Close()) }()
		demo, err := sim.StartDemo(scenario, sim.StationOptions{Options: sim.Options{Seed: uint64(i), Key: logtest.Key}, Capture: file})
		require.NoError(t, err)
		demo.SetSpeed(50)
		s.publish(b.url())
		demos, watchers = append(demos, demo), append(watchers, watch(t, share.WatchOptions{URL: b.url(), Station: name, Key: logtest.Key}))
	}
	heard := func() bool { return watchers[0].Timeline().Packets > 0 && watchers[1].Timeline().Packets > 0 }
	require.Eventually(t, heard, waitLimit, poll)
	b.stop()
	outage := demos[0].Engine().Snapshot().Now
	require.Eventually(t, func() bool { return demos[0].Engine().Snapshot().Now.Sub(outage) > time.Minute }, waitLimit, poll)
	b.start()

	for i, demo := range demos {
		require.NoError(t, demo.Close())
		live := demo.Engine().Snapshot()
		require.NotEmpty(t, live.Rovers)
		require.Eventually(t, func() bool {
			watchers[i].SetPaused(true)
			watchers[i].Seek(live.Now)
			return reflect.DeepEqual(live, watchers[i].Snapshot())
		}, waitLimit, poll)
	}
}
