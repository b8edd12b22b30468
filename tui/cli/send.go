package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/parse"
	"github.com/roverdeck/roverdeck/fleet/station"
)

type sendCmd struct {
	Rover string `arg:"" help:"Its number or name, a list such as 3,7, or all."`
	Mode  string `arg:"" help:"navigate, recharge, hold, resume, wait-time, wait-QUANTITY-above|below for light, ambient, internal or wind, or an action in the config."`

	Lat          *float64       `type:"latitude" placeholder:"DEGREES" help:"For navigate: degrees north."`
	Lon          *float64       `type:"longitude" placeholder:"DEGREES" help:"For navigate: degrees east."`
	Charge       *float64       `type:"percent" placeholder:"PERCENT" help:"For recharge: the level to reach."`
	Light        *float64       `type:"light" placeholder:"LUX" help:"For a wait on light."`
	Temp         *float64       `type:"temperature" placeholder:"CELSIUS" help:"For a wait on ambient or internal temperature."`
	Wind         *float64       `type:"wind" placeholder:"M/S" help:"For a wait on wind."`
	For          *time.Duration `placeholder:"10m" help:"For wait-time: how long, from receipt."`
	Until        time.Time      `placeholder:"TIME" help:"For wait-time: until when, such as 2027-03-01T14:00:00Z."`
	ExpireFlag   *time.Duration `name:"expire" placeholder:"60s" help:"Stop trying after this long (default: a minute, or longer on a slow radio). For all hold, only stop waiting."`
	OutsideFence bool           `help:"Allow a target outside the fence."`
	actionFlags

	// Expire is ExpireFlag, or zero if that was not given. Run sets it.
	Expire time.Duration `kong:"-"`
}

func (sendCmd) Help() string {
	return `It exits 0 only if the rover took the command. "Unconfirmed" means that it was sent, and may have run.

"send all hold" is a standing order. It also reaches rovers that are heard later, and stands until "send all resume" or until each rover has been given another command. It exits 0 only if every known rover has taken it within --expire, and otherwise names the others.

Examples:

  roverdeck send 7 navigate --lat 18.45 --lon -77.4
  roverdeck send 7 recharge --charge 80
  roverdeck send 7 wait-wind-below --wind 15
  roverdeck send 7 wait-time --for 10m
  roverdeck send 7 lights --set level=80
  roverdeck send all hold`
}

func modeNames() []string {
	names := []string{"hold", "resume"}
	for mode := range codec.ModeWaitTime + 1 {
		names = append(names, mode.String())
	}
	return names
}

func (c sendCmd) order() (fleet.Order, error) {
	order := fleet.Order{
		Mode: strings.ToLower(c.Mode), Lat: c.Lat, Lon: c.Lon, Charge: c.Charge, Light: c.Light, Temp: c.Temp, Wind: c.Wind,
		Until: c.Until, OutsideFence: c.OutsideFence,
	}
	if c.ExpireFlag != nil {
		order.ExpireMS = c.ExpireFlag.Milliseconds()
		if order.ExpireMS <= 0 {
			return order, fmt.Errorf("--expire %s must be at least 1ms", c.ExpireFlag)
		}
	}
	if c.For != nil {
		order.ForMS = new(c.For.Milliseconds())
	}
	if err := c.addValues(&order); err != nil || order.IsAction() {
		return order, err
	}
	_, err := order.Wire(time.Now())
	return order, err
}

func (c sendCmd) Run(e *env) error {
	order, err := c.order()
	if err != nil {
		return badInput(fmt.Errorf("%w (send --help has the flags)", err))
	}
	c.Expire = time.Duration(order.ExpireMS) * time.Millisecond
	if parse.IsAll(c.Rover) && (order.Mode == fleet.ModeHold || order.Mode == fleet.ModeResume) {
		if err := c.sendToFleet(e, order.Mode); !errors.Is(err, station.ErrNoRoute) {
			return err
		}
		fmt.Fprintln(e.stderr, "roverdeck: the running station is of an earlier release, so each rover gets a command of its own, which can expire")
	}
	rovers, client, err := dialTargets(e, c.Rover)
	if err != nil {
		return actionFault(e, order, err)
	}
	c.remarkOnSlips(e)
	queued, err := client.Send(rovers, order)
	for _, command := range queued {
		err = errors.Join(err, awaitOutcome(e, client, command))
	}
	return err
}

// remarkOnSlips points out a value that is allowed, but is more likely a slip than meant.
func (c sendCmd) remarkOnSlips(e *env) {
	if ago := time.Since(c.Until); !c.Until.IsZero() && ago > 0 {
		fmt.Fprintf(e.stderr, "roverdeck: --until %s is in the past by this computer's clock, so the rover will not wait\n", c.Until.Format(time.RFC3339))
	}
	settings, err := e.settings()
	if err != nil || c.Lat == nil || c.Lon == nil {
		return
	}
	target, _ := codec.NewLocation(*c.Lat, *c.Lon) // the order has been checked
	if doubt := settings.Rules().Doubt(target); doubt != "" {
		fmt.Fprintln(e.stderr, "roverdeck:", doubt)
	}
}

// awaitOutcome cancels the command on an interrupt.
func awaitOutcome(e *env, client *station.Client, queued fleet.Command) error {
	outcome, err := client.AwaitCommand(e.ctx, queued.Serial)
	if e.ctx.Err() != nil {
		_ = client.CancelCommand(queued.Serial) // it may just have been settled, which the next line tells
		outcome, err = client.AwaitCommand(context.Background(), queued.Serial)
	}
	if err != nil {
		return fmt.Errorf("rover %d: %s: unconfirmed, so it may have run: %w", queued.Rover, queued.Summary, err)
	}
	if !outcome.State.Taken() {
		return fmt.Errorf("rover %d: %s: %s: %s", queued.Rover, outcome.Summary, outcome.State, outcome.Reason)
	}
	_, err = fmt.Fprintf(e.stdout, "rover %d: %s: acknowledged in %.1f s\n", queued.Rover, outcome.Summary, outcome.Took.Seconds())
	return err
}
