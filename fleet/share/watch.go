package share

import (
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
	"github.com/roverdeck/roverdeck/link/capture"
)

// quietAfter is how long a station may go without telling the time before it counts as gone.
const quietAfter = 5 * clockPeriod

// Stations lists, in order, the names of those that have published to a server.
func Stations(ctx context.Context, url string) ([]string, error) {
	ctx, cancel := context.WithTimeout(ctx, answerWait)
	defer cancel()
	c, err := connect(ctx, url)
	if err != nil {
		return nil, explain(url, err)
	}
	defer c.Close()
	var names []string
	streams := c.js.StreamNames(ctx)
	for stream := range streams.Name() {
		if name, ok := strings.CutPrefix(stream, streamPrefix); ok && station(name) == stationNamed(name) {
			names = append(names, name)
		}
	}
	if err := streams.Err(); err != nil {
		return nil, explain(url, err)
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
	stop    func()
	running sync.WaitGroup

	// These are where it stands in the stream that was created then.
	created  time.Time
	sequence uint64
	last     received
	// delivered counts this session's messages.
	delivered uint64
}

// Watch starts watching, and keeps trying to reach the server until Close.
func Watch(o WatchOptions) (*Watcher, error) {
	if err := CheckURL(o.URL); err != nil {
		return nil, err
	}
	w := &Watcher{options: o, name: stationNamed(o.Station)}
	var err error
	if w.Player, w.feed, err = replay.Follow(string(w.name), replay.Options{Key: o.Key}); err != nil {
		return nil, err
	}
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
	c, err := connect(ctx, w.options.URL)
	if err != nil {
		return err
	}
	defer c.Close()
	clock := make(chan *nats.Msg, 1)
	if _, err := c.ChanSubscribe(w.name.clock(), clock); err != nil {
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
	}, jetstream.PullExpiry(2*answerWait), jetstream.ConsumeErrHandler(func(_ jetstream.ConsumeContext, err error) {
		select {
		case failed <- err:
		default:
		}
	}))
	if err != nil {
		return err
	}
	defer consuming.Stop()

	w.feed.SetTrouble("waiting for the station")
	quiet := time.NewTimer(quietAfter)
	defer quiet.Stop()
	for err == nil {
		select {
		case m := <-messages:
			err = w.take(m, messages)
		case m := <-clock:
			if now, err := time.Parse(time.RFC3339Nano, string(m.Data)); err == nil {
				w.feed.SetClock(now)
				w.feed.SetTrouble("")
				quiet.Reset(quietAfter)
			}
		case <-quiet.C:
			w.feed.SetTrouble("the station has stopped, or cannot reach the server")
		case err = <-failed:
		case <-c.lost:
			err = errLost
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	return err
}

// consumer starts after the last record taken. If the server has lost messages since, it starts from the first again.
func (w *Watcher) consumer(ctx context.Context, c *connection) (jetstream.Consumer, error) {
	ctx, cancel := context.WithTimeout(ctx, answerWait)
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
	if w.last.Time.IsZero() && !w.options.AllRuns {
		if run, err := stream.GetLastMsgForSubject(ctx, w.name.records(runKind)); err == nil {
			w.sequence = run.Sequence - 1
		} else if !errors.Is(err, jetstream.ErrMsgNotFound) {
			return nil, err
		}
	}
	w.delivered = 0
	// A plain consumer will do, since any break ends the session.
	return stream.CreateConsumer(ctx, jetstream.ConsumerConfig{
		FilterSubject: w.name.records(">"), DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: w.sequence + 1,
		AckPolicy: jetstream.AckNonePolicy, InactiveThreshold: time.Minute, MemoryStorage: true, Replicas: 1,
	})
}

// take adds a message to the log, with the others that are waiting.
func (w *Watcher) take(first jetstream.Msg, more <-chan jetstream.Msg) error {
	messages := []jetstream.Msg{first}
	for range len(more) {
		messages = append(messages, <-more)
	}
	var batch []capture.Record
	last, sequence := w.last, w.sequence
	flush := func() error {
		if err := w.feed.Add(last.fingerprint, batch); err != nil {
			return fmt.Errorf("cannot keep its history in the temporary folder: %w", err)
		}
		batch, w.last, w.sequence = batch[:0], last, sequence
		return nil
	}
	for _, m := range messages {
		meta, err := m.Metadata()
		if err != nil {
			return err
		}
		if w.delivered++; meta.Sequence.Consumer != w.delivered {
			return errors.Join(errors.New("a message was lost on the way"), flush())
		}
		r, ok := decodeRecord(m.Subject(), m.Headers(), m.Data())
		if ok && (r.place.after(last.place) || r.origin != last.origin && r.opensRun) {
			if r.opensRun || r.fingerprint != last.fingerprint {
				if err := flush(); err != nil {
					return err
				}
			}
			if r.opensRun && r.Time.Before(last.Time) {
				w.feed.Restart()
			}
			batch, last = append(batch, r.Record), r
		}
		sequence = meta.Sequence.Stream
	}
	return flush()
}
