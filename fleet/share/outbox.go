package share

import (
	"bytes"
	"context"
	"errors"
	"io"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/internal/logs"
	"github.com/roverdeck/roverdeck/link/capture"
)

const (
	batchRecords = 256
	// diskLag is longer than a record takes to reach the disk.
	diskLag = 2 * time.Second
)

// outbox turns the capture folder into messages. The same records always make the same messages, so after any break
// it folds the run again from its start, and skips what the server has. Each message names the sequence number that
// it must follow, so the server itself refuses a gap or a duplicate.
type outbox struct {
	*publisher
	connection *connection
	follower   *capture.Follower
	state      *fleet.State

	fingerprint string
	run         string
	runStarted  time.Time
	lastRecord  time.Time
	at          position
	previous    position // of the last record
	end         streamEnd

	unanswered []jetstream.PubAckFuture
	err        error
}

func newOutbox(p *publisher, c *connection, end streamEnd) *outbox {
	o := &outbox{publisher: p, connection: c, end: end, follower: capture.Follow(p.CaptureDir, capture.Bookmark{File: end.run})}
	o.state = fleet.NewState(nil, o.sendEvent)
	return o
}

func (o *outbox) close() { _ = o.follower.Close() } // it was only read

// sendBatch sends a batch, and waits until the server has stored it.
func (o *outbox) sendBatch(ctx context.Context) (caughtUp bool, err error) {
	for n := 0; n < batchRecords && !caughtUp && o.err == nil; n++ {
		record, err := o.follower.Next()
		caughtUp = errors.Is(err, io.EOF)
		switch {
		case caughtUp:
			o.sendTimedEvents()
		case err != nil:
			return false, err
		default:
			o.sendRecord(record)
		}
	}
	return caughtUp, o.awaitAnswers(ctx)
}

// awaitAnswers waits until the server has stored all that was sent.
func (o *outbox) awaitAnswers(ctx context.Context) error {
	for _, answer := range o.unanswered {
		select {
		case <-answer.Ok():
		case err := <-answer.Err():
			return err
		case <-o.connection.lost:
			return errLost
		}
	}
	o.unanswered = o.unanswered[:0]
	if o.connection.IsClosed() {
		return errLost
	}
	o.stored = o.end
	return errors.Join(o.err, ctx.Err())
}

// sendClock tells watchers the time. A stream that was made by hand may store that subject too, and the message must
// then take its turn in the sequence.
func (o *outbox) sendClock(ctx context.Context, stored bool) error {
	m := &nats.Msg{Subject: o.name.clock(), Data: []byte(o.Now().UTC().Format(time.RFC3339Nano))}
	if !stored {
		if err := o.connection.PublishMsg(m); err != nil {
			return err
		}
		return o.connection.roundTrip(ctx)
	}
	m.Header = nats.Header{}
	o.send(m, o.end.position, o.end.run)
	return o.awaitAnswers(ctx)
}

// sendTimedEvents sends the events that need no record, such as a rover going stale. It works on a copy of the state,
// and the real one later gives the same events the same places.
func (o *outbox) sendTimedEvents() {
	now, due := o.Now().Add(-diskLag), o.state.Deadline()
	// Time has not gone on for an earlier run.
	if due.IsZero() || now.Before(due) || o.lastRecord.Before(o.started) {
		return
	}
	at := o.at
	fleet.Resume(o.state.Snapshot(), nil, o.sendEvent).Advance(now)
	o.at = at
}

func (o *outbox) sendRecord(record capture.Record) {
	if fingerprint := o.follower.Fingerprint(); fingerprint != o.fingerprint {
		o.fingerprint = fingerprint
		o.state.SetSigner(logs.KeyFor(fingerprint, o.Key).Signer())
	}
	o.state.Apply(record)
	o.at, o.lastRecord = position{Bookmark: o.follower.Bookmark()}, record.Time

	kind := recordKinds[record.Channel]
	note := runNote(record)
	if note != nil && note.OpensRun(o.runStarted) {
		kind, o.run, o.runStarted = runKind, o.at.File, note.Run.Started
	}
	if o.at.after(o.end.position) {
		header := recordHeader(record, o.fingerprint)
		header.Set(headerPrevious, o.previous.String())
		o.send(&nats.Msg{Subject: o.name.records(kind), Header: header, Data: bytes.Clone(record.Data)}, o.at, o.run)
		if note != nil {
			o.end.standalone = o.end.sequence
		}
	}
	o.previous = o.at
}

func (o *outbox) sendEvent(e fleet.Event) {
	if o.at.File == "" {
		o.at.File = o.follower.Bookmark().File
	}
	o.at.event++
	if !o.at.after(o.end.position) {
		return
	}
	if text, err := e.MarshalJSON(); err == nil {
		o.send(&nats.Msg{Subject: o.name.events(string(e.Kind)), Header: nats.Header{}, Data: text}, o.at, o.run)
	}
}

// send publishes a message as the next in the stream, without waiting for the answer.
func (o *outbox) send(m *nats.Msg, at position, run string) {
	if o.err != nil {
		return
	}
	m.Header.Set(headerPosition, at.String())
	m.Header.Set(headerRun, run)
	m.Header.Set(headerOrigin, o.origin)
	var answer jetstream.PubAckFuture
	answer, o.err = o.connection.js.PublishMsgAsync(m, jetstream.WithExpectLastSequence(o.end.sequence))
	if o.err == nil {
		o.unanswered = append(o.unanswered, answer)
		o.end.sequence, o.end.position, o.end.run = o.end.sequence+1, at, run
	}
}
