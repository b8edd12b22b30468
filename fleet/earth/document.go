package earth

import (
	"bytes"
	"compress/flate"
	"encoding/json"
	"errors"
	"io"
	"math/rand/v2"
	"slices"

	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link/earth"
)

const (
	// maxDocumentText bounds a document's JSON.
	maxDocumentText = 4 * earth.MaxDocument
	// numberLimit is above every ID and version, so that any JSON reader can hold them.
	numberLimit = 1 << 53
	// maxArrived bounds the documents that wait for the next Poll. The other end repeats any that are dropped.
	maxArrived = 256
)

var errTooLarge = errors.New("it is too large for the Earth link: split it")

// document is what crosses the link beside the results: JSON, compressed with DEFLATE.
// A reader ignores members that it does not know.
type document struct {
	// From is the ID of the sender's database.
	From uint64 `json:"from"`

	// The station sends one of these, with a version.
	Version uint64             `json:"version,omitempty"`
	Station *store.StationInfo `json:"station,omitempty"`
	Mission *mission.Mission   `json:"mission,omitempty"`
	Outcome *orderOutcome      `json:"outcome,omitempty"`

	// Earth sends these to the station with the ID To. With none of them, it asks any station to describe itself.
	To      uint64         `json:"to,omitempty"`
	Receipt *store.Receipt `json:"receipt,omitempty"`
	Order   *store.Order   `json:"order,omitempty"`
	// After is the ID of the order that the station must have decided before this one, or 0.
	After uint64 `json:"after,omitempty"`
}

// orderOutcome is the station's answer to the order with that ID.
type orderOutcome struct {
	Order uint64 `json:"order"`
	store.Outcome
}

// newID returns a random ID for a database or an order.
func newID(random *rand.Rand) uint64 { return 1 + random.Uint64N(numberLimit-1) }

// encoder keeps its compressor, which is costly to make, from one document to the next.
type encoder struct{ compressor *flate.Writer }

func (e *encoder) encode(d document) ([]byte, error) {
	text, err := json.Marshal(d)
	if err != nil {
		return nil, err
	}
	var content bytes.Buffer
	if e.compressor == nil {
		e.compressor, _ = flate.NewWriter(&content, flate.DefaultCompression) // it fails only on a bad level
	}
	e.compressor.Reset(&content)
	_, _ = e.compressor.Write(text) // a buffer never fails
	_ = e.compressor.Close()
	if len(text) > maxDocumentText || content.Len() > earth.MaxDocument {
		return nil, errTooLarge
	}
	return content.Bytes(), nil
}

// decode returns false for anything that no release sends.
func decode(content []byte) (d document, ok bool) {
	text, err := io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(content)), maxDocumentText))
	if err != nil || json.Unmarshal(text, &d) != nil {
		return d, false
	}
	numbers := []uint64{d.From, d.Version, d.To, d.After}
	if r := d.Receipt; r != nil {
		numbers = slices.Concat(numbers, r.Stored, r.Stale, []uint64{r.Newest})
	}
	if d.Order != nil {
		numbers = append(numbers, d.Order.ID)
	}
	if o := d.Outcome; o != nil {
		numbers = append(numbers, o.Order)
		if o.State != store.OrderApplied && o.State != store.OrderRefused {
			return d, false
		}
	}
	// Everything that shows a mission counts on its having progress for each task.
	return d, d.From != 0 && slices.Max(numbers) < numberLimit && (d.Mission == nil || len(d.Mission.Progress) == len(d.Mission.Plan.Tasks))
}

// arrivals holds the documents that have come since the last Poll.
type arrivals []document

// add takes what Documents.Receive returned.
func (a *arrivals) add(content []byte) {
	if content == nil || len(*a) >= maxArrived {
		return
	}
	if d, ok := decode(content); ok {
		*a = append(*a, d)
	}
}

// drain returns the documents, and forgets them.
func (a *arrivals) drain() []document {
	documents := *a
	*a = nil
	return documents
}
