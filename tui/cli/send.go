package cli

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/station"
)

type sendCmd struct {
	Rover string `arg:"" help:"Its number, or its name in the config."`
	Mode  string `arg:"" help:"navigate, recharge, hold, resume, wait-time, or wait-QUANTITY-above|below for light, ambient, internal or wind."`

	Lat          *float64       `placeholder:"DEGREES" help:"For navigate: degrees north."`
	Lon          *float64       `placeholder:"DEGREES" help:"For navigate: degrees east."`
	Charge       *float64       `placeholder:"PERCENT" help:"For recharge: the level to reach."`
	Light        *float64       `placeholder:"LUX" help:"For a wait on light."`
	Temp         *float64       `placeholder:"CELSIUS" help:"For a wait on ambient or internal temperature."`
	Wind         *float64       `placeholder:"M/S" help:"For a wait on wind."`
	For          *time.Duration `placeholder:"10m" help:"For wait-time: how long, from receipt."`
	Until        string         `placeholder:"TIME" help:"For wait-time: until when, such as 2027-03-01T14:00:00Z."`
	Expire       time.Duration  `default:"60s" help:"Stop trying after this long."`
	OutsideFence bool           `help:"Allow a target outside the fence."`
}

func (sendCmd) Help() string {
	return `It exits 0 only if the rover took the command. "Unconfirmed" means that it was sent, and may have run.

Examples:

  roverdeck send 7 navigate --lat 18.45 --lon -77.4
  roverdeck send 7 recharge --charge 80
  roverdeck send 7 wait-wind-below --wind 15
  roverdeck send 7 wait-time --for 10m
  roverdeck send 7 hold`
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
		ExpireMS: c.Expire.Milliseconds(), OutsideFence: c.OutsideFence,
	}
	if order.ExpireMS <= 0 {
		return order, fmt.Errorf("--expire %s must be at least 1ms", c.Expire)
	}
	if c.For != nil {
		order.ForMS = new(c.For.Milliseconds())
	}
	var err error
	if c.Until != "" {
		if order.Until, err = time.Parse(time.RFC3339, c.Until); err != nil {
			return order, fmt.Errorf("--until %q is not a time with its zone, such as 2027-03-01T14:00:00Z", c.Until)
		}
	}
	_, err = order.Wire(time.Now())
	return order, err
}

func (c sendCmd) Run(e *env) error {
	order, err := c.order()
	if err != nil {
		return badInput(err)
	}
	rover, client, err := dialFor(e, c.Rover)
	if err != nil {
		return err
	}
	queued, err := client.Send([]codec.Name{rover}, order)
	if err != nil {
		return err
	}
	serial := queued[0].Serial
	outcome, err := client.AwaitCommand(e.ctx, serial)
	if e.ctx.Err() != nil {
		_ = client.CancelCommand(serial) // it may just have been settled, which the next line tells
		outcome, err = client.AwaitCommand(context.Background(), serial)
	}
	if err != nil {
		return fmt.Errorf("rover %d: %s: unconfirmed, so it may have run: %w", rover, queued[0].Summary, err)
	}
	if !outcome.State.Taken() {
		return fmt.Errorf("rover %d: %s: %s: %s", rover, outcome.Summary, outcome.State, outcome.Reason)
	}
	_, err = fmt.Fprintf(e.stdout, "rover %d: %s: acknowledged in %.1f s\n", rover, outcome.Summary, outcome.Took.Seconds())
	return err
}

type messageCmd struct {
	Rover string `arg:"" help:"Its number, or its name in the config."`
	Text  string `arg:"" help:"What to send."`
}

func (messageCmd) Help() string {
	return "It exits 0 only if the rover has it.\n\nExample:\n\n  roverdeck message 7 'soft sand ahead'"
}

func (c messageCmd) Run(e *env) error {
	rover, client, err := dialFor(e, c.Rover)
	if err != nil {
		return err
	}
	message, err := client.SendMessage(rover, []byte(c.Text))
	if err == nil {
		message, err = client.AwaitMessage(e.ctx, message.ID)
	}
	switch {
	case err != nil:
		return err
	case message.State != fleet.Acknowledged:
		return fmt.Errorf("rover %d: the message is %s", rover, message.State)
	}
	_, err = fmt.Fprintf(e.stdout, "rover %d: message acknowledged\n", rover)
	return err
}

// dialFor finds the running station, and a rover by its number or by the name that the station has for it.
func dialFor(e *env, name string) (codec.Name, *station.Client, error) {
	number, err := strconv.Atoi(name)
	if isNumber := !errors.Is(err, strconv.ErrSyntax); isNumber && (number < 1 || number > int(codec.MaxRover)) {
		return 0, nil, badInput(fmt.Errorf("%s is not a rover: they are 1 to %d", name, codec.MaxRover))
	}
	client, err := station.Dial(e.folder())
	if err != nil || number != 0 {
		return codec.Name(number), client, err
	}
	rovers, err := client.Fleet()
	if err != nil {
		return 0, nil, err
	}
	var found []codec.Name
	for _, rover := range rovers {
		if name != "" && strings.EqualFold(rover.Name, name) {
			found = append(found, rover.Rover)
		}
	}
	if len(found) != 1 {
		return 0, nil, badInput(fmt.Errorf("%d rovers are called %q: give a number, as `roverdeck fleet` lists them", len(found), name))
	}
	return found[0], client, nil
}
