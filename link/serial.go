package link

import (
	"math"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// NextSerial is the serial that follows last: the time in Unix milliseconds, unless that would not be higher.
// The station must store it before anything that carries it goes on the air.
func NextSerial(last uint64, now time.Time) uint64 {
	return max(min(last, math.MaxUint64-1)+1, uint64(max(now.UnixMilli(), 0)))
}

// CheckSerial tells a rover that holds one serial what to do with work that carries another.
// A repeat is accepted and not acted on, which is what makes a lost Ack harmless.
func CheckSerial(held, offered uint64) (act bool, answer Answer) {
	if offered < held {
		return false, Answer{Declined: codec.TypeRefuse, Reason: codec.ReasonStaleSerial, Serial: held}
	}
	return offered > held, Accept()
}
