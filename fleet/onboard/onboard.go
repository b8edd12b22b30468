// Package onboard is the program behind `roverdeck rover`. It joins a [rover.Rover] to a radio, a disk and a real vehicle:
// a team's own driver, an ArduPilot autopilot or a GPS receiver.
//
// It is not for use outside the module. To write a rover in Go, use package rover.
package onboard

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"path/filepath"
	"runtime/debug"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/onboard/internal/driver"
	"github.com/roverdeck/roverdeck/fleet/onboard/internal/mavlink"
	"github.com/roverdeck/roverdeck/fleet/onboard/internal/memfile"
	"github.com/roverdeck/roverdeck/fleet/onboard/internal/nmea"
	"github.com/roverdeck/roverdeck/fleet/rover"
	"github.com/roverdeck/roverdeck/link"
	"github.com/roverdeck/roverdeck/link/port"
)

// stallAfter is how long a vehicle may drive without progress before it is reported as blocked.
const stallAfter = 20 * time.Second

// Options set up a rover.
type Options struct {
	Number codec.Name
	Key    []byte
	Config config.Config
	Radio  link.Radio
	// Folder is the data folder. The rover's memory is in a folder of its own there.
	Folder config.Folder
	// Capacity is the room for results, in bytes.
	Capacity int

	// Exec is the driver's command line. At least one of it, MAVLink and GPS must be given.
	Exec         string
	MAVLink, GPS Device

	// Log takes a line for each thing that the person beside the rover should know.
	Log io.Writer
}

// Device is a serial device, or a network address that stands in for one.
type Device struct {
	Address string
	Baud    int
}

// Check says what is wrong with the choice of driver, autopilot and GPS receiver, if anything is.
func (o *Options) Check() error {
	switch {
	case strings.TrimSpace(o.Exec) == "" && o.MAVLink.Address == "" && o.GPS.Address == "":
		return errors.New("a rover needs a vehicle: give --exec PROGRAM, --mavlink DEVICE or --gps DEVICE")
	case o.MAVLink.Address != "" && o.GPS.Address != "":
		return errors.New("--gps does not go with --mavlink: the autopilot steers by its own position, so that is the one to report")
	case strings.HasPrefix(o.GPS.Address, udpScheme):
		return errors.New("--gps takes a serial device or tcp://HOST:PORT")
	}
	for flag, device := range map[string]Device{"--mavlink": o.MAVLink, "--gps": o.GPS} {
		if _, err := (port.Settings{Address: device.Address, Baud: device.Baud}).Profile(); err != nil && device.Address != "" {
			return fmt.Errorf("%s: %w", flag, err)
		}
	}
	return nil
}

// Run runs a rover until ctx ends, and then stops its wheels. It calls openRadio once the memory is locked and read.
func Run(ctx context.Context, o Options, openRadio func() (*port.Port, error)) (err error) {
	trimMemory()
	folder, err := memfile.Open(filepath.Join(string(o.Folder), fmt.Sprint("rover-", uint8(o.Number))))
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, folder.Close()) }()
	memory, lost, err := folder.Load()
	if err != nil {
		return err
	}
	l := &loop{options: o, folder: folder, operator: newOperator(o.Log), vehicle: &vehicle{experiments: o.Config.Experiments, now: time.Now()}}
	defer l.close()
	if err := l.connectVehicle(); err != nil {
		return err
	}
	l.rover, err = rover.New(l.vehicle.now, rover.Config{
		Name: o.Number, Key: o.Key, Radio: o.Radio, Timers: o.Config.Timers, Rand: rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64())),
		Hardware: l.vehicle, Observer: l.vehicle, Tracker: o.Exec == "" && o.MAVLink.Address == "", StallAfter: stallAfter,
		Body: o.Config.Body, Home: o.Config.Site, SiteRadius: o.Config.Dispatch.SiteRadius,
		Packets: o.Config.Packets, Actions: o.Config.Actions,
		Capacity: o.Capacity, Memory: memory, Save: l.save,
	})
	if err != nil {
		return err
	}
	l.operator.rover = l.rover
	if lost > 0 {
		l.operator.Warn(fmt.Sprintf("results lost, because their files on the rover are missing or damaged: %d", lost))
	}
	l.radio, err = openRadio()
	if err != nil {
		return err
	}
	defer l.radio.Close()
	l.run(ctx)
	return nil
}

// trimMemory gives back what the start-up took, and keeps the heap small, since a rover's computer has little memory.
func trimMemory() {
	debug.SetGCPercent(25)
	debug.FreeOSMemory()
	releaseStartupPages()
}

func (l *loop) connectVehicle() (err error) {
	o, v := &l.options, l.vehicle
	if o.Exec != "" {
		v.driver = driver.New(driver.Config{
			Command: o.Exec, Channels: channel.NewTable(o.Config.Packets), Operator: l.operator,
			GivesPosition: o.MAVLink.Address == "" && o.GPS.Address == "", MaxFile: o.Capacity,
		})
		v.sources = append(v.sources, v.driver)
	}
	switch {
	case o.MAVLink.Address != "":
		v.autopilot = mavlink.New(l.operator, l.folder.TakenOver())
		v.sources = append(v.sources, v.autopilot)
		v.autopilotLine, err = openAutopilotLine(o.MAVLink)
	case o.GPS.Address != "":
		v.gps = nmea.NewReceiver()
		v.sources = append(v.sources, v.gps)
		v.gpsLine, err = openLine(o.GPS)
	}
	return err
}

// save is the rover's Save. The rover refuses work that it cannot store, and the operator is told why.
func (l *loop) save(memory rover.Memory) error {
	err := l.folder.Save(memory)
	if err != nil && l.rover != nil {
		l.operator.Warn("the rover cannot save its memory: " + err.Error())
	}
	return err
}

func (l *loop) close() {
	v := l.vehicle
	for _, line := range []line{v.autopilotLine, v.gpsLine} {
		if line != nil {
			line.Close()
		}
	}
	if v.driver != nil {
		v.driver.Close()
	}
	l.operator.close()
}
