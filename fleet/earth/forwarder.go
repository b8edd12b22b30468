// Package earth joins the Earth link to a store: the station's Forwarder, and the FarEnd that receives from it.
package earth

import (
	"cmp"
	"math/rand/v2"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link"
	"github.com/roverdeck/roverdeck/link/earth"
)

const (
	// diskRetry is the rest after the store could not be read.
	diskRetry = 5 * time.Second
	// maxSkippedNumbers bounds the random run of packet numbers that each start skips. The store may be a restored copy
	// whose next numbers have been used already, and a late Ack of one of those would be taken for the wrong piece.
	maxSkippedNumbers = 1 << 26
)

// Setup holds what either end needs.
type Setup struct {
	Key      []byte
	Radio    link.Radio
	Settings config.Earth
	Store    *store.Store
	Rand     *rand.Rand
	// ClockOffset takes the times that the end is handed to the time of day. If it is nil, they are the same.
	ClockOffset func() time.Duration
	// Station, unless it is nil, has a Forwarder send missions too, and take orders. A Receiver ignores it.
	Station *Station
}

func (s *Setup) protocol() earth.Config {
	c := earth.Config{Key: s.Key, Radio: s.Radio}
	for _, w := range s.Settings.Windows {
		c.Windows = append(c.Windows, earth.Window{Start: w.Start, Length: w.Length, Every: w.Every})
	}
	return c
}

func (s *Setup) offset() time.Duration {
	if s.ClockOffset == nil {
		return 0
	}
	return s.ClockOffset()
}

// A Forwarder sends every result in a store to Earth, and marks those that arrive. It is not safe for concurrent use.
type Forwarder struct {
	setup     Setup
	windows   earth.Windows
	sender    *earth.Sender
	outbox    outbox
	documents *stationDocuments // nil unless the setup has a Station

	// loadErr is why the ledger could not be read. Without it, nothing may be sent.
	loadErr error
	portUp  bool
	// uncounted says that there may be results after the last in the backlog.
	uncounted bool
	retryAt   time.Time
	lastNote  *fleet.EarthNote
}

// NewForwarder goes on where the last one on this store left off, with its port down.
// It fails only on a bad key or radio: Poll reports trouble with the store.
func NewForwarder(setup Setup) (*Forwarder, error) {
	f := &Forwarder{setup: setup, windows: setup.protocol().Windows, outbox: outbox{store: setup.Store}, uncounted: true}
	if err := f.load(); err != nil {
		return nil, err
	}
	return f, nil
}

func (f *Forwarder) load() (err error) {
	var ledger earth.Ledger
	ledger, f.loadErr = f.setup.Store.EarthLedger()
	if ledger.Next == 0 {
		ledger.Shuffle = f.setup.Rand.Uint64()
	} else {
		ledger.Next += f.setup.Rand.Uint64N(maxSkippedNumbers)
	}
	f.sender, err = earth.NewSender(f.setup.protocol(), f.setup.Settings.Repeat, &f.outbox, ledger)
	if err != nil {
		return err
	}
	f.sender.SetPortUp(f.portUp)
	if f.setup.Station != nil {
		f.documents = &stationDocuments{setup: &f.setup, link: f.sender.Documents()}
	}
	return nil
}

// Receive takes a frame from the Earth link, and does not keep it.
func (f *Forwarder) Receive(_ time.Time, frame []byte) {
	f.sender.Receive(frame)
	if f.documents != nil {
		f.documents.arrived.add(f.documents.link.Receive(frame))
	}
}

// SetPortUp says whether frames can go out.
func (f *Forwarder) SetPortUp(up bool) {
	f.portUp = up
	f.sender.SetPortUp(up)
	if up && f.documents != nil {
		f.documents.link.Restart()
	}
}

// Kick says that the store has new results.
func (f *Forwarder) Kick() {
	f.uncounted = true
	f.sender.Kick()
}

// Poll returns the frames to transmit, a note if anything has changed, and when it is next due: zero for never.
// An error is the store's, and loses nothing.
func (f *Forwarder) Poll(now time.Time) (frames [][]byte, note *fleet.EarthNote, deadline time.Time, err error) {
	if now.Before(f.retryAt) {
		return nil, nil, f.retryAt, nil
	}
	if f.loadErr != nil {
		_ = f.load() // the key and the radio have passed before
	}
	if err := f.count(); err != nil {
		f.retryAt = now.Add(diskRetry)
		return nil, nil, f.retryAt, err
	}
	offset := f.setup.offset()
	if f.documents != nil {
		frames, deadline, err = f.documents.poll(now, offset)
	}
	results, due, resultsErr := f.sender.Poll(now, offset)
	frames, deadline, err = append(frames, results...), earliest(deadline, due), cmp.Or(resultsErr, err)
	note = f.changeNote(now, offset)
	return frames, note, earliest(deadline, f.lastNote.Changes), err
}

// count brings the size of the backlog up to date. It reads only what is new, so its cost does not grow with the backlog.
func (f *Forwarder) count() error {
	if f.loadErr != nil || !f.uncounted {
		return f.loadErr
	}
	backlog := &f.outbox.backlog
	added, err := f.setup.Store.EarthBacklog(backlog.Last)
	if err != nil {
		return err
	}
	*backlog = store.Tally{Results: backlog.Results + added.Results, Bytes: backlog.Bytes + added.Bytes, Last: max(backlog.Last, added.Last)}
	f.uncounted = false
	return nil
}

// changeNote returns a note if the window or the backlog has changed since the last one.
func (f *Forwarder) changeNote(now time.Time, offset time.Duration) *fleet.EarthNote {
	open, changes := f.windows.At(now.Add(offset))
	if !changes.IsZero() {
		changes = changes.Add(-offset).UTC()
	}
	backlog, delivered := f.outbox.backlog, f.outbox.delivered
	if t := f.lastNote; t != nil && t.Open == open && t.Changes.Equal(changes) && t.Backlog == backlog.Results && len(delivered) == 0 {
		return nil
	}
	f.lastNote = &fleet.EarthNote{Open: open, Changes: changes, Backlog: backlog.Results, BacklogBytes: backlog.Bytes, Delivered: delivered}
	f.outbox.delivered = nil
	return f.lastNote
}

// earliest returns the earlier of two times, ignoring one that is zero.
func earliest(a, b time.Time) time.Time {
	if a.IsZero() || (!b.IsZero() && b.Before(a)) {
		return b
	}
	return a
}

// outbox is the store as the protocol sees it.
type outbox struct {
	store     *store.Store
	backlog   store.Tally
	delivered []int64 // since the last note
}

func (o *outbox) Next(after int64, limit int) (first, last int64, content []byte, err error) {
	return o.store.NextForEarth(after, limit)
}

func (o *outbox) NextUnconfirmed(after int64, limit int) (first, last int64, content []byte, err error) {
	return o.store.NextUnconfirmed(after, limit)
}

func (o *outbox) Content(first, last int64) ([]byte, error) {
	return o.store.ContentForEarth(first, last)
}

func (o *outbox) Save(changed earth.Ledger, delivered []earth.Batch) error {
	ids, bytes, err := o.store.SaveEarthLedger(changed, delivered)
	o.backlog.Results -= len(ids)
	o.backlog.Bytes -= bytes
	o.delivered = append(o.delivered, ids...)
	return err
}
