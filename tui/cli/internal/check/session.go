package check

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link"
	"github.com/roverdeck/roverdeck/link/capture"
)

const (
	// tries is how often a request is sent, so that a lossy link fails no rule.
	tries = 5
	// maxHeard bounds the frames that are kept, and maxRemarks the remarks.
	maxHeard   = 20_000
	maxRemarks = 20
	// pollPeriod is how soon an interrupt is noticed.
	pollPeriod = 200 * time.Millisecond
)

// session is one run of the check.
type session struct {
	Options
	ctx            context.Context
	signer, forger *codec.Signer
	deframer       codec.Deframer

	// heard is the intact frames that the rover has transmitted, in order. A mark is an index into it.
	heard []codec.Frame
	// others are the other rovers that were heard, and unused says what else came, by verdict.
	others     codec.NameSet
	unused     [codec.Malformed + 1]int
	bytesHeard int
	bytesSent  int
	lastSent   string // in words

	// first and latest are the rover's Status packets.
	first, latest *codec.Report
	// receiving says that a rule is taking the rover's results, which are otherwise turned away.
	receiving bool
	// phantom is a rover that the check plays itself, once a rule needs one.
	phantom codec.Name

	roverState
	outcomes map[string]Outcome
	remarks  []string
}

// roverState is what the check has done to the rover, and has learned of it.
type roverState struct {
	serial           uint64 // the highest that the check has used or been told of
	commandSerial    uint64 // of the last command that the rover took
	assignmentSerial uint64
	commanded        bool           // it may hold a command of the check's
	assigned         bool           // it may hold instructions of the check's
	fenced           bool           // it may hold a fence of the check's
	fence            []byte         // the last that it was given
	hasMission       *bool          // nil until it is known
	payloadKind      codec.Kind     // of the transfers that the rules send
	start            codec.Location // where it stood before it drove
	relayed          codec.Frame    // the frame that it was given to pass on
}

func newSession(ctx context.Context, o Options) (*session, error) {
	signer, err := codec.NewSigner(o.Key)
	if err != nil {
		return nil, err
	}
	otherKey := slices.Clone(o.Key)
	otherKey[0]++
	forger, err := codec.NewSigner(otherKey)
	return &session{Options: o, ctx: ctx, signer: signer, forger: forger, outcomes: map[string]Outcome{}}, err
}

func (s *session) remark(text string) {
	if !slices.Contains(s.remarks, text) {
		s.remarks = append(s.remarks, text)
	}
}

// fail returns the verdict Failed for what was last sent.
func (s *session) fail(got, want string) error {
	return &verdict{Result{Outcome: Failed, Sent: s.lastSent, Got: got, Want: want}}
}

// frame makes a packet from the station straight to the rover, with a new nonce.
func (s *session) frame(t codec.Type, args []byte) codec.Frame {
	header := codec.Header{NextHop: s.Rover, Destination: s.Rover, Path: codec.NewPath(codec.Station)}
	return codec.Frame{Header: header, Nonce: codec.Nonce(s.Rand.Uint32()), Type: t, Args: args}
}

func (s *session) broadcast(t codec.Type, args []byte) codec.Frame {
	f := s.frame(t, args)
	f.NextHop, f.Destination = codec.Everyone, codec.Everyone
	return f
}

func seal(signer *codec.Signer, f codec.Frame) []byte {
	raw, _ := signer.Append(nil, f) // the check makes no frame that is too long
	return raw
}

// transmit sends the bytes of a frame, intact or not.
func (s *session) transmit(raw []byte) {
	s.Record(capture.Record{Time: s.Line.Now(), Channel: capture.Radio, Sent: true, Data: raw})
	s.bytesSent += codec.KISSLen(raw)
	s.Line.Send(codec.AppendKISS(nil, raw))
}

// send sends a rule's frame, and returns a mark for what is heard from then on.
func (s *session) send(f codec.Frame) (mark int) {
	s.lastSent = describe(f)
	s.transmit(seal(s.signer, f))
	return len(s.heard)
}

// timeout is how long the answer to a frame with so many bytes of arguments may take.
func (s *session) timeout(args int) time.Duration {
	return s.Radio.FirstTimeout + 2*time.Duration(args)*time.Second/time.Duration(s.Radio.ByteRate)
}

