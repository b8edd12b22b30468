package export

import (
	"bufio"
	"context"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/internal/logs"
	"github.com/roverdeck/roverdeck/link/capture"
)

// fold passes on the wanted events of one kind, until *failure is set.
func (x *Export) fold(ctx context.Context, kind fleet.EventKind, failure *error, each func(*fleet.Event)) error {
	var event fleet.Event
	state := fleet.NewState(nil, func(e fleet.Event) {
		if e.Kind == kind && x.options.wantsRover(e.Rover) && x.options.wantsTime(e.TimeOfDay()) {
			event = e
			each(&event)
		}
	})
	if x.options.Config != nil {
		state.Assume(*x.options.Config)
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

func (x *Export) writeCommands(ctx context.Context, out *bufio.Writer) error {
	t := x.newTable(out, "rover", "serial", "state", "mode", "summary", "tries", "reason")
	return x.fold(ctx, fleet.EventCommand, &t.err, func(e *fleet.Event) {
		c := e.Command
		t.begin(e.TimeOfDay())
		t.whole(uint64(c.Rover))
		t.whole(c.Serial)
		t.text(e.State)
		t.text(c.Order.Mode)
		t.text(c.Summary)
		t.whole(uint64(max(c.Tries, 0)))
		t.text(c.Reason)
		t.end()
	})
}

func (x *Export) writeAlarms(ctx context.Context, out *bufio.Writer) error {
	t := x.newTable(out, "rover", "name", "severity", "state", "count", "text")
	return x.fold(ctx, fleet.EventAlarm, &t.err, func(e *fleet.Event) {
		a := e.Alarm
		t.begin(e.TimeOfDay())
		t.whole(uint64(a.Rover))
		t.text(a.Name)
		t.text(string(a.Severity))
		t.text(e.State)
		t.whole(uint64(a.Count))
		t.text(a.Text)
		t.end()
	})
}
