package codec

import (
	"math"
	"math/bits"
	"time"
)

// NameSet is a set of the station and the rovers. Bit n stands for the name n.
type NameSet uint64

const nameSetLen = 7

// Has reports whether n is in the set.
func (s NameSet) Has(n Name) bool { return s>>n&1 == 1 }

// Len is the number of names in the set.
func (s NameSet) Len() int { return bits.OnesCount64(uint64(s)) }

// Rank is the number of names in the set that are lower than n.
func (s NameSet) Rank(n Name) int { return (s & (1<<n - 1)).Len() }

// Seconds is a reading of the station's clock, in Unix seconds. It lets a rover tell a recording from a live packet.
type Seconds uint32

// Append appends the reading. After the arguments of a Command without a location, it marks a fleet hold.
func (s Seconds) Append(dst []byte) []byte { return appendUint(dst, s, 4) }

// HoldSent reads when a Command was sent, if it is the fleet hold addressed to one rover. For others ok is false.
func (f Frame) HoldSent() (sent Seconds, ok bool) {
	const fixed = 8 + len(Command{})
	if f.Type != TypeCommand || len(f.Args) != fixed+4 {
		return 0, false
	}
	r := reader{rest: f.Args[fixed:]}
	return Seconds(r.uint32()), true
}

// Hold is the arguments of the broadcast that stops the fleet.
type Hold struct {
	// Serial is the order's. Each rover takes it as the command that Order gives.
	Serial uint64
	Sent   Seconds
	// The rovers in Unconfirmed answer in the order of their names: the first after Wait, and each other Slot later.
	// Both times go in steps of 10 ms, up to 655 s.
	Wait, Slot  time.Duration
	Unconfirmed NameSet
}

// Order is the command as which a rover takes the hold: a wait for the largest time, with the serial Serial+rover.
func (h Hold) Order(rover Name) Order {
	order := Order{Serial: h.Serial + uint64(rover)}
	commandLayout.setRaw(order.Command[:], FieldMode, uint64(ModeWaitTime))
	commandLayout.setRaw(order.Command[:], FieldTime, math.MaxUint64)
	return order
}

// Append appends the arguments of a Hold.
func (h Hold) Append(dst []byte) []byte {
	dst = h.Sent.Append(appendUint(dst, h.Serial, 8))
	dst = appendDuration(appendDuration(dst, h.Wait, centisecond), h.Slot, centisecond)
	return appendUint(dst, h.Unconfirmed, nameSetLen)
}

// Hold reads the arguments of a Hold.
func (f Frame) Hold() Hold {
	r := reader{rest: f.Args}
	return Hold{
		Serial: r.uint(8), Sent: Seconds(r.uint32()), Wait: r.duration(centisecond), Slot: r.duration(centisecond),
		Unconfirmed: NameSet(r.uint(nameSetLen)),
	}
}

// Held is a rover's answer to a Hold.
type Held struct {
	// Serial is the Hold's.
	Serial uint64
	// Reason is zero if the rover holds, and otherwise why it refused.
	Reason Reason
	// SerialHeld is the rover's own command serial, with ReasonStaleSerial.
	SerialHeld uint64
}

// Append appends the arguments of a Held.
func (h Held) Append(dst []byte) []byte {
	return appendUint(append(appendUint(dst, h.Serial, 8), byte(h.Reason)), h.SerialHeld, 8)
}

// Held reads the arguments of a Held.
func (f Frame) Held() Held {
	r := reader{rest: f.Args}
	return Held{Serial: r.uint(8), Reason: Reason(r.uint8()), SerialHeld: r.uint(8)}
}

// Time is the station's answer to Ask time.
type Time struct {
	Nonce Nonce
	Now   Seconds
}

// Append appends the arguments of a Time.
func (t Time) Append(dst []byte) []byte { return t.Now.Append(t.Nonce.Append(dst)) }

// Time reads the arguments of a Time.
func (f Frame) Time() Time {
	r := reader{rest: f.Args}
	return Time{Nonce: Nonce(r.uint32()), Now: Seconds(r.uint32())}
}
