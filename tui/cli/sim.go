package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"runtime/debug"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/sim"
	"github.com/roverdeck/roverdeck/link/port"
)

type simCmd struct {
	scenarioFlags
	JSON bool `name:"json" help:"Print the summary as JSON."`

	Serve string          `placeholder:"pty|LINK" help:"Run the fleet alone, in real time: on a new pty, a tcp:// address or a device."`
	Bus   optionalAddress `placeholder:"ADDRESS" help:"With --serve, also fly a lander on the bus of the router at ADDRESS (alone: ${bus})."`
	radioFlags
}

func (simCmd) Help() string {
	return `It prints a summary, and exits 1 if the run broke a promise of the protocol.
With --serve its first line is the LINK for a station, and it uses the data folder's key and config.

Examples:

  roverdeck sim --scenario crater
  roverdeck sim --rovers 50 --duration 24h --loss 0.1 --json
  roverdeck sim --seed 7 --capture run.pcapng
  roverdeck sim --serve pty`
}

func (c simCmd) Run(e *env) error {
	if c.Serve != "" {
		return c.serve(e)
	}
	if c.Bus != "" {
		return badInput(errors.New("--bus goes with --serve"))
	}
	scenario, err := c.scenario("demo")
	if err != nil {
		return err
	}
	profile, err := port.Settings(c.over(config.Link{}, "")).Profile()
	if err != nil {
		return badInput(err)
	}
	// A run makes much garbage and keeps little, so collecting less often saves time and costs little memory.
	defer debug.SetGCPercent(debug.SetGCPercent(400))
	var summary sim.Summary
	if err := c.withStationOptions(e, func(o sim.StationOptions) (err error) {
		o.Radio = profile.Radio
		summary, err = sim.Run(e.ctx, scenario, o)
		return err
	}); err != nil {
		return err
	}
	if c.JSON {
		err = json.NewEncoder(e.stdout).Encode(summary)
	} else {
		printSummary(e.stdout, summary)
	}
	if len(summary.Breaches) > 0 {
		return fmt.Errorf("the run broke the protocol's promises:\n  %s", strings.Join(summary.Breaches, "\n  "))
	}
	return err
}

func printSummary(w io.Writer, s sim.Summary) {
	fmt.Fprintf(w, "scenario  %s, seed %d, %s simulated\n", s.Scenario, s.Seed, time.Duration(s.Seconds)*time.Second)
	fmt.Fprintf(w, "rovers    %d: %d died, %d wrongly declared dead\n", s.Rovers.Total, s.Rovers.Died, s.Rovers.WronglyDead)
	fmt.Fprintf(w, "air       %d frames, %.1f%% in use at the station\n", s.Air.Frames, 100*s.Air.InUse)
	c, m, r := s.Commands, s.Missions, s.Results
	fmt.Fprintf(w, "commands  %d issued: %d acknowledged, %d unconfirmed, %d refused, %d never sent\n",
		c.Issued, c.Acknowledged, c.Unconfirmed, c.Refused, c.NeverSent)
	fmt.Fprintf(w, "missions  %d submitted: %d done, %d cancelled, %d open; %d amended or requeued\n",
		m.Submitted, m.Done, m.Cancelled, m.Open, m.Revised)
	fmt.Fprintf(w, "results   %d taken: %d delivered (%d carried home by another rover), %d lost with a rover, %d still on rovers\n",
		r.Taken, r.Delivered, r.Carried, r.Lost, r.Waiting)
	if t := s.Tasks; t.Numeric > 0 {
		fmt.Fprintf(w, "tasks     %d numeric: %.1f%% with a right majority\n", t.Numeric, 100*float64(t.RightMajority)/float64(t.Numeric))
	}
	if h := s.Hold; h != nil {
		fmt.Fprintf(w, "hold      %d of %d reachable rovers held, the last after %.1f s\n", h.Held, h.Reachable, h.LastSeconds)
	}
	if len(s.Breaches) == 0 {
		fmt.Fprintln(w, "promises  all kept")
	} else {
		fmt.Fprintf(w, "promises  %d broken\n", len(s.Breaches))
	}
}

func (c simCmd) serve(e *env) error {
	if c.Capture != "" || c.Keep != "" || c.JSON {
		return badInput(errors.New("--capture, --keep and --json need a simulated station, and --serve has none: the real one records"))
	}
	scenario, err := c.scenario("yard")
	if err != nil {
		return err
	}
	settings, err := e.settings()
	if err != nil {
		return err
	}
	key, err := e.key()
	if err != nil {
		return err
	}
	link := port.Settings(c.over(settings.Link, c.Serve))
	profile, err := link.Profile()
	if err != nil {
		return badInput(err)
	}
	p, err := port.Serve(link)
	if err != nil {
		return err
	}
	defer p.Close()
	fmt.Fprintln(e.stdout, p.Link())

	ctx := e.ctx
	if c.Duration != nil {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, *c.Duration)
		defer cancel()
	}
	isDevice := c.Serve != "pty" && !strings.HasPrefix(c.Serve, "tcp://")
	return sim.Serve(ctx, scenario, sim.ServeOptions{
		Options: sim.Options{Seed: c.Seed, Key: key, Config: &settings, Radio: profile.Radio}, RealRadio: isDevice, Bus: string(c.Bus),
		OnPort: func(event port.Event) {
			if event.Kind == port.Down && isDevice {
				fmt.Fprintln(e.stderr, "roverdeck:", event.Reason)
			}
		},
	}, p)
}
