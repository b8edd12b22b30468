package fleet

import (
	"iter"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	recentSamples = 192 // half an hour at the usual period
	coarseStep    = 2 * time.Minute
	coarseSamples = int(24 * time.Hour / coarseStep)
)

// Sample is one Status in a rover's history.
type Sample struct {
	unixNano int64
	// Location is the precise position if the rover gave one. It is not Valid if the Status had none at all.
	Location codec.Location
	Status   codec.Status
	// AfterGap says that nothing is known of the time just before it: join no line to it.
	AfterGap bool
}

// Time is when it was received.
func (s Sample) Time() time.Time { return time.Unix(0, s.unixNano).UTC() }

// History is a rover's past: every Status of about the last half hour, and one in two minutes for a day.
// That suits a track. For a chart use Rover.Points, whose thinning keeps each channel's extremes.
type History struct {
	recent, coarse Series[Sample]
	coarseAt       int64
}

// Since yields the samples from an instant on, oldest first. The zero time gives them all.
func (h *History) Since(from time.Time) iter.Seq[Sample] {
	return func(yield func(Sample) bool) {
		if h.recent.Len() == 0 {
			return
		}
		if oldest := h.recent.At(0); from.Before(oldest.Time()) {
			for s := range h.coarse.All() {
				if s.unixNano >= oldest.unixNano {
					break
				}
				if !s.Time().Before(from) && !yield(s) {
					return
				}
			}
		}
		for s := range h.recent.All() {
			if !s.Time().Before(from) && !yield(s) {
				return
			}
		}
	}
}

// Recent is the part of the history that has every Status.
func (h *History) Recent() *Series[Sample] { return &h.recent }

func (h *History) add(s Sample) {
	*h.recent.push(recentSamples) = s
	if h.coarse.Len() == 0 || s.unixNano-h.coarseAt >= int64(coarseStep) {
		*h.coarse.push(coarseSamples), h.coarseAt = s, s.unixNano
	}
}

func (h *History) fork() History {
	return History{recent: h.recent.fork(), coarse: h.coarse.fork(), coarseAt: h.coarseAt}
}
