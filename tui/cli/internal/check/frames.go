package check

import (
	"fmt"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

func checkStatus(s *session) error {
	wait := s.statusWait()
	if s.await(0, wait, s.isStatus) != nil {
		return nil
	}
	got := "no bytes: check the cable and the rover's power"
	switch {
	case len(s.heard) > 0:
		got = "other packets, but no Status"
	case s.unused[codec.Malformed] > 0:
		got = "malformed frames: check the length of the arguments, and that the author is the first name of the path"
	case s.unused[codec.BadSignature] > 0:
		got = "frames with another signature: check the key, and what is signed"
	case s.others != 0:
		got = fmt.Sprintf("frames only from other rovers, %v: check the number, and that the rover is in direct range", s.otherRovers())
	case s.unused[codec.BadChecksum] > 0:
		got = "frames with a bad checksum: check the SHA-1 and the escapes"
	case s.unused[codec.BadHeader] > 0:
		got = "frames with a bad route header: check its CRC"
	case s.bytesHeard > 0:
		got = "bytes but no frames: check the baud and the KISS framing"
	}
	return s.fail(got, fmt.Sprintf("a Status from rover %d within %s", s.Rover, wait.Round(time.Second)))
}

func (s *session) otherRovers() (names []int) {
	for name := codec.Name(1); name.IsRover(); name++ {
		if s.others.Has(name) {
			names = append(names, int(name))
		}
	}
	return names
}

func checkStatusFields(s *session) error {
	for field := codec.FieldLight; field <= codec.FieldCharge; field++ {
		// A position or a charge says that it is unknown by its raw number.
		var unknown codec.Report
		unknown.SetUnknown(field)
		isUnknown := s.latest.Unknown.Has(field) || s.latest.Status.Raw(field) == unknown.Status.Raw(field)
		if _, valid := s.latest.Status.Value(field); !valid && !isUnknown {
			low, high := field.Range()
			return s.fail(fmt.Sprintf("a Status whose %s has the raw number %d", field, s.latest.Status.Raw(field)),
				fmt.Sprintf("a value from %v to %v, or the field marked as unknown", low, high))
		}
	}
	return nil
}

func checkCall(s *session) error { return s.mustAck(s.ask(codec.TypeWhosHere, nil)) }

// checkEscapes uses a nonce that holds both bytes that need an escape, since the Ack must carry it back.
func checkEscapes(s *session) error {
	reply, _ := s.askWith(func() codec.Frame {
		f := s.frame(codec.TypeWhosHere, nil)
		f.Nonce = 0xC0DBDC00 | f.Nonce&0xFF
		return f
	})
	return s.mustAck(reply)
}

// checkFraming sends no KISS command but data, since a real radio may take any other as tuning.
func checkFraming(s *session) error {
	reply, _ := s.askWith(func() codec.Frame {
		s.Line.Send([]byte{0xC0, 0xC0, 0x00, 0xB1, 0xDB, 0xC0})
		return s.frame(codec.TypeWhosHere, nil)
	})
	s.lastSent = "C0 C0 00 B1 DB C0, and then " + s.lastSent
	return s.mustAck(reply)
}

func checkExtraBytes(s *session) error {
	reply := s.ask(codec.TypeWhosHere, []byte{1, 2, 3})
	s.lastSent += " with 3 more bytes"
	return s.mustAck(reply)
}

func checkLongFrame(s *session) error {
	around := len(seal(s.signer, s.frame(codec.TypeWhosHere, nil)))
	length := min(s.Radio.MaxFrame, around+codec.MaxPacket-codec.MinPacket)
	if s.latest.MaxFrame != 0 {
		length = max(around, min(length, int(s.latest.MaxFrame)))
	}
	if s.Radio.Escaped {
		length = max(around, min(length, s.Radio.MaxFrame-around))
	}
	reply := s.ask(codec.TypeWhosHere, make([]byte, length-around))
	s.lastSent += fmt.Sprintf(" padded to a frame of %d bytes", length)
	if !isType(reply, codec.TypeAck) {
		return s.fail(describeReply(reply), "an Ack, or a Status that gives a smaller largest frame")
	}
	return nil
}

func checkBadHeader(s *session) error {
	return s.wantSilence(s.frame(codec.TypeWhosHere, nil), "with a wrong CRC in its header", func(f codec.Frame) []byte {
		raw := seal(s.signer, f)
		raw[f.Len()-1] ^= 1
		return raw
	})
}

func checkBadChecksum(s *session) error {
	return s.wantSilence(s.frame(codec.TypeWhosHere, nil), "with a wrong checksum", func(f codec.Frame) []byte {
		raw := seal(s.signer, f)
		raw[len(raw)-1] ^= 1
		return raw
	}, codec.TypeResend)
}

func checkBadSignature(s *session) error {
	return s.wantSilence(s.frame(codec.TypeWhosHere, nil), "signed with another key", func(f codec.Frame) []byte { return seal(s.forger, f) })
}

func checkOtherAddress(s *session) error {
	other, err := s.phantomRover()
	if err != nil {
		return err
	}
	call := s.frame(codec.TypeWhosHere, nil)
	call.NextHop, call.Destination = other, other
	return s.wantSilence(call, fmt.Sprint("for rover ", other), func(f codec.Frame) []byte { return seal(s.signer, f) })
}

func checkShortPacket(s *session) error {
	message := s.frame(codec.TypeMessage, []byte{1, 2})
	return s.wantSilence(message, "with 2 bytes of its 4-byte id", func(f codec.Frame) []byte { return seal(s.signer, f) }, codec.TypeRefuse)
}

func checkStatusRepeats(s *session) error {
	first := slices.IndexFunc(s.heard, func(f codec.Frame) bool { return s.isStatus(&f) })
	wait := s.statusWait()
	if s.await(first+1, wait, s.isStatus) == nil {
		return s.fail("one Status only", fmt.Sprint("another within ", wait.Round(time.Second)))
	}
	return nil
}

// repeatedNonce returns a packet of the rover's own, heard since mark, whose nonce is that of one before it.
// A copy on a route of several hops keeps its nonce, and two kinds of reply take their request's.
func (s *session) repeatedNonce(mark int) *codec.Frame {
	seen := map[codec.Nonce]bool{}
	for i, f := range s.heard {
		if f.Path.Len() > 1 || f.NextHop != f.Destination || f.Type == codec.TypeNoMemory || f.Type == codec.TypeHasMission {
			continue
		}
		if seen[f.Nonce] && i >= mark {
			return &f
		}
		seen[f.Nonce] = true
	}
	return nil
}

func checkNonces(s *session) error {
	if f := s.repeatedNonce(0); f != nil {
		return s.fail(describe(*f)+", a nonce that it had used before", "a new nonce in each packet")
	}
	return nil
}

func checkUnknownType(s *session) error {
	const unassigned = 127
	if reply := s.ask(unassigned, nil); !isRefusal(reply, codec.ReasonUnsupported) {
		return s.fail(describeReply(reply), "a Refuse with the reason unsupported")
	}
	return nil
}

func checkMessage(s *session) error {
	args := codec.Message{ID: s.Rand.Uint32(), Data: []byte("roverdeck check")}.Append(nil)
	if err := s.wantAck(s.ask(codec.TypeMessage, args)); err != nil {
		return err
	}
	reply := s.ask(codec.TypeMessage, args)
	s.lastSent += " with the same id again"
	return s.mustAck(reply)
}
