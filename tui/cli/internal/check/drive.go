package check

import (
	"fmt"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	// The rover is sent driveMetres north and back. It has arrived within arrivalMetres, as real vehicles stop short.
	driveMetres, arrivalMetres = 10.0, 5.0
	// workTime is how long a leg or a reading may take.
	workTime = 3 * time.Minute

	// checkMission is the id of the check's own mission, which takes one reading of checkExperiment.
	checkMission    = 0xFFFFFFFF
	checkExperiment = 1
	// maxResults is the most that the check takes from a rover, in bytes.
	maxResults = 1 << 20
)

var errNoDrive = skipped("give --drive")

func navigateCommand(target codec.Location) codec.Order {
	order := codec.Order{HasLocation: true, Location: target}
	lat, lon := target.Degrees()
	// A valid location is in range, and navigate is the mode 0.
	_ = order.Command.Set(codec.FieldLat, lat)
	_ = order.Command.Set(codec.FieldLon, lon)
	return order
}

// awaitWork waits up to workTime for a Status of which done is true, and reports whether one came.
func (s *session) awaitWork(done func(codec.Progress) bool) bool {
	return s.await(len(s.heard), workTime+s.statusWait(), func(f *codec.Frame) bool { return s.isStatus(f) && done(f.Report().Progress) }) != nil
}

func (s *session) driveTo(target codec.Location) error {
	if err := s.command(navigateCommand(target)); err != nil {
		return err
	}
	s.lastSent += ", to navigate to " + target.String()
	ended := s.awaitWork(func(p codec.Progress) bool {
		return p.CommandSerial == uint32(s.commandSerial) && p.Activity == codec.ActivityIdle || s.latest.Blocked != ""
	})
	if s.latest.Blocked != "" {
		return skipped(fmt.Sprintf("it cannot drive: %q", s.latest.Blocked))
	}
	if !ended || s.Config.Body.Distance(s.latest.Progress.Location, target) > arrivalMetres {
		return s.fail(describeReport(s.latest), fmt.Sprintf("a Status with activity idle, within %v m of there", arrivalMetres))
	}
	return nil
}

func checkNavigate(s *session) error {
	start, located := s.latest.Location()
	target := s.Config.Body.Move(start, 0, driveMetres)
	switch {
	case !s.Drive:
		return errNoDrive
	case !located:
		return skipped("it has no position")
	case !s.Config.Fence.Contains(start) || !s.Config.Fence.Contains(target):
		return skipped("that would take it outside the config's fence")
	}
	if err := s.restoreFence(); err != nil {
		return err
	}
	s.start = start
	return s.driveTo(target)
}

// checkHoldStops sends the rover back to where it started, and holds it at once. It then lets it go there.
func checkHoldStops(s *session) error {
	from, began := s.latest.Progress.Location, s.Line.Now()
	if err := s.command(navigateCommand(s.start)); err != nil {
		return err
	}
	if err := s.command(holdCommand()); err != nil {
		return err
	}
	instant := s.Config.Body.Distance(s.latest.Progress.Location, s.start) < 1 // make-believe wheels were there before the hold
	prompt := s.Line.Now().Sub(began) < time.Second
	s.lastSent += ": a hold, just after it had set off"
	s.pause(2 * s.timeout(0)) // for it to brake
	var places [2]codec.Location
	for i := range places {
		if err := s.wantActivity(codec.ActivityCommand); err != nil {
			return err
		}
		places[i] = s.latest.Progress.Location
	}
	// It may arrive between two Status packets, so going the whole way is a failure too, unless the hold was slow to reach it.
	arrived := s.Config.Body.Distance(places[1], s.start) < 1 && prompt && !instant
	if arrived || s.Config.Body.Distance(places[0], places[1]) > arrivalMetres/2 {
		return s.fail(fmt.Sprintf("it drove on, to %.1f m from where it set off", s.Config.Body.Distance(from, places[1])), "it stops")
	}
	return s.driveTo(s.start)
}

// checkResults has the rover take one reading where it stands. It refuses the upload's last segment once, and wants it offered again.
func checkResults(s *session) error {
	if !s.Drive {
		return errNoDrive
	} else if s.latest.Progress.ResultsWaiting > 0 {
		return skipped("it has results of its own, which only a station may take")
	}
	serial := s.nextSerial()
	content, _ := codec.Assignment{Serial: serial, Instructions: []codec.Instruction{ // they are valid
		{Number: 1, Action: codec.ActionExperiment, Mission: checkMission, Revision: 1, Experiment: checkExperiment, Repetitions: 1},
	}}.Append(nil)
	s.assigned = true
	if err := s.handOver(newTransfer(codec.KindAssignment, content)); err != nil {
		return err
	}
	if err := s.command(resumeCommand()); err != nil {
		return err
	}
	s.lastSent = "an assignment of one reading of experiment 1"
	if !s.awaitWork(func(p codec.Progress) bool { return p.AssignmentSerial == uint32(serial) && p.Instruction == 0 }) {
		return s.fail(describeReport(s.latest), "a Status that shows the assignment done")
	} else if s.latest.Progress.ResultsWaiting == 0 {
		return unsupported("it took no reading of experiment 1")
	}
	s.receiving = true
	defer func() { s.receiving = false }()
	refused, err := s.upload(false)
	if err != nil {
		return err
	}
	taken, err := s.upload(true)
	if err == nil && !slices.Equal(refused, taken) {
		return s.fail("other bytes", "the same results as before the break")
	}
	return err
}

// upload has the rover send its results. It acks the last segment only if keep is set and they are all the check's own.
func (s *session) upload(keep bool) (content []byte, err error) {
	if err := s.mustAck(s.ask(codec.TypeBegin, nil)); err != nil {
		return nil, err
	}
	packet := s.ask(codec.TypeEnd, nil)
	if isType(packet, codec.TypeAck) { // it may prefer to open a conversation of its own
		packet = s.await(len(s.heard), s.scaled(workTime), func(f *codec.Frame) bool { return f.Type == codec.TypeSize })
	}
	if !isType(packet, codec.TypeSize) || packet.Size().Kind != codec.KindResults || packet.Size().Bytes > maxResults {
		return nil, s.fail(describeReply(packet), "the Size of its result, which has not been acked")
	}
	size := packet.Size()
	for range maxResults {
		s.ack(*packet)
		s.lastSent = "an Ack of " + describe(*packet)
		packet = s.await(len(s.heard), s.hopWait(), func(f *codec.Frame) bool {
			return f.Type == codec.TypeDataSegment || f.Type == codec.TypeSize
		})
		if packet == nil || packet.Type == codec.TypeDataSegment && int(packet.Segment().Offset) > len(content) {
			return nil, s.fail(describeReply(packet), fmt.Sprint("a Data segment at offset ", len(content)))
		}
		if segment := packet.Segment(); packet.Type == codec.TypeDataSegment {
			content = append(content[:segment.Offset], segment.Data...)
		}
		if len(content) >= int(size.Bytes) {
			break
		}
	}
	results, err := codec.DecodeResults(content)
	if err != nil || codec.SizeOf(codec.KindResults, content) != size {
		s.refuseAsBusy(*packet)
		return nil, s.fail(fmt.Sprintf("%d bytes that are not results, or do not match the Size", len(content)), "whole results with that digest")
	}
	if keep && !slices.ContainsFunc(results, func(r codec.Result) bool { return r.Mission != checkMission }) {
		s.ack(*packet)
	} else {
		s.refuseAsBusy(*packet)
	}
	s.pause(s.timeout(0)) // for its End
	return content, nil
}
