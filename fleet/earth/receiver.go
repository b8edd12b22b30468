package earth

import (
	"cmp"
	"encoding/json"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link/capture"
	"github.com/roverdeck/roverdeck/link/earth"
)

const (
	// inboxRoom bounds unfinished transfers. Half of it holds all that a station can have outstanding.
	inboxRoom = 1 << 30
	// noticePeriod keeps a trouble that lasts to a line a minute.
	noticePeriod = time.Minute
)

// A Receiver is Earth's end of the link, joined to a store. It has no port and reads no clock: hand it frames, and call
// Poll after that and at Poll's deadline. It tells what happens through a fleet.State, so that its events are just
// like a station's. It is not safe for concurrent use.
type Receiver struct {
	setup      Setup
	catalogue  mission.Catalogue
	link       *earth.Receiver
	documents  *earthDocuments
	state      *fleet.State
	now        time.Time
	quietUntil map[string]time.Time // by trouble, so that one does not hide another
	// record takes the capture. Like a station's, it has the station's frames as sent and Earth's as received,
	// so that the two ends' captures read alike.
	record func(capture.Record)
	port   *fleet.PortNote // nil until it has been tried
}

// NewReceiver returns a Receiver whose port is down. onEvent may be nil.
func NewReceiver(setup Setup, catalogue mission.Catalogue, onEvent func(fleet.Event)) (*Receiver, error) {
	signer, err := codec.NewSigner(setup.Key)
	if err != nil {
		return nil, err
	}
	r := &Receiver{setup: setup, catalogue: catalogue, quietUntil: map[string]time.Time{}, record: func(capture.Record) {}}
	r.state = fleet.NewState(signer, func(e fleet.Event) {
		// Nobody here could acknowledge an alarm.
		if e.Kind != fleet.EventAlarm && onEvent != nil {
			onEvent(e)
		}
	})
	r.state.Assume(config.Config{Experiments: catalogue})
	return r, r.useStore(setup.Store)
}

// useStore starts the protocol afresh on a store. Answers that wait to be sent are dropped, since it may not bear them out.
func (r *Receiver) useStore(s *store.Store) (err error) {
	r.setup.Store = s
	r.link, err = earth.NewReceiver(r.setup.protocol(), inbox{r}, r.setup.Rand)
	if err != nil {
		return err
	}
	r.link.SetPortUp(r.port != nil && r.port.Up)
	r.documents = &earthDocuments{setup: &r.setup, link: r.link.Documents(r.setup.Settings.Repeat), note: r.note}
	return nil
}

// Kick says that orders may have been placed in the store.
func (r *Receiver) Kick() { r.documents.ordersChanged = true }

func (r *Receiver) note(note fleet.Note) {
	data, _ := json.Marshal(note) // a result's value is finite, and the rest is text
	if len(data) > capture.MaxData {
		return // a very large mission, which is in the store all the same
	}
	record := capture.Record{Time: r.now, Channel: capture.Note, Data: data}
	r.record(record)
	r.state.Apply(record)
}

// SetPortUp says that frames can go out, or why they cannot.
func (r *Receiver) SetPortUp(now time.Time, up bool, reason string) {
	r.now = now
	r.link.SetPortUp(up)
	if up {
		r.documents.link.Restart()
	}
	r.port = &fleet.PortNote{Up: up, Reason: reason}
	r.note(fleet.Note{Port: r.port})
}

// Receive takes a frame from the link, and does not keep it.
func (r *Receiver) Receive(now time.Time, frame []byte) {
	intact := r.link.Receive(now, frame) == codec.Intact
	r.documents.arrived.add(r.documents.link.Receive(frame))
	header, _ := codec.DecodeHeader(frame)
	r.record(capture.Record{Time: now, Channel: capture.Earth, Sent: intact && header.Path.Author() == codec.Station, Data: frame})
	if !intact {
		// Only the radio's frames make drop events.
		r.state.Apply(capture.Record{Time: now, Channel: capture.Radio, Data: frame})
	}
}

// Poll returns the frames to transmit, and when it is next due: zero for never.
func (r *Receiver) Poll(now time.Time) (frames [][]byte, deadline time.Time) {
	r.now = now
	r.state.Advance(now)
	frames, deadline, err := r.documents.poll(now, r.setup.offset())
	answers, due, resultsErr := r.link.Poll(now, r.setup.offset())
	frames, deadline, err = append(frames, answers...), earliest(deadline, due), cmp.Or(resultsErr, err)
	for _, frame := range frames {
		r.record(capture.Record{Time: now, Channel: capture.Earth, Data: frame})
	}
	if err != nil {
		r.warn("database", "what came could not be stored, so the station will send it again: "+err.Error())
	}
	return frames, earliest(deadline, r.state.Deadline())
}

// inbox is the Receiver as the protocol sees it.
type inbox struct{ *Receiver }

// Keep stores pieces, and tells the operator what came of them.
func (r inbox) Keep(pieces []earth.Piece) ([]bool, error) {
	intake, err := r.setup.Store.AddPieces(pieces, inboxRoom, r.now.Add(r.setup.offset()), r.catalogue)
	for i := range intake.Fresh {
		r.note(fleet.Note{Result: &intake.Fresh[i]})
	}
	if intake.Unparsed > 0 {
		r.note(fleet.Note{Notice: &fleet.Notice{
			Text: "a transfer could not be read as results: it is kept raw, and `roverdeck results save` writes it",
		}})
	}
	if intake.NoRoom > 0 {
		r.warn("room", "pieces are turned away, as too many belong to no transfer that ends: check what else has this fleet's key")
	}
	if intake.WrongDigest > 0 {
		r.warn("digest", "a transfer does not match its digest, and is not acknowledged: check what else has this fleet's key")
	}
	return intake.Kept, err
}

// Held tells the protocol how much of a transfer is stored.
func (r inbox) Held(size codec.Size) (uint32, error) { return r.setup.Store.HeldAtEarth(size) }

func (r *Receiver) warn(trouble, text string) {
	if !r.now.Before(r.quietUntil[trouble]) {
		r.quietUntil[trouble] = r.now.Add(noticePeriod)
		r.note(fleet.Note{Notice: &fleet.Notice{Text: text}})
	}
}
