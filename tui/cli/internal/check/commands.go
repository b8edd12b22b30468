package check

import (
	"fmt"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link"
)

func holdCommand() codec.Order { return codec.Hold{}.Order(0) }

func resumeCommand() (order codec.Order) {
	_ = order.Command.Set(codec.FieldMode, float64(codec.ModeWaitTime)) // it is in range
	return order
}

// nextSerial keeps to the clock, as a station does, so that the next station's serials are higher.
func (s *session) nextSerial() uint64 {
	s.serial = link.NextSerial(s.serial, s.Line.Now())
	return s.serial
}

// learnSerial reports whether a reply refuses a serial as stale. If so, later serials are higher than the rover's.
func (s *session) learnSerial(reply *codec.Frame) bool {
	stale := isRefusal(reply, codec.ReasonStaleSerial)
	if stale {
		s.serial = max(s.serial, reply.Refusal().Serial)
	}
	return stale
}

func (s *session) askCommand(order codec.Order, serial uint64) *codec.Frame {
	order.Serial = serial
	return s.ask(codec.TypeCommand, order.Append(nil))
}

// command gives the rover a command under a new serial.
func (s *session) command(order codec.Order) error {
	reply := s.askCommand(order, s.nextSerial())
	if s.learnSerial(reply) {
		reply = s.askCommand(order, s.nextSerial())
	}
	s.commanded = s.commanded || !isType(reply, codec.TypeRefuse)
	if isType(reply, codec.TypeAck) {
		s.commandSerial = s.serial
	}
	return s.wantAck(reply)
}

// wantSerialHeld asks which command serial the rover holds, by offering it a hold under a stale one.
func (s *session) wantSerialHeld(serial uint64) error {
	reply := s.askCommand(holdCommand(), 1)
	if !isRefusal(reply, codec.ReasonStaleSerial) || reply.Refusal().Serial != serial {
		return s.fail(describeReply(reply), fmt.Sprint("refuse: stale serial, holding ", serial))
	}
	return nil
}

// holdsMission reports whether the rover may have work of its own, which it would take up if it were released.
func (s *session) holdsMission() bool {
	if s.hasMission == nil && s.first.HasProgress {
		s.hasMission = new(s.first.Progress.Instruction != 0)
	} else if s.hasMission == nil {
		// Without progress, only its answer to the offer of an assignment tells.
		s.hasMission = new(false)
		_ = s.converse(func() error { // a rover that has no conversations has no mission either
			reply := s.ask(codec.TypeSize, codec.SizeOf(codec.KindAssignment, s.emptyAssignment(1)).Append(nil))
			*s.hasMission = !isType(reply, codec.TypeAck) && !isRefusal(reply, codec.ReasonUnsupported)
			return nil
		})
	}
	return *s.hasMission
}

// whyStayHeld returns why the rover must not be released, or "" if it may be.
func (s *session) whyStayHeld() string {
	switch {
	case s.holdsMission():
		return "it has a mission, and would drive on"
	case s.first.HasProgress && s.first.Progress.Activity != codec.ActivityIdle:
		return "it had a hold or another command when the check began"
	}
	return ""
}

func checkCommand(s *session) error { return s.command(holdCommand()) }

func checkRepeatedSerial(s *session) error {
	reply := s.askCommand(holdCommand(), s.commandSerial)
	s.lastSent += ", which it had acked before"
	return s.mustAck(reply)
}

func checkStaleSerial(s *session) error {
	reply := s.askCommand(holdCommand(), s.commandSerial-1)
	if !isRefusal(reply, codec.ReasonStaleSerial) || reply.Refusal().Serial != s.commandSerial {
		return s.fail(describeReply(reply), fmt.Sprint("refuse: stale serial, holding ", s.commandSerial))
	}
	return nil
}

// wantActivity waits for a Status that shows the last command's serial, and this activity.
func (s *session) wantActivity(activity codec.Activity) error {
	want := fmt.Sprintf("with activity %s and command serial %d", activity, uint32(s.commandSerial))
	return s.wantStatus(want, func(r *codec.Report) bool {
		return r.HasProgress && r.Progress.Activity == activity && r.Progress.CommandSerial == uint32(s.commandSerial)
	})
}

