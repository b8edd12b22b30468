package cli

import (
	"errors"
	"os/signal"
	"syscall"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/station"
)

type stationCmd struct{ fieldFlags }

func (stationCmd) Help() string {
	return `It prints one JSON object a line, and runs until it is interrupted.

Examples:

  roverdeck station --link /dev/ttyUSB0 --radio sik
  roverdeck station --link udp://0.0.0.0:7777
  roverdeck station --link tcp://127.0.0.1:8001 --metrics 127.0.0.1:9464 > events.jsonl`
}

func (c stationCmd) Run(e *env) error {
	settings, err := c.settings(e)
	if err != nil {
		return err
	}
	if settings.Link.Address == "" {
		return badInput(errors.New("the station needs a link: give --link DEVICE, tcp://HOST:PORT or udp://HOST:PORT (`roverdeck ports` lists devices)"))
	}
	// The reader of the events going away must not stop the radio.
	signal.Ignore(syscall.SIGPIPE)
	printer := startEventPrinter(e.stdout)
	defer printer.close()
	return c.withStation(e, station.Options{Config: settings, OnEvent: printer.print}, func(s *station.Station) error {
		select {
		case <-s.Tried():
			printer.print(fleet.Event{Kind: fleet.EventReady, Time: time.Now()})
		case <-e.ctx.Done():
		}
		<-e.ctx.Done()
		return nil
	})
}
