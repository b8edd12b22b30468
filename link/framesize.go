package link

import (
	"fmt"

	"github.com/roverdeck/roverdeck/codec"
)

// carries reports whether a frame is short enough for the radio.
func (r Radio) carries(raw []byte) bool {
	if r.Escaped {
		return codec.KISSLen(raw)-kissOverhead <= r.MaxFrame
	}
	return len(raw) <= r.MaxFrame
}

// kissOverhead is the bytes around a frame on the line.
const kissOverhead = 3

// fit is how many of data's first bytes go in one frame, after fixed bytes of other arguments,
// however far the frame is relayed and whatever its nonce and signature come to.
func (r Radio) fit(fixed int, data []byte) int {
	around := codec.MaxHeader + codec.MinPacket + fixed
	length := min(len(data), codec.MaxPacket-codec.MinPacket-fixed, r.MaxFrame-around)
	if !r.Escaped {
		return length
	}
	const least = 8 // keeps a transfer moving on a radio that is set far too small
	for length > least {
		excess := codec.KISSLen(data[:length]) - kissOverhead + 2*around - r.MaxFrame
		if excess <= 0 {
			break
		}
		length = max(least, length-(excess+1)/2)
	}
	return length
}

// checkFits is an error unless all of data goes in one frame, after fixed bytes of other arguments.
func (r Radio) checkFits(what string, fixed int, data []byte) error {
	if room := r.fit(fixed, data); room < len(data) {
		return fmt.Errorf("the %s has %d bytes: this radio carries %d of them", what, len(data), room)
	}
	return nil
}
