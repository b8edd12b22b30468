package codec

import "time"

const paceLen = 4

// Pace is how fast the station lets the fleet use the air. It follows the round in a Discover.
type Pace struct {
	// Status and Discover are the periods in force, in whole seconds up to 18 hours.
	Status, Discover time.Duration
	// Slot is not zero in a short round, which has no Here and no routing tables. In their place the rovers in Asked send
	// a Status, in the order of their names and Slot apart. It goes in steps of 10 ms, up to 655 s.
	Slot  time.Duration
	Asked NameSet
}

// Append appends the pace, which must follow a Round.
func (p Pace) Append(dst []byte) []byte {
	dst = appendDuration(appendDuration(dst, p.Status, time.Second), p.Discover, time.Second)
	if p.Slot == 0 {
		return dst
	}
	return appendUint(appendDuration(dst, p.Slot, centisecond), p.Asked, nameSetLen)
}

// Pace reads the pace of a Discover. ok is false if it has none, or a period of zero.
func (f Frame) Pace() (pace Pace, ok bool) {
	r := reader{rest: f.Args}
	r.uint32()
	pace.Status, pace.Discover = r.duration(time.Second), r.duration(time.Second)
	if pace.Status == 0 || pace.Discover == 0 {
		return Pace{}, false
	}
	if len(r.rest) >= 2+nameSetLen {
		pace.Slot, pace.Asked = r.duration(centisecond), NameSet(r.uint(nameSetLen))
	}
	return pace, true
}
