package fleet

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// retryWindow is the longest that a retry follows the try before it, on the slowest radio.
const retryWindow = 2 * time.Minute

// request is the last packet to a rover that wanted an answer, as the frames show it.
type request struct {
	open   bool
	typ    codec.Type
	nonce  codec.Nonce
	sentAt time.Time
	serial uint64 // of a Command
}

// applySent takes an intact frame that the station transmitted.
func (s *State) applySent(f *codec.Frame) {
	if f.Path.Author() != codec.Station || !f.Destination.IsRover() {
		return
	}
	r := s.rovers[f.Destination]
	if r == nil {
		// Calling a rover does not show that there is one.
		if !f.Type.IsAnswer() {
			s.known.Traffic.Requests++
			s.inferCommand(f)
		}
		return
	}
	r.download.offered(f, s.known.Now)
	r.upload.answered(f, s.known.Now)
	if f.Type.IsAnswer() {
		return
	}
	t, last := &s.known.Traffic, r.request
	if last.nonce == f.Nonce && last.typ == f.Type {
		t.HopRetries++
		return
	}
	r.request = request{open: true, typ: f.Type, nonce: f.Nonce, sentAt: s.known.Now}
	if f.Type == codec.TypeCommand {
		r.request.serial = f.Order().Serial
		s.inferCommand(f)
	}
	t.Requests++
	r.Requests++
	if last.open && last.typ == f.Type && last.serial == r.request.serial && s.known.Now.Sub(last.sentAt) < retryWindow {
		t.Retries++
		t.second.retries++
		r.Retries++
		// A rover that is out of reach says nothing about the link to the others.
		if r.State == Live {
			t.second.expected++
			t.second.lost++
		}
	}
}

// applyAnswer takes a rover's packet for the station, which may settle a request.
func (s *State) applyAnswer(r *Rover, f *codec.Frame) {
	nonce, names := f.Answered()
	turnsRound := f.Type == codec.TypeSize && r.request.typ == codec.TypeEnd
	if !r.request.open || !turnsRound && (!names || nonce != r.request.nonce) {
		return
	}
	t, trip := &s.known.Traffic, s.known.Now.Sub(r.request.sentAt)
	r.RoundTrip, t.RoundTrip = smooth(r.RoundTrip, trip), smooth(t.RoundTrip, trip)
	t.second.trips++
	t.second.tripTime += trip
	if f.Type == codec.TypeResend {
		return
	}
	r.request.open = false
	t.second.expected++
	if r.request.typ == codec.TypeCommand {
		s.inferOutcome(r.request.serial, f)
	}
}

func smooth(mean, sample time.Duration) time.Duration {
	if mean == 0 {
		return sample
	}
	return mean + (sample-mean)/8
}

// inferCommand fills the outbox of a log that has no notes from its Command packets.
func (s *State) inferCommand(f *codec.Frame) {
	if f.Type != codec.TypeCommand || s.hasNotes() {
		return
	}
	order := f.Order()
	command := Command{
		Serial: order.Serial, Rover: f.Destination, State: Unconfirmed, Issued: s.known.Now,
		Summary: Describe(order), Order: Order{Mode: order.Command.Mode().String()},
	}
	if i, found := s.findCommand(order.Serial); found {
		command = s.known.Commands[i]
	}
	command.Tries++
	s.applyCommand(&command)
}

func (s *State) inferOutcome(serial uint64, answer *codec.Frame) {
	i, found := s.findCommand(serial)
	if !found || s.hasNotes() {
		return
	}
	command := s.known.Commands[i]
	switch answer.Type {
	case codec.TypeAck:
		command.State, command.Took = Acknowledged, s.known.Now.Sub(command.Issued)
	case codec.TypeRefuse:
		command.State, command.Reason = Refused, answer.Refusal().Reason.String()
	}
	s.applyCommand(&command)
}

func (s *State) hasNotes() bool { return !s.known.Run.Started.IsZero() }
