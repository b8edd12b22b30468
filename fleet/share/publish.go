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

	"github.com/nats-io/nats.go/jetstream"
)

const (
	pollPeriod  = 100 * time.Millisecond
	clockPeriod = time.Second
	// lastWait is how long a station that is quitting waits for its last records to go out.
	lastWait = 500 * time.Millisecond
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
	p := publisher{PublishOptions: o, name: stationNamed(o.Station), origin: originOf(o.CaptureDir), started: o.Now()}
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
}

func originOf(dir string) string {
	host, _ := os.Hostname()
	dir, _ = filepath.Abs(dir)
	sum := sha256.Sum256([]byte(host + "\x00" + dir))
	return hex.EncodeToString(sum[:6])
}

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
	defer context.AfterFunc(ctx, func() { pause(work, lastWait); stop() })()

	c, err := connect(ctx, p.URL)
	if err != nil {
		return err
	}
	defer c.Close()
	defer context.AfterFunc(work, c.Close)()
	from, err := p.findEnd(work, c)
	if err != nil {
		return err
	}
	out := newOutbox(p, c, from)
	defer out.close()

	var clockSent time.Time
	for {
		last := ctx.Err() != nil
		caughtUp, err := out.sendSome(work)
		if err != nil || last && caughtUp {
			return err
		}
		if time.Since(clockSent) >= clockPeriod {
			clockSent = time.Now()
			if err := c.Publish(p.name.clock(), []byte(p.Now().UTC().Format(time.RFC3339Nano))); err != nil {
				return err
			}
		}
		if caughtUp {
			p.report(nil)
			pause(ctx, pollPeriod)
		}
	}
}

// streamEnd is the last message that the server holds.
type streamEnd struct {
	sequence uint64
	place    place
	run      string
}

// findEnd makes the station's stream if there is none. One that exists keeps the limits that its owner gave it.
func (p *publisher) findEnd(ctx context.Context, c *connection) (streamEnd, error) {
	ctx, cancel := context.WithTimeout(ctx, answerWait)
	defer cancel()
	stream, err := c.js.Stream(ctx, p.name.stream())
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		stream, err = c.js.CreateStream(ctx, jetstream.StreamConfig{
			Name: p.name.stream(), Subjects: []string{p.name.records(">"), p.name.events(">")},
			Storage: jetstream.FileStorage, Compression: jetstream.S2Compression,
		})
	}
	if err != nil {
		return streamEnd{}, err
	}
	held := stream.CachedInfo().State
	end := streamEnd{sequence: held.LastSeq}
	for sequence := held.LastSeq; sequence > 0 && sequence >= held.FirstSeq; sequence-- {
		last, err := stream.GetMsg(ctx, sequence)
		if errors.Is(err, jetstream.ErrMsgNotFound) {
			continue
		} else if err != nil {
			return end, err
		}
		at, ours := placeOf(last.Header)
		if !ours {
			continue
		}
		// A folder that has been moved still has the file.
		if _, err := os.Stat(filepath.Join(p.CaptureDir, filepath.Base(at.File))); err != nil && last.Header.Get(headerOrigin) != p.origin {
			return end, fmt.Errorf("another station already publishes as %q: give this one its own name in the config", p.name)
		}
		end.place, end.run = at, last.Header.Get(headerRun)
		break
	}
	return end, nil
}