func checkProgress(s *session) error {
	if !s.latest.HasProgress {
		return unsupported("its Status has no progress")
	}
	if err := s.command(holdCommand()); err != nil {
		return err
	}
	return s.wantActivity(codec.ActivityCommand)
}

// checkEqualSerial sends resume under the hold's serial. A rover that acts on it ends the hold, which its progress shows.
func checkEqualSerial(s *session) error {
	if s.holdsMission() {
		return skipped("it has a mission, and would drive on if it broke this rule")
	}
	err := s.mustAck(s.askCommand(resumeCommand(), s.commandSerial))
	s.lastSent += ": a resume, under the serial of the hold that it has"
	if err == nil {
		err = s.wantActivity(codec.ActivityCommand)
	}
	if err != nil {
		_ = s.command(holdCommand()) // the later rules count on it
	}
	return err
}

func checkResume(s *session) error {
	if why := s.whyStayHeld(); why != "" {
		return skipped(why)
	}
	if err := s.command(resumeCommand()); err != nil {
		return err
	}
	return s.wantActivity(codec.ActivityIdle)
}

func checkHoldByName(s *session) error {
	order := holdCommand()
	order.Serial = s.nextSerial()
	reply, _ := s.askWith(func() codec.Frame { return s.frame(codec.TypeCommand, s.seconds().Append(order.Append(nil))) })
	s.lastSent += ", with the time of a fleet hold after it"
	if isType(reply, codec.TypeAck) {
		s.commandSerial = order.Serial
	}
	return s.mustAck(reply)
}

// sendHold broadcasts a fleet hold that the rover takes under serial, and returns its confirmation or nil.
func (s *session) sendHold(serial uint64, age time.Duration) *codec.Frame {
	hold := codec.Hold{
		Serial: serial - uint64(s.Rover), Sent: s.seconds() - codec.Seconds(age.Seconds()),
		Slot: 100 * time.Millisecond, Unconfirmed: 1 << s.Rover,
	}
	// It may first have to ask for the time.
	return s.await(s.send(s.broadcast(codec.TypeHold, hold.Append(nil))), 2*s.timeout(0), func(f *codec.Frame) bool {
		return f.Type == codec.TypeHeld && f.Path.Author() == s.Rover && f.Held().Serial == hold.Serial
	})
}

func checkFleetHold(s *session) error {
	if s.others != 0 {
		return skipped(fmt.Sprintf("it would stop the other rovers in range too, %v: switch them off", s.otherRovers()))
	}
	before, serial := s.commandSerial, s.nextSerial()
	var held *codec.Frame
	for try := 0; try < 3 && held == nil; try++ {
		held = s.sendHold(serial, 0)
	}
	sent := s.lastSent
	obeyed := s.wantSerialHeld(serial) == nil
	if obeyed {
		s.commandSerial = serial
	} else if held == nil && s.wantSerialHeld(before) == nil {
		return unsupported("it ignores the broadcast, so the station holds it by name")
	}
	s.lastSent = sent
	switch {
	case held == nil:
		return s.fail("no Held in 3 tries", "a Held with the hold's serial")
	case held.Held().Reason != 0:
		return s.fail("a Held with the reason "+held.Held().Reason.String(), "a Held with the reason 0")
	case !obeyed:
		return s.fail("a Held, but it does not hold that command serial", fmt.Sprint("the command serial ", serial, ": the hold's plus its own number"))
	}
	return nil
}

func checkHoldRecording(s *session) error {
	serial := s.nextSerial()
	s.sendHold(serial, 24*time.Hour)
	sent := s.lastSent + ", stamped a day ago"
	reply := s.askCommand(holdCommand(), 1)
	if !isRefusal(reply, codec.ReasonStaleSerial) {
		return s.fail(describeReply(reply), "refuse: stale serial")
	}
	if reply.Refusal().Serial != serial {
		return nil
	}
	s.commandSerial, s.lastSent = serial, sent
	return s.fail("it took the hold's serial", "no change, and at most an Ask time")
}

func checkHoldRelay(s *session) error {
	return s.wantPassedOn(codec.TypeHold, func() { s.sendHold(s.commandSerial, 0) })
}
