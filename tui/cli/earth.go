package cli

import (
	"errors"
	"fmt"
	"os/signal"
	"syscall"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/earth"
	"github.com/roverdeck/roverdeck/link/port"
	"github.com/roverdeck/roverdeck/link/textfile"
)

type earthCmd struct {
	Link string `placeholder:"LINK" help:"A serial device, tcp://HOST:PORT to listen on, or pty to make one."`
	radioFlags
}

func (earthCmd) Help() string {
	return `It stores what a station forwards with --earth, and prints one JSON object a line until it is interrupted.
It needs the station's key, and a data folder of its own, on which roverdeck results and roverdeck mission work.

Examples:

  roverdeck earth --link /dev/ttyUSB1 --key-file fleet.key
  roverdeck earth --link tcp://127.0.0.1:8002 --data home --key-file base/key
  roverdeck results --data home`
}

func (c earthCmd) Run(e *env) error {
	settings, err := e.settings()
	if err != nil {
		return err
	}
	settings.Earth.Link = c.over(settings.Earth.Link, c.Link)
	if settings.Earth.Link.Address == "" {
		return badInput(errors.New("the far end needs a link: give --link DEVICE, or tcp://HOST:PORT to listen on"))
	}
	if port.Settings(settings.Earth.Link).IsUDP() {
		return badInput(errors.New("the Earth link cannot use udp://: give --link DEVICE, or tcp://HOST:PORT to listen on"))
	}
	if _, err := port.Settings(settings.Earth.Link).Profile(); err != nil {
		return badInput(err)
	}
	key, err := e.key()
	if err != nil {
		return err
	}
	far, err := earth.Listen(e.ctx, e.folder(), settings, key)
	if err != nil {
		return err
	}
	fmt.Fprintln(e.stderr, "Earth is on", textfile.Printable(far.Link()))

	// The reader of the events going away must not stop the link.
	signal.Ignore(syscall.SIGPIPE)
	printer := startEventPrinter(e.stdout)
	defer printer.close()
	printer.print(fleet.Event{Kind: fleet.EventReady, Time: time.Now()})
	release, _ := version()
	return errors.Join(far.Run(e.ctx, release, printer.print), far.Close())
}
