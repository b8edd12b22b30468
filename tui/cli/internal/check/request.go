package check

import (
	"fmt"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link"
)

// answers matches the replies to a request. End may also be answered by a Size, which has no nonce to show it.
func answers(request codec.Frame) func(*codec.Frame) bool {
	return func(f *codec.Frame) bool {
		nonce, isReply := f.Answered()
		return isReply && nonce == request.Nonce || request.Type == codec.TypeEnd && f.Type == codec.TypeSize
	}
}

func isRefusal(f *codec.Frame, reason codec.Reason) bool {
	return f != nil && f.Type == codec.TypeRefuse && f.Refusal().Reason == reason
}

func isType(f *codec.Frame, t codec.Type) bool { return f != nil && f.Type == t }

// askWith sends a new request from next at each try, until one gets an answer other than Resend or busy.
// It returns the last answer, or nil if there was none, and whether it took more than one try.
func (s *session) askWith(next func() codec.Frame) (reply *codec.Frame, retried bool) {
	for try := 0; try < tries && s.ctx.Err() == nil; try++ {
		request := next()
		answer := s.await(s.send(request), s.timeout(len(request.Args)), answers(request))
		if answer == nil {
			continue
		}
		reply = answer
		if isRefusal(reply, codec.ReasonBusy) {
			s.pause(s.timeout(0))
		} else if reply.Type != codec.TypeResend {
			return reply, try > 0
		}
	}
	return reply, true
}

func (s *session) ask(t codec.Type, args []byte) *codec.Frame {
	reply, _ := s.askWith(func() codec.Frame { return s.frame(t, args) })
	return reply
}

func (s *session) pause(d time.Duration) {
	s.await(len(s.heard), d, func(*codec.Frame) bool { return false })
}

// wantAck returns nil for an Ack, Unsupported for a refusal as that, and otherwise Failed.
func (s *session) wantAck(reply *codec.Frame) error {
	if isRefusal(reply, codec.ReasonUnsupported) {
		return unsupported("it refuses that as unsupported")
	}
	return s.mustAck(reply)
}

// mustAck is wantAck where the rover has already shown that it supports the request.
func (s *session) mustAck(reply *codec.Frame) error {
	if !isType(reply, codec.TypeAck) {
		return s.fail(describeReply(reply), "an Ack")
	}
	return nil
}

// wantSilence sends a request that must get no answer, as the bytes that spoil makes of it.
func (s *session) wantSilence(request codec.Frame, fault string, spoil func(codec.Frame) []byte, allowed ...codec.Type) error {
	s.lastSent = describe(request) + ", " + fault
	s.transmit(spoil(request))
	reply := s.await(len(s.heard), s.timeout(0), answers(request))
	if reply == nil || len(allowed) > 0 && reply.Type == allowed[0] {
		return nil
	}
	want := "nothing"
	if len(allowed) > 0 {
		want += ", or a " + allowed[0].String()
	}
	return s.fail(describeReply(reply), want)
}

// statusWait is the time in which three Status packets are due.
func (s *session) statusWait() time.Duration {
	period := s.Config.Timers.Status
	if s.latest != nil && s.latest.Period() > 0 {
		period = s.latest.Period()
	} else if s.Radio.ByteRate < link.DefaultRadio().ByteRate {
		period = min(s.scaled(period), max(period, 4*time.Minute))
	}
	return 3*period + period/2 + s.timeout(0)
}

func (s *session) isStatus(f *codec.Frame) bool {
	return f.Type == codec.TypeStatus && f.Path.Author() == s.Rover
}

// wantStatus waits for a Status of which holds is true. The first may have been written before the rover did
// what it was asked, and a sensor may be read late, so it fails only at the third.
func (s *session) wantStatus(want string, holds func(*codec.Report) bool) error {
	got := "no Status"
	for range 3 {
		f := s.await(len(s.heard), s.statusWait(), s.isStatus)
		if f == nil {
			break
		}
		if holds(s.latest) {
			return nil
		}
		got = describeReport(s.latest)
	}
	return s.fail(got, "a Status "+want)
}

func describeReply(f *codec.Frame) string {
	if f == nil {
		return "no answer"
	}
	return describe(*f)
}

// describe puts a frame into words, with the arguments that the rules turn on.
func describe(f codec.Frame) string {
	text := f.Type.String()
	switch f.Type {
	case codec.TypeRefuse:
		text += ": " + f.Refusal().Reason.String()
		if f.Refusal().Reason == codec.ReasonStaleSerial {
			text += fmt.Sprint(", holding ", f.Refusal().Serial)
		}
	case codec.TypeResume:
		text += fmt.Sprintf(" with %d bytes held", f.Resume().Held)
	case codec.TypeCommand:
		text += fmt.Sprint(" with serial ", f.Order().Serial)
	case codec.TypeHold:
		text += fmt.Sprint(" with serial ", f.Hold().Serial)
	case codec.TypeSize:
		text += fmt.Sprintf(" of %d bytes of kind %s", f.Size().Bytes, f.Size().Kind)
	case codec.TypeAssignmentSegment, codec.TypeDataSegment:
		text += fmt.Sprintf(" of %d bytes at offset %d", len(f.Segment().Data), f.Segment().Offset)
	}
	if f.Path.Len() > 1 || f.NextHop != f.Destination {
		text += fmt.Sprintf(" for %d, with path %d and next hop %d", f.Destination, f.Path.Names(), f.NextHop)
	}
	return fmt.Sprintf("%s (nonce %08x)", text, uint32(f.Nonce))
}

func describeReport(r *codec.Report) string {
	text := fmt.Sprintf("a Status with alert %t", r.Status.Alert())
	if !r.HasProgress {
		return text + " and no progress"
	}
	p := r.Progress
	return fmt.Sprintf("%s, activity %s, command serial %d, assignment serial %d, boot %d, at %s",
		text, p.Activity, p.CommandSerial, p.AssignmentSerial, p.Boots, p.Location)
}
