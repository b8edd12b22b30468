package export

import (
	"context"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/internal/logs"
	"github.com/roverdeck/roverdeck/link/capture"
)

// foldEvents runs the log through the fold, and passes on the events of the wanted rovers and times, until *failure is set.
func (x *Export) foldEvents(ctx context.Context, failure *error, each func(*fleet.Event)) error {
	var event fleet.Event
	state := fleet.NewState(nil, func(e fleet.Event) {
		if x.options.wantsRover(e.Rover) && x.options.wantsTime(e.TimeOfDay()) {
			event = e
			each(&event)
		}
	})
	if x.options.Config != nil {
		state.Assume(*x.options.Config)
		if x.options.Redefine {
			state.Redefine(*x.options.Config)
		}
	}
	var clock logs.Clock
	var signer *codec.Signer
	return x.read(ctx, func(file logs.File) {
		clock, signer = file.Clock(), file.Key.Signer()
		state.SetSigner(signer)
	}, func(r *capture.Record) error {
		clock.Stamp(r, signer)
		state.Apply(*r)
		return *failure
	})
}
