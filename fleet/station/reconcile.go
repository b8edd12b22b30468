package station

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// roverWatch is what the engine keeps about a rover, beside what the fleet's state knows.
type roverWatch struct {
	statusAt time.Time // of the last Status that was acted on
	boots    uint8

	silence  silence
	handOver handOver
}

func (e *Engine) checkForNewStatus(name codec.Name) {
	rover, watch := e.state.Rover(name), &e.rovers[name]
	if rover == nil || rover.StatusAt.IsZero() || (rover.StatusAt.Equal(watch.statusAt) && !rover.StatusAt.Equal(e.now)) {
		return
	}
	watch.statusAt = rover.StatusAt
	if !rover.Report.HasProgress {
		return
	}
	progress := rover.Report.Progress
	if progress.Boots != watch.boots {
		watch.boots, watch.handOver.hasFence = progress.Boots, false
	}
	e.followCommands(name, progress)
	e.followAssignment(name, progress)
}
