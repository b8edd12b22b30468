package cli

import (
	"errors"
	"fmt"

	"github.com/roverdeck/roverdeck/fleet"
)

type messageCmd struct {
	Rover string `arg:"" help:"Its number or name, a list such as 3,7, or all."`
	Text  string `arg:"" help:"What to send."`
}

func (messageCmd) Help() string {
	return "It tries for a minute, and exits 0 only if the rover has it.\n\nExample:\n\n  roverdeck message 7 'soft sand ahead'"
}

func (c messageCmd) Run(e *env) error {
	rovers, client, err := dialTargets(e, c.Rover)
	var queued []fleet.Message
	for _, rover := range rovers {
		message, fault := client.SendMessage(rover, []byte(c.Text))
		err = errors.Join(err, fault)
		if fault == nil {
			queued = append(queued, message)
		}
	}
	for _, message := range queued {
		switch outcome, fault := client.AwaitMessage(e.ctx, message.ID); {
		case fault != nil:
			err = errors.Join(err, fmt.Errorf("rover %d: the message is unconfirmed, and may still be delivered", message.Rover))
		case outcome.State != fleet.Acknowledged:
			err = errors.Join(err, fmt.Errorf("rover %d: the message is %s", message.Rover, outcome.State))
		default:
			fmt.Fprintf(e.stdout, "rover %d: message acknowledged\n", message.Rover)
		}
	}
	return err
}
