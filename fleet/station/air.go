package station

import (
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/link"
)

// airBudget is the station's side of sharing out the channel.
type airBudget struct{}

func (*airBudget) part(*Engine) part { return part{} }

// linkConfig is the settings of the station's end of the radio link.
func (e *Engine) linkConfig() link.Config {
	return link.Config{
		Key: e.setup.Key, Host: host{e}, Rand: e.setup.Rand, Radio: e.setup.Run.Radio, Timers: e.config.Timers,
		Partials: partialUploads{&e.core},
	}
}

// defaultExpiry is how long the station tries to deliver a command or a Message, unless told otherwise.
func (e *core) defaultExpiry() time.Duration { return fleet.DefaultExpiry }

// maxOpened is how many conversations the station opens at a time.
func (e *core) maxOpened() int { return 4 }

// paced adapts a wait that suits a fast and quiet radio to the pace in force.
func (e *core) paced(wait time.Duration) time.Duration { return wait }
