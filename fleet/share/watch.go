package share

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/roverdeck/roverdeck/fleet/replay"
)

// quietAfter is how long a station may go without telling the time before it counts as gone.
const quietAfter = 5 * clockPeriod

// Stations lists, in order, the names of those that have published to a server.
func Stations(ctx context.Context, url string) ([]string, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	c, err := connect(ctx, url, "")
	if err != nil {
		return nil, explain(url, err)
	}
	defer c.Close()
	var names []string
	streams := c.js.StreamNames(ctx)
	for stream := range streams.Name() {
		if name, ok := strings.CutPrefix(stream, streamPrefix); ok && station(name) == subjectToken(name) {
			names = append(names, name)
		}
	}
	if err := streams.Err(); err != nil {
		return nil, explain(url, c.cause(err))
	}
	slices.Sort(names)
	return names, nil
}

// WatchOptions say which station to watch.
type WatchOptions struct {
	URL     string
	Station string
	// Key is tried first, and then the demo key. With neither, only checksums are checked.
	Key []byte
	// AllRuns fetches everything that the server holds, not only the station's latest run.
	AllRuns bool
}

// A Watcher plays a station's records as they come, after its history. It only reads.
// Its Timeline tells of any trouble; meanwhile time goes on, so that what it shows grows stale.
type Watcher struct {
	*replay.Player
	options WatchOptions
	name    station
	feed    replay.Feed
	clock   *sleepClock
	stop    func()
	running sync.WaitGroup

	// created tells the stream from a later one of the same name, and sequence is the last message taken from it.
	created  time.Time
	sequence uint64
	history  history
	// delivered counts this session's messages, and backlog those that were there at its start and have yet to come.
	delivered, backlog uint64
}

// Watch starts watching, and keeps trying to reach the server until Close.
func Watch(o WatchOptions) (*Watcher, error) { return watch(o, time.Now) }

func watch(o WatchOptions, wall func() time.Time) (*Watcher, error) {
	if err := CheckURL(o.URL); err != nil {
		return nil, err
	}
	w := &Watcher{options: o, name: subjectToken(o.Station), clock: newSleepClock(wall)}
	var err error
	w.Player, w.feed, err = replay.Follow(string(w.name), replay.Options{Key: o.Key, Clock: w.clock.now})
	if err != nil {
		return nil, err
	}
	w.history.feed = w.feed
	w.feed.SetTrouble("connecting to " + Redact(o.URL))
	ctx, stop := context.WithCancel(context.Background())
	w.stop = stop
	w.running.Go(func() {
		for ok := true; ok; ok = pause(ctx, retryPeriod) {
			w.feed.SetTrouble(explain(o.URL, w.session(ctx)).Error())
		}
	})
	return w, nil
}

// Close stops watching, and deletes the copy of the history.
func (w *Watcher) Close() error {
	w.stop()
	w.running.Wait()
	return w.Player.Close()
}

// session watches over one connection, until that fails or ctx ends.
func (w *Watcher) session(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	c, err := connect(ctx, w.options.URL, w.name)
	if err != nil {
		return err
	}
	defer c.Close()
	return c.cause(w.follow(ctx, c))
}