// scaled stretches a time that holds on the default radio to this one.
func (s *session) scaled(d time.Duration) time.Duration {
	usual := link.DefaultRadio()
	slower := max(1, float64(usual.ByteRate)/float64(s.Radio.ByteRate), float64(s.Radio.FirstTimeout)/float64(usual.FirstTimeout))
	return time.Duration(float64(d) * slower)
}

// await returns the first frame since mark that matches, waiting for it if need be. It returns nil if none comes in time.
func (s *session) await(mark int, within time.Duration, match func(*codec.Frame) bool) *codec.Frame {
	for deadline := s.Line.Now().Add(within); ; s.receive(deadline) {
		for ; mark < len(s.heard); mark++ {
			if f := s.heard[mark]; match(&f) {
				return &f
			}
		}
		if !s.Line.Now().Before(deadline) || s.ctx.Err() != nil {
			return nil
		}
	}
}

// receive takes in the next bytes, or returns with none after a short while.
func (s *session) receive(deadline time.Time) {
	if soon := s.Line.Now().Add(pollPeriod); soon.Before(deadline) {
		deadline = soon
	}
	data := s.Line.Receive(deadline)
	s.bytesHeard += len(data)
	for raw, rest, ok := s.deframer.Next(data); ok; raw, rest, ok = s.deframer.Next(rest) {
		s.Record(capture.Record{Time: s.Line.Now(), Channel: capture.Radio, Data: raw})
		f, verdict := s.signer.Decode(slices.Clone(raw))
		switch from := f.Path.Transmitter; {
		case verdict != codec.Intact:
			s.unused[verdict]++
		case from() == s.Rover && len(s.heard) < maxHeard:
			s.heard = append(s.heard, f)
			s.serve(f)
		case from().IsRover() && from() != s.Rover && from() != s.phantom:
			s.others |= 1 << from()
		}
	}
}

// serve answers the rover as a station must, whichever rule is being tried.
func (s *session) serve(f codec.Frame) {
	if isHop := f.NextHop != f.Destination || f.Path.Len() > 1; isHop && (f.NextHop == codec.Station || f.NextHop == s.phantom) {
		ack := s.frame(codec.TypeHopAck, codec.HopAck{Author: f.Path.Author(), Nonce: f.Nonce}.Append(nil))
		ack.Path = codec.NewPath(f.NextHop)
		s.transmit(seal(s.signer, ack))
	}
	if f.Path.Author() != s.Rover || f.Destination != codec.Station {
		return
	}
	switch f.Type {
	case codec.TypeStatus:
		s.latest = new(f.Report())
		if s.first == nil {
			s.first = s.latest
		}
		if s.latest.Status.Alert() {
			s.ack(f)
		}
	case codec.TypeMessage:
		if len(s.remarks) < maxRemarks {
			s.remark(fmt.Sprintf("The rover sent the Message %q.", f.Message().Data))
		}
		s.ack(f)
	case codec.TypeWhosHere, codec.TypeEnd:
		s.ack(f)
	case codec.TypeAskTime:
		s.reply(codec.TypeTime, codec.Time{Nonce: f.Nonce, Now: s.seconds()}.Append(nil))
	case codec.TypeBegin, codec.TypeSize, codec.TypeDataSegment:
		// An Ack would let the rover free results that no station has stored.
		if !s.receiving {
			s.refuseAsBusy(f)
		} else if f.Type == codec.TypeBegin {
			s.ack(f)
		}
	}
}

func (s *session) seconds() codec.Seconds { return codec.Seconds(s.Line.Now().Unix()) }

func (s *session) reply(t codec.Type, args []byte) { s.transmit(seal(s.signer, s.frame(t, args))) }

func (s *session) ack(f codec.Frame) { s.reply(codec.TypeAck, f.Nonce.Append(nil)) }

func (s *session) refuseAsBusy(f codec.Frame) {
	s.reply(codec.TypeRefuse, codec.Refusal{Nonce: f.Nonce, Reason: codec.ReasonBusy}.Append(nil))
}
