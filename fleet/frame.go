package fleet

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/internal/dedup"
	"github.com/roverdeck/roverdeck/link/capture"
)

const (
	maxPackets = 512
	// maxPacketData is more than any frame or datagram has.
	maxPacketData = 8 << 10
	kissOverhead  = 3
)

// Packet is an entry of a packet list.
type Packet struct {
	// Number counts the packets of its list from 1, so that a selection can follow one.
	Number  uint64
	Time    time.Time
	Channel capture.Channel
	Sent    bool
	// Verdict is Intact or Malformed for a datagram of the bus.
	Verdict codec.Verdict
	// Ignored says why an intact frame changed nothing.
	Ignored Ignored
	Data    []byte
}

// Ignored is a reason to pass over an intact frame.
type Ignored uint8

// The reasons.
const (
	NotIgnored Ignored = iota
	IgnoredEcho
	IgnoredRepeat
	IgnoredOutdated
	IgnoredOtherStation
	IgnoredBadNumber
)

func (i Ignored) String() string {
	return [...]string{
		"", "our own echo", "heard before", "older than the rover's newest Status", "signed by another station",
		"from a device whose number is not from 1 to 50",
	}[i]
}

// listPacket adds a record to a packet list, and returns its entry.
func (s *State) listPacket(packets *Series[Packet], limit int, record *capture.Record, verdict codec.Verdict) *Packet {
	number := uint64(1)
	if n := len(packets.tail); n > 0 {
		number += packets.tail[n-1].Number
	}
	p := packets.push(limit)
	p.Number, p.Time, p.Channel, p.Sent = number, s.known.Now, record.Channel, record.Sent
	p.Verdict, p.Ignored = verdict, NotIgnored
	p.Data = append(p.Data[:0], record.Data[:min(len(record.Data), maxPacketData)]...)
	if len(p.Data) == 0 {
		p.Data = nil
	}
	return p
}

// dropCauses are the kinds of silence that frames which fail a check bring about.
var dropCauses = [...]Silence{
	codec.BadHeader: NoFrames, codec.BadChecksum: OnlyDamaged, codec.BadSignature: OtherSignature, codec.Malformed: OnlyMalformed,
}

// ApplyDecoded is Apply for a record of the radio, given what the State's signer would decode from it.
// So a reader of long logs can check the frames on another core.
func (s *State) ApplyDecoded(record *capture.Record, f *codec.Frame, verdict codec.Verdict) {
	s.Advance(record.Time)
	s.known.Changes++
	s.applyRadio(record, f, verdict)
}

func (s *State) applyRadio(record *capture.Record, f *codec.Frame, verdict codec.Verdict) {
	packet := s.listPacket(&s.known.Packets, maxPackets, record, verdict)
	t, now := &s.known.Traffic, s.known.Now
	t.turnTo(now)
	length := len(record.Data) + kissOverhead
	ours := verdict == codec.Intact && f.Path.Author() == codec.Station && s.isOurs(record, f)
	switch {
	case record.Sent:
		t.FramesOut++
		t.BytesOut += uint64(length)
		t.second.framesOut++
		t.second.bytesOut += uint32(length)
	case ours && f.Path.Transmitter() == codec.Station:
		t.Echoes++
		packet.Ignored = IgnoredEcho
		s.noteUnused(OnlyEcho)
		return
	default:
		t.FramesIn++
		t.BytesIn += uint64(length)
		t.second.framesIn++
		t.second.bytesIn += uint32(length)
	}
	t.countAir(now, f, verdict, length)

	switch {
	case verdict != codec.Intact:
		s.noteUnused(dropCauses[verdict])
		s.countDrop(verdict)
	case record.Sent:
		s.known.sent.add(dedup.Mark(record.Data), maxSentMarks)
		s.noteRequest(f)
		s.applySent(f)
	case ours: // a relay's copy
		s.noteUnused(OnlyEcho)
	default:
		packet.Ignored = s.applyHeard(f, dedup.Mark(record.Data))
	}
}

// applyHeard takes an intact packet that is not the station's own, whoever it was meant for.
func (s *State) applyHeard(f *codec.Frame, mark uint64) Ignored {
	if name, bad := badNumberIn(f); bad {
		s.applyBadNumber(name)
		return IgnoredBadNumber
	}
	if f.Path.Author() == codec.Station {
		s.noteUnused(OnlyOtherStation)
		s.applyOtherStation(f)
		return IgnoredOtherStation
	}
	r := s.roverOrNew(f.Path.Author())
	if f.NextHop == codec.Station || r.Path.Len() == 0 {
		r.Path = f.Path
	}
	ignored := NotIgnored
	switch {
	case r.statuses.Has(mark) || r.others.Has(mark):
		ignored = IgnoredRepeat
	case f.Type == codec.TypeStatus:
		report := f.Report()
		ignored = s.applyStatus(r, &report, mark)
		if ignored == NotIgnored {
			r.statuses.Add(mark)
		} else {
			r.others.Add(mark)
		}
	default:
		r.others.Add(mark)
		s.applyPacket(r, f)
	}
	s.countUse(r, ignored)
	return ignored
}

// applyPacket takes a rover's packet that is not a Status.
func (s *State) applyPacket(r *Rover, f *codec.Frame) {
	askedAt, answers := r.doubt.askedAt(f)
	if answers {
		s.applyProof(r, askedAt)
	}
	if r.State == Dead && !answers && s.known.Run.Proves {
		r.doubt.since = s.known.Now // it may be a recording
	} else {
		r.HeardAt = s.known.Now
		s.revive(r)
	}
	switch {
	case f.Type.CarriesChannels():
		s.applyOwnerPacket(r, f)
	case f.Destination == codec.Station:
		s.applyAnswer(r, f)
		r.upload.offered(f, s.known.Now)
		r.download.answered(f, s.known.Now)
	}
}

// countUse records what became of a rover's packet.
func (s *State) countUse(r *Rover, ignored Ignored) {
	switch ignored {
	case IgnoredRepeat:
		s.known.Traffic.Repeats++
		s.noteUnused(OnlyRepeats)
	case IgnoredOutdated:
		s.known.Traffic.Outdated++
		s.noteUnused(OnlyOutdated)
	default:
		s.noteUsed(r)
	}
}

func (s *State) applyBareStatus(record *capture.Record) {
	var report codec.Report
	if len(record.Data) != len(report.Status) {
		return
	}
	copy(report.Status[:], record.Data)
	s.known.Traffic.turnTo(s.known.Now)
	s.known.Traffic.FramesIn++
	r := s.roverOrNew(0)
	s.countUse(r, s.applyStatus(r, &report, 0))
}

func (s *State) applyEarthFrame(record *capture.Record) {
	f, verdict := s.signer.Decode(record.Data)
	packet, earth := s.listPacket(&s.known.Packets, maxPackets, record, verdict), &s.known.Earth
	earth.Known = true
	switch {
	case record.Sent:
		earth.FramesOut++
	case verdict != codec.Intact:
		earth.Dropped++
	case f.Path.Transmitter() == codec.Station:
		packet.Ignored = IgnoredEcho
	default:
		earth.FramesIn++
		earth.HeardAt = s.known.Now
	}
}
