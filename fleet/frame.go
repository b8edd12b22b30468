package fleet

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/internal/repeat"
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
)

func (i Ignored) String() string {
	return [...]string{"", "our own echo", "heard before", "older than the rover's newest Status", "signed by another station"}[i]
}

func (s *State) list(packets *Series[Packet], limit int, record *capture.Record, verdict codec.Verdict) *Packet {
	number := uint64(1)
	if n := len(packets.tail); n > 0 {
		number += packets.tail[n-1].Number
	}
	p := packets.push(limit)
	p.Number, p.Time, p.Channel, p.Sent = number, s.known.Now, record.Channel, record.Sent
	p.Verdict, p.Ignored = verdict, NotIgnored
	if p.Data = append(p.Data[:0], record.Data[:min(len(record.Data), maxPacketData)]...); len(p.Data) == 0 {
		p.Data = nil
	}
	return p
}

func (s *State) applyRadio(record *capture.Record) {
	f, verdict := s.signer.Decode(record.Data)
	packet := s.list(&s.known.Packets, maxPackets, record, verdict)
	t, heard, now := &s.known.Traffic, &s.known.heard, s.known.Now
	t.turnTo(now)
	length := len(record.Data) + kissOverhead
	ours := verdict == codec.Intact && f.Path.Author() == codec.Station && s.isOurs(record, &f)
	switch {
	case record.Sent:
		t.FramesOut++
		t.BytesOut += uint64(length)
		t.second.framesOut++
		t.second.bytesOut += uint32(length)
	case ours && f.Path.Transmitter() == codec.Station:
		t.Echoes++
		packet.Ignored, heard.echo = IgnoredEcho, now
		return
	default:
		t.FramesIn++
		t.BytesIn += uint64(length)
		t.second.framesIn++
		t.second.bytesIn += uint32(length)
	}

	t.countAir(now, &f, verdict, length)

	switch {
	case verdict == codec.BadSignature:
		heard.foreign = now
		s.countDrop(verdict)
	case verdict != codec.Intact:
		heard.noise = now
		s.countDrop(verdict)
	case record.Sent:
		s.known.sent.add(repeat.Mark(record.Data))
		s.applySent(&f)
	case f.Path.Author() == codec.Station && !ours:
		packet.Ignored = IgnoredOtherStation
		s.applyOtherStation(&f)
	case f.Path.Author().IsRover():
		packet.Ignored = s.applyHeard(&f, repeat.Mark(record.Data))
	}
}

// applyHeard takes a rover's packet, whoever it was meant for.
func (s *State) applyHeard(f *codec.Frame, mark uint64) Ignored {
	r := s.meet(f.Path.Author())
	if f.NextHop == codec.Station {
		r.Path = f.Path
	}
	if r.statuses.Has(mark) || r.others.Has(mark) {
		s.known.Traffic.Repeats++
		return IgnoredRepeat
	}
	if f.Type != codec.TypeStatus {
		r.others.Add(mark)
		r.HeardAt = s.known.Now
		s.revive(r)
	} else if report := f.Report(); s.applyStatus(r, &report) {
		r.statuses.Add(mark)
	} else {
		r.others.Add(mark)
		s.known.Traffic.Outdated++
		s.revive(r)
		return IgnoredOutdated
	}
	if r.Path.Len() == 0 {
		r.Path = f.Path
	}
	s.known.heard.rover, s.known.heard.patience = s.known.Now, stalePeriods*r.Period

	switch {
	case f.Type.CarriesChannels():
		s.applyOwnerPacket(r, f)
	case f.Type != codec.TypeStatus && f.Destination == codec.Station:
		s.applyAnswer(r, f)
		r.upload.offered(f, s.known.Now)
		r.download.answered(f, s.known.Now)
	}
	return NotIgnored
}

func (s *State) applyBareStatus(record *capture.Record) {
	var report codec.Report
	if len(record.Data) != len(report.Status) {
		return
	}
	copy(report.Status[:], record.Data)
	s.known.Traffic.turnTo(s.known.Now)
	s.known.Traffic.FramesIn++
	r := s.meet(0)
	if !s.applyStatus(r, &report) {
		s.known.Traffic.Outdated++
	}
	s.known.heard.rover, s.known.heard.patience = s.known.Now, stalePeriods*r.Period
}

func (s *State) applyEarthFrame(record *capture.Record) {
	f, verdict := s.signer.Decode(record.Data)
	packet, earth := s.list(&s.known.Packets, maxPackets, record, verdict), &s.known.Earth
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
