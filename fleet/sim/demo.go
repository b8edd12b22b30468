package sim

import (
	"sync"
	"time"

	"github.com/roverdeck/roverdeck/fleet/internal/panichook"
	"github.com/roverdeck/roverdeck/fleet/station"
)

const (
	// warmUp has passed when a demo starts, so that its first screen shows a fleet at work.
	warmUp = 4 * time.Minute
	// demoSlice is how often a demo catches up with the wall clock.
	demoSlice = 50 * time.Millisecond
	// A demo that falls further behind than this, as after a suspend, lets the time go.
	maxLag             = 4 * demoSlice
	minSpeed, maxSpeed = 0.1, 1000.0
)

// A Demo is a station and its fleet in virtual time, paced by the wall clock, for a console to watch and work.
// It runs until it is closed, and its station is never restarted. It is safe for concurrent use.
type Demo struct {
	station *simStation
	stop    chan struct{}
	done    chan struct{}

	mu     sync.Mutex
	paused bool
	speed  float64
}

// StartDemo starts one. If the options give a Start, that is the time on its first screen.
func StartDemo(scenario Scenario, o StationOptions) (*Demo, error) {
	if !o.Start.IsZero() {
		o.Start = o.Start.Add(-warmUp)
	}
	b, err := newSimStation(scenario, o)
	if err != nil {
		return nil, err
	}
	b.scriptFaults(nil)
	d := &Demo{station: b, stop: make(chan struct{}), done: make(chan struct{}), speed: 1}
	warm := make(chan struct{})
	go panichook.Warn(o.OnPanic, func() {
		b.scheduler.runUntil(warmUp)
		close(warm)
		d.run()
	})
	select {
	case <-warm:
	case <-time.After(demoSlice): // a large fleet's warm-up need not hold up the first screen
	}
	return d, nil
}

func (d *Demo) run() {
	defer close(d.done)
	ticker := time.NewTicker(demoSlice)
	defer ticker.Stop()
	for last := time.Now(); ; {
		select {
		case <-d.stop:
			return
		case <-ticker.C:
		}
		now := time.Now()
		if !d.Paused() {
			d.station.poll() // for what the operator has done since
			d.station.scheduler.runUntil(d.station.scheduler.elapsed + time.Duration(float64(min(now.Sub(last), maxLag))*d.Speed()))
		}
		last = now
	}
}

// Engine is the demo's station.
func (d *Demo) Engine() *station.Engine { return d.station.engine }

// Close ends the run and its capture.
func (d *Demo) Close() error {
	close(d.stop)
	<-d.done
	return d.station.close()
}

// Paused reports whether time stands still.
func (d *Demo) Paused() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.paused
}

// SetPaused stops time, or lets it go on.
func (d *Demo) SetPaused(paused bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.paused = paused
}

// Speed is how much faster than the wall clock time runs.
func (d *Demo) Speed() float64 {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.speed
}

// SetSpeed sets it, within 0.1 to 1000.
func (d *Demo) SetSpeed(speed float64) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.speed = min(max(speed, minSpeed), maxSpeed)
}
