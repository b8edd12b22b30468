package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/share"
	"github.com/roverdeck/roverdeck/fleet/station"
	"github.com/roverdeck/roverdeck/link/bus"
	"github.com/roverdeck/roverdeck/link/port"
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

func (f radioFlags) over(link config.Link, address string) config.Link {
	return config.Link{
		Address: cmp.Or(address, link.Address), Radio: cmp.Or(f.Radio, link.Radio), Baud: cmp.Or(f.Baud, link.Baud),
		MTU: cmp.Or(f.MTU, link.MTU), DTR: cmp.Or(f.DTR, link.DTR), RTS: cmp.Or(f.RTS, link.RTS),
	}
}

// fieldFlags are what console and station share.
type fieldFlags struct {
	Link string `placeholder:"LINK" help:"The radio: a serial device or tcp://HOST:PORT."`
	radioFlags
	Bus     optionalAddress `placeholder:"ADDRESS" help:"Listen to the lander's bus, whose router is at ADDRESS (alone: ${bus})."`
	BusPort uint16          `placeholder:"N" help:"Our own port on the bus, for a lander that sends to a fixed one."`
	Earth   string          `placeholder:"LINK" help:"Forward every result to Earth over this link."`
	NATS    string          `name:"nats" placeholder:"URL" help:"Publish the capture and events to this NATS server."`
	Metrics string          `placeholder:"ADDRESS" help:"Serve Prometheus metrics there, such as 127.0.0.1:9464."`
	Name    string          `placeholder:"NAME" help:"This station's name, among several at a site."`
}

func (f fieldFlags) settings(e *env) (config.Config, error) {
	settings, err := e.settings()
	settings.Link = f.over(settings.Link, f.Link)
	settings.Earth.Link.Address = cmp.Or(f.Earth, settings.Earth.Link.Address)
	settings.Name = cmp.Or(f.Name, settings.Name)
	return settings, err
}

// withStation runs a station, and whatever shares it, for as long as use does. It fills in the options that the flags give.
func (f fieldFlags) withStation(e *env, options station.Options, use func(*station.Station) error) (err error) {
	if options.Key, err = e.key(); err != nil {
		return err
	}
	options.Folder, options.Bus, options.BusPort = e.folder(), string(f.Bus), f.BusPort
	options.Version, _ = version()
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
	server := &http.Server{Handler: share.Metrics(s.Snapshot), ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	if err := server.Serve(listener); ctx.Err() == nil {
		s.Tell(fleet.Notice{Alarm: "metrics", Text: "metrics are no longer served: " + err.Error()})
	}
}

func publish(ctx context.Context, url string, o station.Options, s *station.Station) {
	tell := func(err error) {
		if err != nil {
			s.Tell(fleet.Notice{Alarm: "nats", Text: "not shared for now: " + err.Error()})
		} else {
			s.Tell(fleet.Notice{Text: "shared on " + share.Redact(url)})
		}
	}
	if err := share.Publish(ctx, share.PublishOptions{
		URL: url, Station: o.Config.Name, CaptureDir: o.Folder.Captures(), Key: o.Key,
		Now: func() time.Time { return s.Snapshot().Now }, OnState: tell,
	}); err != nil {
		tell(err)
	}
}
