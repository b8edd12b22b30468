package cli

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/roverdeck/roverdeck/fleet/share"
	"github.com/roverdeck/roverdeck/tui"
)

type watchCmd struct {
	URL     string `arg:"" help:"The NATS server that the station publishes to."`
	Station string `placeholder:"NAME" help:"Which station. Without it, a choice is offered if there are several."`
	AllRuns bool   `help:"Fetch every run that the server holds, not only the latest."`
	lookFlags
}

func (watchCmd) Help() string {
	return `It shows the history, then follows the station live. It cannot transmit.

Examples:

  roverdeck watch nats://base.local:4222
  roverdeck watch nats://base.local:4222 --station north --key-file fleet.key`
}

func (c watchCmd) Run(e *env) error {
	if err := share.CheckURL(c.URL); err != nil {
		return badInput(err)
	}
	settings, err := e.settings()
	if err != nil {
		return err
	}
	key, err := e.existingKey()
	if err != nil {
		return err
	}
	options, err := c.consoleOptions(e, settings.Console, "the station's events are on the server too, as JSON")
	if err != nil {
		return err
	}
	if c.Station == "" {
		if c.Station, err = c.pickStation(e, options); err != nil || c.Station == "" {
			return err
		}
	}
	boundReplayMemory()
	watcher, err := share.Watch(share.WatchOptions{URL: c.URL, Station: c.Station, Key: key, AllRuns: c.AllRuns})
	if err != nil {
		return err
	}
	options.Player = watcher.Player
	return errors.Join(tui.Run(e.ctx, options), watcher.Close())
}

func (c watchCmd) pickStation(e *env, options tui.Options) (string, error) {
	list := func() (choices []tui.Choice, err error) {
		ctx, cancel := context.WithTimeout(e.ctx, 10*time.Second)
		defer cancel()
		names, err := share.Stations(ctx, c.URL)
		for _, name := range names {
			choices = append(choices, tui.Choice{Name: name, Value: name})
		}
		return choices, err
	}
	if choices, err := list(); err != nil {
		return "", err
	} else if len(choices) == 1 {
		return choices[0].Value, nil
	}
	return tui.Pick(e.ctx, options, tui.Question{
		Title: "Which station?", List: list,
		Empty:  "No station has published to this server yet.",
		Advice: []string{fmt.Sprintf("One that is started with --nats %s will appear here.", share.Redact(c.URL))},
	})
}
