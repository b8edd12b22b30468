package fleet

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// stalledAfter is how long a transfer may rest before it counts as broken off.
const stalledAfter = 30 * time.Second

// Transfer is content on its way between a rover and the station.
type Transfer struct {
	Rover  codec.Name
	Upload bool // from the rover; otherwise to it
	Kind   codec.Kind
	// Held is how many of the Size bytes the receiver has acknowledged.
	Size, Held uint32
	// ResumedAt is what the receiver already held when the content was last offered.
	ResumedAt        uint32
	Started, Updated time.Time
	Done             bool
	// Refusal is why the receiver turned it down, if it did.
	Refusal string

	digest uint64
	// The last Size or segment had this nonce, and its Ack would bring Held to end.
	nonce    codec.Nonce
	end      uint32
	offering bool
}

// Share is how much of it is through, from 0 to 1.
func (t Transfer) Share() float64 {
	if t.Done {
		return 1
	}
	return float64(t.Held) / float64(max(t.Size, 1))
}

// Moving reports whether it is under way: neither done, nor refused, nor broken off.
func (t Transfer) Moving(now time.Time) bool {
	return !t.Done && t.Refusal == "" && now.Sub(t.Updated) < stalledAfter
}

// offered takes a packet from the side that sends.
func (t *Transfer) offered(f *codec.Frame, now time.Time) {
	switch f.Type {
	case codec.TypeSize:
		size := f.Size()
		if t.Started.IsZero() || size.Digest != t.digest || size.Bytes != t.Size {
			*t = Transfer{Rover: f.Destination, Kind: size.Kind, Size: size.Bytes, Started: now, digest: size.Digest}
			if f.Destination == codec.Station {
				t.Rover, t.Upload = f.Path.Author(), true
			}
		}
		t.nonce, t.end, t.offering, t.Refusal, t.Updated = f.Nonce, 0, true, "", now
	case codec.TypeDataSegment, codec.TypeAssignmentSegment:
		segment := f.Segment()
		end := uint64(segment.Offset) + uint64(len(segment.Data))
		if !t.Started.IsZero() && segment.Tag == (codec.Size{Digest: t.digest}).Tag() && end <= uint64(t.Size) {
			t.nonce, t.end, t.offering, t.Updated = f.Nonce, max(t.Held, uint32(end)), false, now
		}
	}
}

// answered takes a packet from the side that receives.
func (t *Transfer) answered(f *codec.Frame, now time.Time) {
	if nonce, ok := f.Answered(); !ok || nonce != t.nonce || t.Started.IsZero() {
		return
	}
	switch f.Type {
	case codec.TypeAck:
		t.Held = t.end
	case codec.TypeResume:
		t.Held = min(f.Resume().Held, t.Size)
	case codec.TypeRefuse:
		t.Refusal = f.Refusal().Reason.String()
	case codec.TypeNoMemory:
		t.Refusal = "no memory"
	case codec.TypeHasMission:
		t.Refusal = "has a mission"
	default:
		return
	}
	if t.offering {
		t.ResumedAt = t.Held
	}
	t.Done, t.Updated = t.Held == t.Size && t.Refusal == "", now
}
