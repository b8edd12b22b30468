package export

import (
	"bufio"
	"context"

	"github.com/roverdeck/roverdeck/fleet"
)

// fold passes on the wanted events of one kind, until *failure is set.
func (x *Export) fold(ctx context.Context, kind fleet.EventKind, failure *error, each func(*fleet.Event)) error {
	return x.foldEvents(ctx, failure, func(e *fleet.Event) {
		if e.Kind == kind {
			each(e)
		}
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
