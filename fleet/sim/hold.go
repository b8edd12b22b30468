package sim

import (
	"math"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// HoldSummary is how the last fleet hold of a run went, by the world's own record.
type HoldSummary struct {
	// Reachable counts the rovers that were alive and had a way to the station when the order was given.
	Reachable int `json:"reachable"`
	// Held counts those of them that took the hold, and LastSeconds is how long the last of them took.
	Held        int     `json:"held"`
	LastSeconds float64 `json:"last_s"`
}

// holdRecord times the last fleet hold.
type holdRecord struct {
	summary HoldSummary
	givenAt time.Duration
	waiting [codec.MaxRover + 1]bool
}

// holdAll is the operator's stopping the fleet.
func (b *simStation) holdAll() {
	b.hold = &holdRecord{givenAt: b.scheduler.elapsed}
	for _, v := range b.vehicles {
		if b.reachable(v) {
			b.hold.waiting[v.name] = true
			b.hold.summary.Reachable++
		}
	}
	_, err := b.engine.HoldAll()
	b.fail(err)
}

// tookHold enters a rover's taking a hold.
func (h *holdRecord) tookHold(rover codec.Name, now time.Duration) {
	if h.waiting[rover] {
		h.waiting[rover] = false
		h.summary.Held++
		h.summary.LastSeconds = math.Round(1000*(now-h.givenAt).Seconds()) / 1000
	}
}
