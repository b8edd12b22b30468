package sim

import (
	"bytes"
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/sim/internal/lander"
	"github.com/roverdeck/roverdeck/link/port"
)

// ServeOptions are the rest of what a fleet behind a port needs.
type ServeOptions struct {
	Options
	// RealRadio says that the port has a radio or line of its own behind it, which already takes its time.
	// The simulated air is then made too quick to matter.
	RealRadio bool
	// Bus, if set, is the address of a router on whose bus a lander comes down.
	Bus string
	// OnPort, if set, is told when the port comes up or goes down.
	OnPort func(port.Event)
}

// Serve runs a fleet alone, in real time, for a station at the far end of a port, until ctx ends.
// The scenario's own missions, commands and station restarts do not apply.
func Serve(ctx context.Context, scenario Scenario, o ServeOptions, p *port.Port) error {
	began := time.Now()
	o.Start = began.Round(0)
	f, err := newSimulation(scenario, o.Options, func(line []byte) { p.Send(bytes.Clone(line)) })
	if err != nil {
		return err
	}
	if o.RealRadio {
		const quick = 1_000_000
		f.air.byteRate, f.air.settings.Delay = quick, 0
	}
	f.scriptFaults(nil)
	ctx, cancel := context.WithCancel(ctx)
	var flying sync.WaitGroup
	defer flying.Wait()
	defer cancel()
	crashed := make(chan error, 1)
	if o.Bus != "" {
		options, random := cmp.Or(scenario.settings.Lander, &landerSettings{}).options(), f.newRand()
		flying.Go(func() {
			if err := lander.Serve(ctx, o.Bus, options, random); err != nil {
				crashed <- err
			}
		})
	}

	var deframer codec.Deframer
	timer := time.NewTimer(0)
	defer timer.Stop()
	for f.err == nil {
		var event port.Event
		select {
		case <-ctx.Done():
			return nil
		case err := <-crashed:
			return err
		case <-timer.C:
		case event = <-p.Events():
		}
		f.scheduler.runUntil(time.Since(began))
		if event.Kind != port.Received && o.OnPort != nil {
			o.OnPort(event)
		}
		for frame, rest, ok := deframer.Next(event.Data); ok; frame, rest, ok = deframer.Next(rest) {
			f.stationRadio.send(bytes.Clone(frame))
		}
		if len(f.scheduler.heap) > 0 {
			timer.Reset(f.scheduler.heap[0].at - time.Since(began))
		}
	}
	return f.err
}
