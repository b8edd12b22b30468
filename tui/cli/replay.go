package cli

import (
	"errors"
	"runtime/debug"

	"github.com/roverdeck/roverdeck/fleet/replay"
	"github.com/roverdeck/roverdeck/tui"
)

type replayCmd struct {
	logFiles
	redefineFlag
	lookFlags
}

func (replayCmd) Help() string {
	return `It cannot transmit. Space pauses, [ and ] seek, n goes to the next alarm, and ? lists the other keys.

Examples:

  roverdeck replay day.pcapng
  roverdeck replay ~/.local/share/roverdeck/captures
  roverdeck replay serial.dump --key-file fleet.key`
}

func (c replayCmd) Run(e *env) error {
	settings, err := e.settings()
	if err != nil {
		return err
	}
	key, err := e.existingKey()
	if err != nil {
		return err
	}
	return c.withPaths(e, func(paths []string) error {
		player, err := replay.Open(paths, replay.Options{Key: key, Config: &settings, Redefine: c.Redefine})
		if err != nil {
			return badInput(err)
		}
		options, err := c.consoleOptions(e, settings.Console, "`roverdeck export` reads a log without one")
		if err == nil {
			options.Player = player
			boundReplayMemory()
			go func() {
				<-player.Loaded()
				debug.SetGCPercent(loadedGCPercent)
			}()
			err = tui.Run(e.ctx, options)
		}
		return errors.Join(err, player.Close())
	})
}

// loadedGCPercent keeps the heap near the size of the checkpoints, once they are made. Seeks leave little garbage.
const loadedGCPercent = 25

// boundReplayMemory lets the collector rest while a log loads, up to a limit.
func boundReplayMemory() {
	debug.SetGCPercent(100)
	debug.SetMemoryLimit(replay.MemoryLimit)
}
