package share

import (
	"bytes"
	"context"
	"encoding/json"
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
	at          place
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

// sendSome sends a batch, and waits until the server has stored it.
func (o *outbox) sendSome(ctx context.Context) (caughtUp bool, err error) {
	for n := 0; n < batchRecords && !caughtUp && o.err == nil; n++ {
		record, err := o.follower.Next()
		if caughtUp = errors.Is(err, io.EOF); caughtUp {
			o.letTimePass()
		} else if err != nil {
			return false, err
		} else {
			o.sendRecord(record)
		}
	}
	for _, answer := range o.unanswered {
		select {
		case <-answer.Ok():
		case err := <-answer.Err():
			return false, err
		case <-o.connection.lost:
			return false, errLost
		}
	}
	if o.unanswered = o.unanswered[:0]; o.connection.IsClosed() {
		return false, errLost
	}
	return caughtUp, errors.Join(o.err, ctx.Err())
}

// letTimePass sends the events that need no record, such as a rover going stale. It works on a copy of the state,
// and the real one later gives the same events the same places.
func (o *outbox) letTimePass() {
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
	o.at, o.lastRecord = place{Bookmark: o.follower.Bookmark()}, record.Time

	kind := recordKinds[record.Channel]
	var note fleet.Note
	if record.Channel == capture.Note && bytes.Contains(record.Data, []byte(`"run"`)) &&
		json.Unmarshal(record.Data, &note) == nil && note.OpensRun(o.runStarted) {
		kind, o.run, o.runStarted = runKind, o.at.File, note.Run.Started
	}
	if o.at.after(o.end.place) {
		o.send(&nats.Msg{Subject: o.name.records(kind), Header: recordHeader(record, o.fingerprint), Data: bytes.Clone(record.Data)})
	}
}

func (o *outbox) sendEvent(e fleet.Event) {
	if o.at.File == "" {
		o.at.File = o.follower.Bookmark().File
	}
	if o.at.event++; !o.at.after(o.end.place) {
		return
	}
	if text, err := e.MarshalJSON(); err == nil {
		o.send(&nats.Msg{Subject: o.name.events(string(e.Kind)), Header: nats.Header{}, Data: text})
	}
}

func (o *outbox) send(m *nats.Msg) {
	if o.err != nil {
		return
	}
	m.Header.Set(headerPlace, o.at.String())
	m.Header.Set(headerRun, o.run)
	m.Header.Set(headerOrigin, o.origin)
	var answer jetstream.PubAckFuture
	if answer, o.err = o.connection.js.PublishMsgAsync(m, jetstream.WithExpectLastSequence(o.end.sequence)); o.err == nil {
		o.unanswered, o.end.sequence, o.end.place = append(o.unanswered, answer), o.end.sequence+1, o.at
	}
}
