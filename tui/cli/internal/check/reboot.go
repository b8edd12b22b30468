package check

import (
	"fmt"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// How long the user has to cut the power, and how long a rover may then take to start.
const powerCutWait, bootWait = 10 * time.Minute, 2 * time.Minute

// awaitPowerCut returns once the rover's boot count has changed, or the user has said that its power is back.
func (s *session) awaitPowerCut() error {
	boots, done := s.latest.Progress.Boots, s.AskPowerCut()
	for deadline := s.Line.Now().Add(powerCutWait); s.Line.Now().Before(deadline) && s.ctx.Err() == nil; s.receive(deadline) {
		select {
		case <-done:
			return nil
		default:
		}
		if s.latest.Progress.Boots != boots {
			return nil
		}
	}
	return skipped("the power was not cut")
}

func checkReboot(s *session) error {
	if s.AskPowerCut == nil {
		return skipped("give --power-cut")
	}
	before, mark := *s.latest, len(s.heard)
	if err := s.awaitPowerCut(); err != nil {
		return err
	}
	s.lastSent = "nothing: its power was cut"
	if s.latest.Progress.Boots == before.Progress.Boots && s.await(len(s.heard), bootWait+s.statusWait(), s.isStatus) == nil {
		return s.fail("no Status", "a Status once it has started")
	}
	if before.HasProgress && s.latest.Progress.Boots == before.Progress.Boots {
		want := fmt.Sprint("with another boot count than ", before.Progress.Boots)
		if err := s.wantStatus(want, func(r *codec.Report) bool { return r.Progress.Boots != before.Progress.Boots }); err != nil {
			return err
		}
	}
	if f := s.repeatedNonce(mark); f != nil {
		return s.fail(describe(*f)+", a nonce that it had used before", "nonces that are seeded afresh at each boot")
	}
	return nil
}

func checkRebootCommand(s *session) error {
	if s.outcomes["progress"] == Passed && s.latest.Progress.Activity != codec.ActivityCommand {
		s.lastSent = "a hold, before its power was cut"
		err := s.fail(describeReport(s.latest), "a Status with activity command: the hold is still in force")
		_ = s.command(holdCommand()) // it may be about to drive
		return err
	}
	return s.wantSerialHeld(s.commandSerial)
}

func checkRebootAssignment(s *session) error { return s.wantAssignmentSerialHeld() }

func checkRebootFence(s *session) error {
	p := s.latest.Progress
	if !p.HasFenceTag {
		return skipped("its Status does not say which fence it holds")
	}
	s.lastSent = "a fence, before its power was cut"
	if want := codec.FenceTag(s.fence); p.FenceTag != want {
		return s.fail(fmt.Sprintf("a Status with fence tag %04x", p.FenceTag), fmt.Sprintf("fence tag %04x", want))
	}
	return nil
}
