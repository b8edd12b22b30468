package share

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/nats-io/nats.go"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/link/capture"
)

const streamPrefix = "roverdeck_"

// The headers. Every message has the first three, so that the stream's last tells a publisher where to go on.
const (
	headerPosition = "Roverdeck-Place"
	headerRun      = "Roverdeck-Run"    // the capture in which the run began
	headerOrigin   = "Roverdeck-Origin" // tells apart two stations that have one name

	headerTime      = "Roverdeck-Time"
	headerDirection = "Roverdeck-Direction"
	headerKey       = "Roverdeck-Key" // the key's fingerprint
	// headerPrevious is the position of the record before, by which a watcher knows that it has missed none.
	headerPrevious = "Roverdeck-Previous"
)

// station is a station's name, as one token of a subject.
type station string

// subjectToken makes a name fit for a subject.
func subjectToken(name string) station {
	return station(strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '-' {
			return r
		}
		return '_'
	}, cmp.Or(name, "station")))
}

func (s station) stream() string             { return streamPrefix + string(s) }
func (s station) records(kind string) string { return "roverdeck." + string(s) + ".records." + kind }
func (s station) events(kind string) string  { return "roverdeck." + string(s) + ".events." + kind }

// clock is outside the stream that a station makes, since only its latest message is of use.
func (s station) clock() string { return "roverdeck." + string(s) + ".clock" }

// recordKinds is indexed by channel. The note that opens a run has a kind of its own, so that a watcher can find it.
var recordKinds = []string{capture.Radio: "radio", capture.Earth: "earth", capture.Bus: "bus", capture.Note: "note"}

const runKind = "run"

// position orders a station's messages. A record has its bookmark, and the events after it count from 1.
type position struct {
	capture.Bookmark
	event int
}

func (p position) String() string { return fmt.Sprint(p.File, " ", p.Offset, " ", p.event) }

func positionOf(header nats.Header) (p position, ok bool) {
	_, err := fmt.Sscan(header.Get(headerPosition), &p.File, &p.Offset, &p.event)
	return p, err == nil
}

func (p position) after(o position) bool {
	return cmp.Or(cmp.Compare(p.File, o.File), cmp.Compare(p.Offset, o.Offset), cmp.Compare(p.event, o.event)) > 0
}

func recordHeader(record capture.Record, fingerprint string) nats.Header {
	direction := "received"
	if record.Sent {
		direction = "sent"
	}
	return nats.Header{
		headerTime: {record.Time.UTC().Format(time.RFC3339Nano)}, headerDirection: {direction}, headerKey: {fingerprint},
	}
}

// runNote returns the note that a record holds if it describes a run, which it then opens or restates, and otherwise nil.
// The records from such a note on give the station's whole state.
func runNote(record capture.Record) *fleet.Note {
	var note fleet.Note
	if record.Channel != capture.Note || !bytes.Contains(record.Data, []byte(`"run"`)) ||
		json.Unmarshal(record.Data, &note) != nil || note.Run == nil {
		return nil
	}
	return &note
}

// received is a record as a watcher gets it.
type received struct {
	capture.Record
	position            position
	previous            string // "" if the publisher did not say
	origin, fingerprint string
	opensRun            bool
}

func decodeRecord(subject string, header nats.Header, data []byte) (r received, ok bool) {
	kind := subject[strings.LastIndexByte(subject, '.')+1:]
	channel := slices.Index(recordKinds, kind)
	r.opensRun = kind == runKind
	if r.opensRun {
		channel = int(capture.Note)
	}
	at, err := time.Parse(time.RFC3339Nano, header.Get(headerTime))
	r.Record = capture.Record{Time: at, Channel: capture.Channel(channel), Sent: header.Get(headerDirection) == "sent", Data: data}
	r.previous, r.origin, r.fingerprint = header.Get(headerPrevious), header.Get(headerOrigin), header.Get(headerKey)
	r.position, ok = positionOf(header)
	return r, ok && err == nil && at.Unix() >= 0 && at.Year() < 2262 && channel >= 0 && len(data) <= capture.MaxData &&
		len(r.fingerprint) <= 64 && strings.Trim(r.fingerprint, "0123456789abcdef") == ""
}
