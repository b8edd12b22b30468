package share

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	pollPeriod  = 100 * time.Millisecond
	clockPeriod = time.Second
	// flushTimeout is how long a station that is quitting waits for its last records to go out.
	flushTimeout = 500 * time.Millisecond
	// restatePeriod is the least time between two requests that the station restate itself.
	restatePeriod = 10 * time.Second
)

// PublishOptions say what to publish, and where.
type PublishOptions struct {
	URL        string
	Station    string
	CaptureDir string
	// Key is the fleet's. It checks the frames that events are made from, and is never sent.
	Key []byte
	// Now reads the clock that stamps the station's records, and is called from another goroutine.
	// By default it is the computer's.
	Now func() time.Time
	// OnState, if not nil, is told of each change: nil once the server is in step, or else the trouble, which holds no secret.
	OnState func(error)
	// Restate, if not nil, asks the station to record its whole state again. It is called from another goroutine
	// when someone reads the stream and its limits have removed the last such record.
	Restate func()
}

// Publish sends the records of a capture folder and their events to a JetStream server, and keeps up with the folder
// until ctx ends; close the recorder first, and the last records go too. It shares nothing with the station but the disk,
// so it cannot hold up the radio. It retries for ever, and fails only for a bad URL.
func Publish(ctx context.Context, o PublishOptions) error {
	if err := CheckURL(o.URL); err != nil {
		return err
	}
	if o.Now == nil {
		o.Now = time.Now
	}
	p := publisher{PublishOptions: o, name: subjectToken(o.Station), origin: originOf(o.CaptureDir), started: o.Now()}
	for {
		if err := p.session(ctx); ctx.Err() == nil {
			p.report(explain(o.URL, err))
		}
		if !pause(ctx, retryPeriod) {
			return nil
		}
	}
}

type publisher struct {
	PublishOptions
	name     station
	origin   string
	started  time.Time
	reported string
	// stored is the last message that the server is known to have taken.
	stored streamEnd
	// restatedAt is when Restate was last called, by the computer's clock.
	restatedAt time.Time
}

func originOf(dir string) string {
	host, _ := os.Hostname()
	dir, _ = filepath.Abs(dir)
	sum := sha256.Sum256([]byte(host + "\x00" + dir))
	return hex.EncodeToString(sum[:6])
}

// report tells OnState of the state, if that has changed.
func (p *publisher) report(err error) {
	if text := fmt.Sprint(err); text != p.reported && p.OnState != nil {
		p.reported = text
		p.OnState(err)
	}
}

// session publishes over one connection, until that fails or ctx ends.
func (p *publisher) session(ctx context.Context) error {
	// The work outlives ctx by a moment, for the last records.
	work, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	defer context.AfterFunc(ctx, func() { pause(work, flushTimeout); stop() })()

	c, err := connect(ctx, p.URL, p.name)
	if err != nil {
		return err
	}
	defer c.Close()
	defer context.AfterFunc(work, c.Close)()
	err = c.cause(p.publish(work, ctx, c))
	if refusal := c.clockRefusal.Load(); refusal != nil && errors.Is(err, jetstream.ErrAsyncPublishTimeout) {
		return *refusal
	}
	return err
}

// publish keeps the stream in step with the folder. Once running has ended, it returns as soon as it has caught up.
func (p *publisher) publish(ctx, running context.Context, c *connection) error {
	stream, err := p.openStream(ctx, c)
	if err != nil {
		return err
	}
	from, err := p.findEnd(ctx, stream)
	if err != nil {
		return err
	}
	out := newOutbox(p, c, from)
	defer out.close()

	var clockSent time.Time
	var clockTrouble error
	for {
		last := running.Err() != nil
		caughtUp, err := out.sendBatch(ctx)
		if err != nil || last && caughtUp {
			return err
		}
		if time.Since(clockSent) >= clockPeriod && !last {
			clockSent = time.Now()
			clockTrouble, err = p.tellTime(ctx, out, stream)
			if err != nil {
				return err
			}
			if caughtUp {
				err = p.keepStandalone(ctx, stream)
			}
		}
		if err != nil {
			return err
		}
		if caughtUp {
			p.report(clockTrouble)
			pause(running, pollPeriod)
		}
	}
}

// tellTime sends the clock, and returns the server's refusal of it, if any. The records are of use even then.
func (p *publisher) tellTime(ctx context.Context, out *outbox, stream jetstream.Stream) (refusal, err error) {
	before := out.connection.LastError()
	if err := out.sendClock(ctx, stores(stream, p.name.clock())); err != nil {
		return nil, err
	}
	// Unlike the error handler, LastError is up to date after a round trip.
	if now := out.connection.LastError(); errors.Is(now, nats.ErrPermissionViolation) && !errors.Is(now, before) {
		return explain(p.URL, now), nil
	}
	return nil, nil
}

// keepStandalone has the station restate itself if a watcher could no longer learn its whole state from the stream.
func (p *publisher) keepStandalone(ctx context.Context, stream jetstream.Stream) error {
	if p.Restate == nil || time.Since(p.restatedAt) < restatePeriod {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	info, err := stream.Info(ctx)
	if err == nil && info.State.Consumers > 0 && info.State.FirstSeq > max(p.stored.standalone, 1) {
		p.restatedAt = time.Now()
		p.Restate()
	}
	return err
}
