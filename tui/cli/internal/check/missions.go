package check

import (
	"fmt"

	"github.com/roverdeck/roverdeck/codec"
)

// fenceReach is half the side of the check's fences, in 10⁻⁷ degrees. It is several steps of a status frame's position.
const fenceReach = 500_000

func checkAssignment(s *session) error {
	if s.holdsMission() {
		return skipped("it has a mission, which that would replace")
	} else if s.payloadKind != codec.KindAssignment {
		return unsupported("it refuses an assignment as unsupported")
	}
	if err := s.handOver(s.newPayload()); err != nil {
		return err
	}
	s.assignmentSerial = s.serial
	if s.outcomes["progress"] != Passed {
		return nil
	}
	s.lastSent = fmt.Sprint("an assignment with no instructions, and serial ", s.serial)
	shows := func(r *codec.Report) bool { return r.Progress.AssignmentSerial == uint32(s.assignmentSerial) }
	if shows(s.latest) {
		return nil
	}
	return s.wantStatus(fmt.Sprint("with assignment serial ", uint32(s.serial)), shows)
}

func checkAssignmentSerial(s *session) error {
	err := s.converse(func() error {
		reply := s.deliver(newTransfer(codec.KindReplacement, s.emptyAssignment(s.assignmentSerial)))
		s.lastSent = fmt.Sprint("a replacing assignment under the serial that it holds, ", s.assignmentSerial)
		return s.mustAck(reply)
	})
	if err != nil {
		return err
	}
	return s.wantAssignmentSerialHeld()
}

// wantAssignmentSerialHeld offers a stale assignment, whose refusal must give the serial of the last one.
func (s *session) wantAssignmentSerialHeld() error {
	return s.converse(func() error {
		t := newTransfer(codec.KindAssignment, s.emptyAssignment(s.assignmentSerial-1))
		reply := s.deliver(t)
		for try := 1; try < tries && isRefusal(reply, codec.ReasonUnknownTransfer); try++ { // the first refusal was lost
			reply = s.deliver(t)
		}
		s.lastSent = fmt.Sprint("an assignment with serial ", s.assignmentSerial-1)
		if !isRefusal(reply, codec.ReasonStaleSerial) || reply.Refusal().Serial != s.assignmentSerial {
			return s.fail(describeReply(reply), fmt.Sprint("refuse: stale serial, holding ", s.assignmentSerial))
		}
		return nil
	})
}

// cancelAssignment empties the rover's queue of the check's instructions.
func (s *session) cancelAssignment() error {
	return s.handOver(newTransfer(codec.KindReplacement, s.emptyAssignment(s.nextSerial())))
}

// fenceAround returns a square fence that the rover has not been given before.
// Its middle is so many fenceReach from the rover, towards the equator.
func (s *session) fenceAround(reaches int32) []byte {
	const maxLat, maxLon = 900_000_000, 1_800_000_000
	middle, _ := s.latest.Location()
	if middle.Lat > 0 {
		reaches = -reaches
	}
	reach := fenceReach + s.Rand.Int32N(fenceReach/2)
	var corners []codec.Location
	for _, way := range [][2]int32{{-1, -1}, {-1, 1}, {1, 1}, {1, -1}} {
		corners = append(corners, codec.Location{
			Lat: min(max(middle.Lat+reaches*fenceReach+way[0]*reach, -maxLat), maxLat),
			Lon: min(max(middle.Lon+way[1]*reach, -maxLon), maxLon),
		})
	}
	return codec.AppendFence(nil, corners)
}

func (s *session) giveFence(content []byte) error {
	return s.converse(func() error {
		reply := s.deliver(newTransfer(codec.KindFence, content))
		s.fenced = s.fenced || !isRefusal(reply, codec.ReasonUnsupported)
		s.fence = content
		return s.wantAck(reply)
	})
}

// restoreFence replaces any fence of the check's with the config's, which may be none.
func (s *session) restoreFence() error {
	if !s.fenced {
		return nil
	}
	own := codec.AppendFence(nil, s.Config.Fence)
	if err := s.giveFence(own); err != nil {
		return err
	}
	s.fenced = false
	if p := s.first.Progress; p.HasFenceTag && p.FenceTag != codec.FenceTag(own) && p.FenceTag != codec.FenceTag(nil) {
		s.remark("The rover had another fence than the config's, and now has the config's. A station replaces it with its own.")
	}
	return nil
}

func checkFence(s *session) error {
	if _, located := s.latest.Location(); !located {
		return skipped("it has no position")
	}
	alerting := s.latest.Status.Alert()
	if err := s.giveFence(s.fenceAround(4)); err != nil {
		return err
	}
	s.lastSent = "a fence that it is outside"
	if err := s.wantStatus("with the alert bit set", func(r *codec.Report) bool { return r.Status.Alert() }); err != nil {
		return err
	}
	if err := s.giveFence(s.fenceAround(0)); err != nil || alerting { // an alert of its own would hide the rest
		return err
	}
	s.lastSent = "a fence that it is inside"
	return s.wantStatus("with the alert bit clear", func(r *codec.Report) bool { return !r.Status.Alert() })
}
