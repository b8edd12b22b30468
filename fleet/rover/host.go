package rover

import (
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link"
)

// host implements link.Host for a Rover. It is a type of its own so that the Rover does not export those methods.
type host struct{ *Rover }

func (h host) Obey(order codec.Order) link.Answer {
	act, answer := link.CheckSerial(h.memory.CommandSerial, order.Serial)
	if !act {
		return answer
	}
	mode := order.Command.Mode()
	if !isValid(&order) || (h.config.Tracker && (mode == codec.ModeNavigate || mode == codec.ModeRecharge)) {
		return link.Refuse(codec.ReasonUnsupported)
	}
	// A hold reaches the wheels before the disk, which may be slow, and stays in force even if it cannot be stored.
	if isHold(&order) {
		h.drive.unsavedHold = true
		h.hold()
		h.stepNow()
	}
	// A field that the mode does not read may hold anything, which JSON could not store.
	for field := codec.FieldLight; field <= codec.FieldCharge; field++ {
		if _, valid := order.Command.Value(field); !valid {
			low, _ := field.Range()
			_ = order.Command.Set(field, low) // fails for those that a command does not have
		}
	}
	until := time.UnixMilli(int64(order.Command.Raw(codec.FieldTime)))
	if duration := order.Command.Raw(codec.FieldWaitCondition); duration != 0 {
		until = h.now.Add(time.Duration(duration) * time.Millisecond)
	}
	if !h.commit(func(m *Memory) { m.CommandSerial, m.Command, m.UntilMS = order.Serial, &order, until.UnixMilli() }) {
		return link.Busy()
	}
	h.activity, h.work.toldUnknown = codec.ActivityCommand, false
	h.drive.startCommand(&order)
	h.stepNow()
	if h.config.Observer != nil {
		h.config.Observer.TookCommand(order)
	}
	return link.Accept()
}

// isHold reports whether a command is the operator's hold: a wait for the largest time.
func isHold(order *codec.Order) bool {
	const largestTimeMS = 1<<48 - 1
	c := &order.Command
	return c.Mode() == codec.ModeWaitTime && c.Raw(codec.FieldWaitCondition) == 0 && c.Raw(codec.FieldTime) == largestTimeMS
}

func isValid(order *codec.Order) (valid bool) {
	switch mode := order.Command.Mode(); mode {
	case codec.ModeNavigate:
		_, valid = order.Target()
	case codec.ModeRecharge:
		_, valid = order.Command.Value(codec.FieldCharge)
	default:
		valid = mode <= codec.ModeWaitTime
	}
	return valid
}

func (h host) Admit(peer codec.Name, size codec.Size) link.Answer {
	switch {
	case (size.Kind == codec.KindResults || size.Kind == codec.KindTally) == (peer == codec.Station):
		return link.Refuse(codec.ReasonUnsupported) // only rovers send those two kinds, and only the station the others
	case size.Kind == codec.KindTally && size.Bytes > maxTallyBytes:
		return link.NoMemory()
	case h.config.Tracker && (size.Kind == codec.KindAssignment || size.Kind == codec.KindReplacement):
		return link.Refuse(codec.ReasonUnsupported)
	case size.Kind == codec.KindAssignment && len(h.memory.Queue) > 0:
		return link.HasMission()
	case size.Kind == codec.KindResults && h.memory.used()+int(size.Bytes) > h.config.Capacity:
		return link.NoMemory()
	}
	return link.Accept()
}

func (h host) Store(peer codec.Name, kind codec.Kind, content []byte) link.Answer {
	h.stepNow()
	switch kind {
	case codec.KindResults:
		return h.storeCopies(peer, content)
	case codec.KindTally:
		return h.storeTally(peer, content)
	case codec.KindFence:
		fence, err := codec.DecodeFence(content)
		if err != nil {
			return link.Refuse(codec.ReasonUnsupported)
		}
		return storedIf(h.commit(func(m *Memory) { m.Fence = fence }))
	default:
		return h.storeAssignment(kind, content)
	}
}

func (h host) storeAssignment(kind codec.Kind, content []byte) link.Answer {
	assignment, err := codec.DecodeAssignment(content)
	if err != nil || slices.ContainsFunc(assignment.Instructions, func(in codec.Instruction) bool { return !in.Site.Valid() }) {
		return link.Refuse(codec.ReasonUnsupported)
	}
	if act, answer := link.CheckSerial(h.memory.AssignmentSerial, assignment.Serial); !act {
		return answer
	}
	// New work may bear an old mission's number, as from a station that has started a new database.
	sameMission := func(id codec.Identity) bool {
		return kind == codec.KindAssignment && len(assignment.Instructions) > 0 && id.Mission == assignment.Instructions[0].Mission
	}
	if !h.commit(func(m *Memory) {
		m.AssignmentSerial, m.Queue, m.Site, m.DoneTasks = assignment.Serial, assignment.Instructions, nil, nil
		m.Delivered = slices.DeleteFunc(slices.Clone(m.Delivered), sameMission)
		m.Known = slices.DeleteFunc(slices.Clone(m.Known), func(id codec.Identity) bool { return sameMission(id) || !h.helpsTeam(id) })
	}) {
		return link.Busy()
	}
	h.work, h.drive.arrival = work{}, nil
	h.tally.told = nil
	h.requestStatus() // it may be the last chance before we drive out of range
	if h.config.Observer != nil {
		h.config.Observer.TookAssignment(assignment)
	}
	return link.Accept()
}

func (h host) Offer(peer codec.Name, tooLarge int) (codec.Kind, []byte, bool) {
	if tooLarge == 0 {
		if tally := h.offerTally(peer); tally != nil {
			return codec.KindTally, tally, true
		}
	}
	content := h.offerResults(peer, tooLarge)
	return codec.KindResults, content, len(content) > 0
}

func storedIf(saved bool) link.Answer {
	if saved {
		return link.Accept()
	}
	return link.Busy()
}
