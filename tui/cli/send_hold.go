package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/station"
)

// sendToFleet carries out "send all hold" and "send all resume", which start and end the standing order.
// It returns station.ErrNoRoute if the running station is of a release that has no such order.
func (c sendCmd) sendToFleet(e *env, mode string) error {
	client, err := station.Dial(e.folder())
	if err != nil {
		return err
	}
	if mode == fleet.ModeHold {
		return c.holdFleet(e, client)
	}
	queued, err := client.ResumeAll()
	if err != nil {
		return err
	}
	if len(queued) == 0 {
		fmt.Fprintln(e.stderr, "roverdeck: no hold stands now, and no rover has been heard that could be told to resume")
	}
	limited := *e
	if c.Expire > 0 { // the station gave these commands its own expiry
		var cancel context.CancelFunc
		limited.ctx, cancel = context.WithTimeout(e.ctx, c.Expire)
		defer cancel()
	}
	for _, command := range queued {
		err = errors.Join(err, awaitOutcome(&limited, client, command))
	}
	return err
}

// holdFleet gives the order before it asks the station anything else, and waits up to --expire for the rovers.
// Neither that limit nor an interrupt ends the order.
func (c sendCmd) holdFleet(e *env, client *station.Client) error {
	if _, err := client.HoldAll(); err != nil {
		return err
	}
	heard, fleetErr := client.Fleet()
	if alarms, err := client.Alarms(); err == nil && fleetErr == nil {
		remarkOnDelays(e, roversIn(heard), heard, alarms)
	}
	ctx, cancel := context.WithTimeout(e.ctx, cmp.Or(c.Expire, fleet.DefaultExpiry))
	defer cancel()
	hold, err := client.AwaitHold(ctx)
	if err != nil {
		hold, err = client.Hold()
	}
	if err != nil {
		return fmt.Errorf("the hold was given, but the station no longer answers, so it is not known which rovers took it: %w", err)
	}
	commands, _ := client.Commands() // they only add detail
	return reportHold(e, hold, commands)
}

func reportHold(e *env, hold fleet.Hold, commands []fleet.Command) error {
	if !hold.Standing {
		return errors.New("the hold was ended by another command before every rover had taken it")
	}
	commandFor := func(rover int) (found fleet.Command) {
		for _, command := range commands {
			if int(command.Rover) == rover && slices.Contains(hold.Serials, command.Serial) {
				found = command
			}
		}
		return found
	}
	for _, rover := range hold.Held {
		fmt.Fprintf(e.stdout, "rover %d: hold: acknowledged in %.1f s\n", rover, commandFor(rover).Took.Seconds())
	}
	var others []string
	for _, rover := range hold.Waiting {
		outcome := "unconfirmed"
		if command := commandFor(rover); command.Reason != "" {
			outcome = fmt.Sprintf("%s: %s", command.State, command.Reason)
		}
		others = append(others, fmt.Sprintf("rover %d: hold: %s", rover, outcome))
	}
	for _, rover := range hold.Released {
		others = append(others, fmt.Sprintf("rover %d: hold: released by a later command", rover))
	}
	if len(others) > 0 {
		return fmt.Errorf("%d of %d rovers are held, and these are not known to be:\n%s\n"+
			"The order stands until `roverdeck send all resume`. `roverdeck fleet retire N` forgets a rover that is gone for good",
			len(hold.Held), len(hold.Held)+len(others), strings.Join(others, "\n"))
	}
	if len(hold.Held) == 0 {
		return errors.New("no rover has been heard yet, so none is known to be held; the order stands, and reaches each when it is first heard")
	}
	return nil
}
