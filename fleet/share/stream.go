package share

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// streamEnd is the last message that the server has been given.
type streamEnd struct {
	created  time.Time // the stream's
	sequence uint64
	position position
	run      string
	// standalone is the sequence number of the last record from which a watcher can learn the whole state, or 0.
	standalone uint64
}

// openStream makes the station's stream if there is none. One that exists keeps the limits that its owner gave it.
func (p *publisher) openStream(ctx context.Context, c *connection) (jetstream.Stream, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	subjects := []string{p.name.records(">"), p.name.events(">")}
	stream, err := c.js.Stream(ctx, p.name.stream())
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		stream, err = c.js.CreateStream(ctx, jetstream.StreamConfig{
			Name: p.name.stream(), Subjects: subjects, Storage: jetstream.FileStorage, Compression: jetstream.S2Compression,
		})
		if err != nil {
			if other, lookUpErr := c.js.StreamNameBySubject(ctx, p.name.records(runKind)); lookUpErr == nil {
				return nil, fmt.Errorf("the stream %q has this station's subjects: a stream made by hand must be named %s", other, p.name.stream())
			}
		}
	}
	if err != nil {
		return nil, err
	}
	for _, subject := range []string{p.name.records(runKind), p.name.records("radio"), p.name.events("rover")} {
		if !stores(stream, subject) {
			return nil, fmt.Errorf("the stream %s does not take %s: give it the subjects %s", p.name.stream(), subject, strings.Join(subjects, " and "))
		}
	}
	return stream, nil
}

// stores reports whether one of a stream's subjects matches this one.
func stores(stream jetstream.Stream, subject string) bool {
	tokens := strings.Split(subject, ".")
	return slices.ContainsFunc(stream.CachedInfo().Config.Subjects, func(pattern string) bool {
		wanted := strings.Split(pattern, ".")
		for i, want := range wanted {
			if i == len(tokens) || (want != tokens[i] && want != "*") {
				return want == ">" && i < len(tokens)
			}
		}
		return len(wanted) == len(tokens)
	})
}

// findEnd finds where to go on from.
func (p *publisher) findEnd(ctx context.Context, stream jetstream.Stream) (streamEnd, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	info := stream.CachedInfo()
	if p.stored.sequence > 0 && p.stored.sequence == info.State.LastSeq && p.stored.created.Equal(info.Created) {
		return p.stored, nil // even if the stream's limits have removed that message since
	}
	end := streamEnd{created: info.Created, sequence: info.State.LastSeq}
	for sequence := info.State.LastSeq; sequence > 0 && sequence >= info.State.FirstSeq; sequence-- {
		last, err := stream.GetMsg(ctx, sequence)
		if errors.Is(err, jetstream.ErrMsgNotFound) {
			continue
		} else if err != nil {
			return end, err
		}
		at, ours := positionOf(last.Header)
		if !ours {
			continue
		}
		// A folder that has been moved still has the file.
		if _, err := os.Stat(filepath.Join(p.CaptureDir, filepath.Base(at.File))); err != nil && last.Header.Get(headerOrigin) != p.origin {
			return end, fmt.Errorf("another station already publishes as %q: give this one its own name in the config", p.name)
		}
		end.position, end.run = at, last.Header.Get(headerRun)
		break
	}
	run, err := stream.GetLastMsgForSubject(ctx, p.name.records(runKind))
	if err == nil {
		end.standalone = run.Sequence
	} else if !errors.Is(err, jetstream.ErrMsgNotFound) {
		return end, err
	}
	return end, nil
}
