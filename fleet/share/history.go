package share

import (
	"encoding/json"

	"github.com/roverdeck/roverdeck/fleet/replay"
	"github.com/roverdeck/roverdeck/link/capture"
)

// history puts the records that a watcher gets into its log, each once, and knows whether any are missing.
type history struct {
	feed replay.Feed
	progress
}

// progress is how far a history has come.
type progress struct {
	last received
	// whole says that no record is missing since one that gave the station's whole state.
	whole bool
	// mayHaveMissed says that the server has removed messages that follow the last one taken.
	// It matters only with a station of the first release, whose records do not name the one before.
	mayHaveMissed bool
}

// add appends the records that are new. After an error it can be given the same ones again.
func (h *history) add(records []received) error {
	var batch []capture.Record
	next := h.progress
	flush := func() error {
		if err := h.feed.Add(next.last.fingerprint, batch); err != nil {
			return err
		}
		batch, h.progress = batch[:0], next
		return nil
	}
	for _, r := range records {
		if !r.position.after(next.last.position) && (r.origin == next.last.origin || !r.opensRun) {
			next.mayHaveMissed = false // the server still has what came before
			continue
		}
		if r.opensRun || r.fingerprint != next.last.fingerprint {
			if err := flush(); err != nil {
				return err
			}
		}
		if r.opensRun && r.Time.Before(next.last.Time) {
			h.feed.Restart()
		}
		batch = append(batch, next.advance(r))
	}
	return flush()
}

// advance moves on to a new record, and returns it as it should be logged.
func (p *progress) advance(r received) capture.Record {
	follows := r.previous == p.last.position.String() || (r.previous == "" && !p.mayHaveMissed)
	p.last, p.whole, p.mayHaveMissed = r, p.whole && follows, false
	if p.whole {
		return r.Record
	}
	if note := runNote(r.Record); note != nil {
		p.whole = true
		if note.Restated {
			r.Data = asOpening(r.Data)
		}
	}
	return r.Record
}

// asOpening turns a note that restates a run into one that opens it. What was known before the missing records is then
// forgotten, such as an alarm that ended among them.
func asOpening(note []byte) []byte {
	var members map[string]json.RawMessage // which keeps those that a later release adds
	if json.Unmarshal(note, &members) != nil {
		return note
	}
	delete(members, "restated")
	opening, err := json.Marshal(members)
	if err != nil || len(opening) > capture.MaxData {
		return note
	}
	return opening
}
