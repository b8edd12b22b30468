package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/share"
	"github.com/roverdeck/roverdeck/fleet/station"
	"github.com/roverdeck/roverdeck/link/bus"
	"github.com/roverdeck/roverdeck/link/port"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// radioFlags describe the radio on a link. They override the config file.
type radioFlags struct {
	Radio string `placeholder:"PROFILE" help:"The radio: ${radios}."`
	Baud  int    `placeholder:"N" help:"The serial line's rate (default: the radio's)."`
	MTU   int    `name:"mtu" placeholder:"N" help:"The largest packet, in bytes (default: the radio's)."`
	DTR   *bool  `name:"dtr" negatable:"" help:"Raise DTR, or hold it low."`
	RTS   *bool  `name:"rts" negatable:"" help:"Raise RTS, or hold it low."`
}

func radioNames() (names []string) {
	for _, profile := range port.Profiles() {
		names = append(names, profile.Name)
	}
	return names
}

// over returns a link's settings with these flags and the address in place of its own, where they are given.
func (f radioFlags) over(link config.Link, address string) config.Link {
	link.Address, link.Radio = cmp.Or(address, link.Address), cmp.Or(f.Radio, link.Radio)
	link.Baud, link.MTU = cmp.Or(f.Baud, link.Baud), cmp.Or(f.MTU, link.MTU)
	link.DTR, link.RTS = cmp.Or(f.DTR, link.DTR), cmp.Or(f.RTS, link.RTS)
	return link
}

// fieldFlags are what console and station share.
type fieldFlags struct {
	Link string `placeholder:"LINK" help:"The radio: a serial device, tcp://HOST:PORT to connect to, or udp://HOST:PORT to listen on."`
	radioFlags
	Bus     optionalAddress `placeholder:"ADDRESS" help:"Listen to the lander's bus, whose router is at ADDRESS (alone: ${bus})."`
	BusPort uint16          `placeholder:"N" help:"Our own port on the bus, for a lander that sends to a fixed one."`
	Earth   string          `placeholder:"LINK" help:"Forward every result to Earth over this link."`
	NATS    string          `name:"nats" placeholder:"URL" help:"Publish the capture and events to this NATS server."`
	Metrics string          `placeholder:"ADDRESS" help:"Serve Prometheus metrics there, such as 127.0.0.1:9464."`
	Name    string          `placeholder:"NAME" help:"This station's name, among several at a site."`
}

// settings reads the config, and applies the flags to it.
func (f fieldFlags) settings(e *env) (config.Config, error) {
	settings, err := e.settings()
	if err != nil {
		return settings, err
	}
	settings = f.override(settings)
	return settings, badInput(settings.CheckRadio())
}

func (f fieldFlags) override(settings config.Config) config.Config {
	settings.Link = f.over(settings.Link, f.Link)
	settings.Earth.Link.Address = cmp.Or(f.Earth, settings.Earth.Link.Address)
	settings.Name = cmp.Or(f.Name, settings.Name)
	return settings
}

// remarkNotInForce says which of these settings the folder's station does not have in force, if one is running.
func (e *env) remarkNotInForce(settings config.Config) {
	client, err := station.Dial(e.folder())
	if errors.Is(err, station.ErrNotRunning) {
		return
	}
	var keys []string
	if err == nil {
		keys, err = client.NotInForce(e.ctx, settings)
	}
	// A file that names no link claims nothing about the one that the station was given.
	keys = slices.DeleteFunc(keys, func(key string) bool { return key == "link.address" && settings.Link.Address == "" })
	if err != nil {
		fmt.Fprintf(e.stderr, "A station is running, and may have other settings in force. It did not say: %s\n", textfile.Printable(err.Error()))
	} else if len(keys) > 0 {
		fmt.Fprintf(e.stderr, "Not in force in the station that is running: %s. It was given flags or another file, or needs a restart.\n",
			strings.Join(keys, ", "))
	}
}

// withStation runs a station, and whatever shares it, for as long as use does. It fills in the options that the flags give.
func (f fieldFlags) withStation(e *env, options station.Options, use func(*station.Station) error) (err error) {
	if options.Key, err = e.key(); err != nil {
		return err
	}
	options.Folder, options.Bus, options.BusPort = e.folder(), string(f.Bus), f.BusPort
	options.Version, _ = version()
	options.ConfigFile = cmp.Or(e.Config, e.folder().Config())
	address := options.Config.Link.Address
	options.Override = func(settings config.Config) config.Config {
		settings.Link.Address = cmp.Or(settings.Link.Address, address) // the operator may have picked it from a list
		return f.override(settings)
	}
	if f.BusPort != 0 {
		options.Bus = cmp.Or(options.Bus, bus.DefaultAddress)
	}
	if _, err := bus.ParseAddress(options.Bus); err != nil {
		return badInput(err)
	}
	if f.NATS != "" {
		if err := share.CheckURL(f.NATS); err != nil {
			return badInput(fmt.Errorf("--nats: %w", err))
		}
	}
	var metrics net.Listener
	if f.Metrics != "" {
		if metrics, err = net.Listen("tcp", f.Metrics); err != nil {
			return fmt.Errorf("--metrics: %w", err)
		}
		defer func() { _ = metrics.Close() }()
	}
	s, err := station.Start(options)
	if err != nil {
		return err
	}

	ctx, stopSharing := context.WithCancel(context.WithoutCancel(e.ctx))
	var sharing sync.WaitGroup
	if metrics != nil {
		sharing.Go(func() { serveMetrics(ctx, metrics, s) })
	}
	if f.NATS != "" {
		sharing.Go(func() { publish(ctx, f.NATS, options, s) })
	}
	defer func() {
		err = errors.Join(err, s.Close())
		stopSharing()
		sharing.Wait()
	}()
	return use(s)
}

func serveMetrics(ctx context.Context, listener net.Listener, s *station.Station) {
	if err := share.ServeMetrics(ctx, listener, s.Snapshot); err != nil {
		s.Tell(fleet.Notice{Alarm: fleet.AlarmMetrics, Text: "metrics are no longer served: " + err.Error()})
	}
}

func publish(ctx context.Context, url string, o station.Options, s *station.Station) {
	tell := func(err error) {
		if err != nil {
			s.Tell(fleet.Notice{Alarm: fleet.AlarmNATS, Text: "not shared for now: " + err.Error()})
		} else {
			s.Tell(fleet.Notice{Text: "shared on " + share.Redact(url)})
		}
	}
	if err := share.Publish(ctx, share.PublishOptions{
		URL: url, Station: o.Config.Name, CaptureDir: o.Folder.Captures(), Key: o.Key,
		Now: func() time.Time { return s.Snapshot().Now }, OnState: tell, Restate: s.Restate,
	}); err != nil {
		tell(err)
	}
}