// follow takes the station's records and its clock, and keeps the Timeline's trouble up to date.
func (w *Watcher) follow(ctx context.Context, c *connection) error {
	clock, readings := stationClock{emptiedAt: w.clock.now()}, make(chan *nats.Msg, 1)
	if _, err := c.ChanSubscribe(w.name.clock(), readings); err != nil {
		return err
	}
	consumer, err := w.consumer(ctx, c)
	if err != nil {
		return err
	}
	messages, failed := make(chan jetstream.Msg, batchRecords), make(chan error, 1)
	consuming, err := consumer.Consume(func(m jetstream.Msg) {
		select {
		case messages <- m:
		case <-ctx.Done():
		}
	}, jetstream.PullExpiry(2*requestTimeout), jetstream.ConsumeErrHandler(func(_ jetstream.ConsumeContext, err error) {
		select {
		case failed <- err:
		default:
		}
	}))
	if err != nil {
		return err
	}
	defer consuming.Stop()

	ticker := time.NewTicker(pollPeriod)
	defer ticker.Stop()
	heardAt, heard := w.clock.now(), false
	// checkServer shows that the server still answers, and drops a reading that may have waited.
	checkServer := func() error {
		asked := w.clock.now()
		err := c.roundTrip(ctx)
		for range len(readings) {
			<-readings
		}
		clock.emptiedAt = asked
		return err
	}
	for err == nil {
		quiet := w.clock.now().Sub(heardAt) > quietAfter
		if quiet && w.clock.now().Sub(clock.emptiedAt) > quietAfter {
			w.feed.SetTrouble(cmp.Or(w.Timeline().Trouble, "nothing is coming: checking the server"))
			err = checkServer()
			continue
		}
		w.feed.SetTrouble(w.trouble(c, heard, quiet))
		select {
		case m := <-messages:
			err = w.take(m, messages)
		case m := <-readings:
			reading, parseErr := time.Parse(time.RFC3339Nano, string(m.Data))
			if parseErr == nil && clock.accept(reading, w.clock.now()) {
				w.feed.SetClock(reading)
				heardAt, heard = w.clock.now(), true
			} else if parseErr == nil {
				err = checkServer()
			}
		case <-ticker.C:
		case err = <-failed:
		case <-c.lost:
			err = errLost
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	return err
}

// trouble says why what is shown may not be the station's present state, or is "" if it is.
func (w *Watcher) trouble(c *connection, heard, quiet bool) string {
	var troubles []string
	if w.backlog > 0 {
		troubles = append(troubles, "fetching the history")
	} else if !w.history.whole && (heard || w.sequence > 0) {
		troubles = append(troubles, "incomplete: the server no longer has all of this run, so alarms, missions and names may be missing")
	}
	switch refusal := c.clockRefusal.Load(); {
	case refusal != nil:
		troubles = append(troubles, explain(w.options.URL, *refusal).Error())
	case quiet:
		troubles = append(troubles, "the station has stopped, or cannot publish to the server")
	case !heard && troubles == nil:
		troubles = append(troubles, "waiting for the station")
	}
	return strings.Join(troubles, "; ")
}

// consumer makes a consumer that starts after the last record taken. If the server has lost its store since,
// it starts from the first message again.
func (w *Watcher) consumer(ctx context.Context, c *connection) (jetstream.Consumer, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	stream, err := c.js.Stream(ctx, w.name.stream())
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil, fmt.Errorf("no station has published as %q yet", w.name)
	} else if err != nil {
		return nil, err
	}
	info := stream.CachedInfo()
	if !info.Created.Equal(w.created) || info.State.LastSeq < w.sequence {
		w.created, w.sequence = info.Created, 0
	}
	w.history.mayHaveMissed = info.State.FirstSeq > w.sequence+1
	if w.history.last.Time.IsZero() && !w.options.AllRuns {
		if run, err := stream.GetLastMsgForSubject(ctx, w.name.records(runKind)); err == nil {
			w.sequence = run.Sequence - 1
		} else if !errors.Is(err, jetstream.ErrMsgNotFound) {
			return nil, err
		}
	}
	// A plain consumer will do, since any break ends the session.
	consumer, err := stream.CreateConsumer(ctx, jetstream.ConsumerConfig{
		FilterSubject: w.name.records(">"), DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: w.sequence + 1,
		AckPolicy: jetstream.AckNonePolicy, InactiveThreshold: time.Minute, MemoryStorage: true, Replicas: 1,
	})
	if err != nil {
		return nil, err
	}
	w.delivered, w.backlog = 0, consumer.CachedInfo().NumPending
	return consumer, nil
}

// take adds a message to the history, with the others that are waiting.
func (w *Watcher) take(first jetstream.Msg, more <-chan jetstream.Msg) error {
	messages := []jetstream.Msg{first}
	for range len(more) {
		messages = append(messages, <-more)
	}
	var records []received
	var lost error
	sequence := w.sequence
	for _, m := range messages {
		meta, err := m.Metadata()
		w.delivered++
		if err != nil || meta.Sequence.Consumer != w.delivered {
			lost = errors.New("a message was lost on the way")
			break
		}
		if r, ok := decodeRecord(m.Subject(), m.Headers(), m.Data()); ok {
			records = append(records, r)
		}
		sequence, w.backlog = meta.Sequence.Stream, min(max(w.backlog, 1)-1, meta.NumPending)
	}
	if err := w.history.add(records); err != nil {
		return fmt.Errorf("cannot keep its history in the temporary folder: %w", err)
	}
	w.sequence = sequence
	return lost
}
