package link

import (
	"math"

	"github.com/roverdeck/roverdeck/codec"
)

const minSegment = 128

// lineQuality estimates the chance that a byte on the way to a peer is damaged, from its last few dozen segments.
type lineQuality struct{ bytes, faults float64 }

func (q *lineQuality) observe(length int, damaged bool) {
	const memory = 0.97
	q.bytes, q.faults = q.bytes*memory, q.faults*memory
	exposed := float64(length + smallFrame)
	if damaged {
		// The bytes after the first fault showed nothing; on average that is half of them.
		exposed /= 2
		q.faults++
	}
	q.bytes += exposed
}

// bestLength is the segment length L that delivers most, when each try also costs overhead byte times
// and a byte is damaged with chance p: the maximum of L·exp(−pL) / (L + overhead).
func (q *lineQuality) bestLength(overhead float64) int {
	const trust = 1000 // clean bytes assumed, so that one fault does not panic the sender
	bytesPerFault := (q.bytes + trust) / max(q.faults, 1e-6)
	best := (math.Sqrt(overhead*overhead+4*overhead*bytesPerFault) - overhead) / 2
	return int(min(max(best, minSegment), codec.MaxSegment))
}
