package cli

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/onboard"
	"github.com/roverdeck/roverdeck/fleet/parse"
	"github.com/roverdeck/roverdeck/link/port"
)

type roverCmd struct {
	Number string `required:"" placeholder:"N" help:"This rover's number, from 1 to 50, or its name in the config."`
	Link   string `placeholder:"LINK" help:"The radio: a serial device, tcp://HOST:PORT, or the station's udp://HOST:PORT."`
	Serve  string `placeholder:"pty|LINK" help:"In place of --link, make the far end for a station: a new pty or a tcp:// address."`
	radioFlags

	Exec        string `placeholder:"COMMAND" help:"Run this driver through the shell, and speak JSON Lines with it."`
	MAVLink     string `name:"mavlink" placeholder:"DEVICE" help:"Drive an ArduPilot rover or boat: a serial device, tcp://HOST:PORT, or udp://HOST:PORT to listen on."`
	MAVLinkBaud int    `name:"mavlink-baud" default:"57600" placeholder:"N" help:"The autopilot's serial rate (default: 57600)."`
	GPS         string `name:"gps" placeholder:"DEVICE" help:"Read an NMEA receiver: a serial device or tcp://HOST:PORT. Alone it makes a tracker."`
	GPSBaud     int    `name:"gps-baud" default:"9600" placeholder:"N" help:"The receiver's serial rate (default: 9600)."`
	Memory      int64  `type:"size" default:"32MiB" placeholder:"SIZE" help:"Room for results that wait for the station (default: 32MiB)."`
}

func (roverCmd) Help() string {
	return `It runs on the rover's own computer until it is interrupted. Its data folder needs copies of the station's
key and config.yaml. With --serve its first line of output is the LINK for a station.
It never arms a vehicle. Make the first test with the wheels off the ground: see docs/rover.md.

Examples:

  roverdeck rover --number 7 --link /dev/ttyUSB0 --radio sik --exec './driver.py'
  roverdeck rover --number 7 --link /dev/ttyUSB0 --mavlink /dev/ttyACM0
  roverdeck rover --number 7 --link udp://10.0.0.1:7777 --gps /dev/ttyUSB1`
}

func (c roverCmd) Run(e *env) error {
	options, err := c.options(e)
	if err != nil {
		return badInput(err)
	}
	address, open := c.Link, port.Open
	if c.Serve != "" {
		address, open = c.Serve, port.Serve
	}
	link := port.Settings(c.over(options.Config.Link, address))
	profile, err := link.Profile()
	if err != nil {
		return badInput(err)
	}
	options.Radio = profile.Radio
	options.Key, err = c.key(e)
	if err != nil {
		return err
	}
	if (c.MAVLink != "" || c.GPS != "") && options.Config.Body != geo.Earth {
		fmt.Fprintf(e.stderr, "Distances are measured on %s. For a real vehicle, put `station: {lat: …, lon: …, body: earth}` in config.yaml at both ends.\n", options.Config.Body)
	}
	// The reader of the log going away must not end the program while the vehicle moves.
	// Ignoring the signal instead would pass that on to the driver.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	return onboard.Run(e.ctx, options, func() (*port.Port, error) {
		radio, err := open(link)
		if err == nil && c.Serve != "" {
			fmt.Fprintln(e.stdout, radio.Link())
		}
		return radio, err
	})
}

// options checks the flags and reads the config. It leaves the key and the radio to the caller.
func (c roverCmd) options(e *env) (o onboard.Options, err error) {
	const minMemory, maxMemory = 64 << 10, 1 << 30
	o = onboard.Options{
		Folder: e.folder(), Capacity: int(c.Memory), Log: e.stderr, Exec: c.Exec,
		MAVLink: onboard.Device{Address: c.MAVLink, Baud: c.MAVLinkBaud}, GPS: onboard.Device{Address: c.GPS, Baud: c.GPSBaud},
	}
	switch {
	case (c.Link == "") == (c.Serve == ""):
		return o, errors.New("a rover needs either --link, for its radio, or --serve, for a trial with no radio")
	case c.Link != "" && (c.Link == c.MAVLink || c.Link == c.GPS):
		return o, fmt.Errorf("%s is named twice: the radio needs a port of its own", c.Link)
	case c.Memory < minMemory || c.Memory > maxMemory:
		return o, errors.New("--memory is out of range: 64KiB to 1GiB")
	}
	if err := o.Check(); err != nil {
		return o, err
	}
	o.Config, err = e.settings()
	if err != nil {
		return o, err
	}
	o.Number, err = parse.Rover(c.Number, o.Config.RoverNames)
	if err != nil {
		return o, fmt.Errorf("--number: %w", err)
	}
	return o, nil
}

// key makes a new key only for a trial. A rover on a radio with a key of its own would never be heard.
func (c roverCmd) key(e *env) ([]byte, error) {
	if key, err := e.existingKey(); key == nil && err == nil && c.Serve == "" {
		return nil, badInput(fmt.Errorf("the fleet's key is not in %s: copy the file `key` there from the station's data folder", e.folder()))
	}
	return e.key()
}
