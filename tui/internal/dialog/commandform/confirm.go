package commandform

import (
	"cmp"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
)

// confirmOrder shows what will be on the wire and to whom it goes, and sends it if the operator agrees.
func confirmOrder(c *ui.Console, targets []codec.Name, order fleet.Order) error {
	wire, summary, err := wireOrder(c.Snap, order)
	if err != nil {
		return err
	}
	expiry := expiryOf(c.Snap, order)
	c.Open(&dialog.Confirmation{
		Title: "Send to " + format.RoverLabels(c.Snap, targets) + "?", Verb: "send",
		Facts: func(width int) []draw.Line {
			return slices.Concat(
				format.LabelledText("command", dialog.FactLabelWidth, draw.Strong.Text(summary), width),
				TargetFacts(c.Snap, targets, width),
				destinationFacts(c.Snap, targets, &wire, width),
				format.LabelledText("expires", dialog.FactLabelWidth, draw.Plain.Text("in "+format.Duration(expiry)+", if it has not gone out"), width),
				portFact(c.Snap, width),
			)
		},
		Accept: func() {
			c.Roster.Unmark()
			c.Background(func() ui.Callback {
				queued, err := c.Controls.Send(targets, order)
				return func() {
					c.AwaitOutcomes(queued)
					c.Report(summary+": going out to "+format.RoverLabels(c.Snap, targets), err)
				}
			})
		},
	})
	return nil
}

// TargetFacts names the rovers that something goes to, and warns of those that are not live.
func TargetFacts(s *fleet.Snapshot, targets []codec.Name, width int) []draw.Line {
	const named = 12
	name := func(rover codec.Name) string { return format.RoverLabel(s, rover) }
	if len(targets) > named {
		name = format.RoverNumber
	}
	lines := format.LabelledText("to", dialog.FactLabelWidth, draw.Strong.Text(format.Join(targets, ", ", name)), width)
	silent := slices.DeleteFunc(slices.Clone(targets), func(rover codec.Name) bool {
		r := s.Rover(rover)
		return r != nil && r.State == fleet.Live
	})
	if len(silent) > 0 {
		lines = append(lines, format.LabelledText("not live", dialog.FactLabelWidth, draw.Warn.Text("▲ "+format.Join(silent, ", ", format.RoverNumber)), width)...)
	}
	return lines
}

// destinationFacts says how far away a command's target is, and whether it is outside the fence.
func destinationFacts(s *fleet.Snapshot, targets []codec.Name, wire *codec.Order, width int) (lines []draw.Line) {
	if !wire.HasLocation {
		return nil
	}
	add := func(label string, text draw.Span) {
		lines = append(lines, format.LabelledText(label, dialog.FactLabelWidth, text, width)...)
	}
	if !s.Run.Config.Fence.Contains(wire.Location) {
		add("fence", draw.Bad.Text("▲ this is outside it"))
	}
	located := slices.DeleteFunc(slices.Clone(targets), func(name codec.Name) bool { return s.Rover(name) == nil || !s.Rover(name).Located })
	if len(located) == 0 {
		add("distance", draw.Warn.Text("not known"))
	} else {
		away := func(name codec.Name) float64 {
			return s.Run.Config.Body.Distance(s.Rover(name).Location, wire.Location)
		}
		r := s.Rover(slices.MaxFunc(located, func(a, b codec.Name) int { return cmp.Compare(away(a), away(b)) }))
		text := format.Bearing(s, r.Location, wire.Location) + " from where " + format.RoverNumber(r.Name) + " was " + format.Age(s, r.StatusAt) + " ago"
		if len(located) > 1 {
			text += ", the furthest"
		}
		add("distance", draw.Plain.Text(text))
	}
	lat, _ := wire.Command.Value(codec.FieldLat)
	lon, _ := wire.Command.Value(codec.FieldLon)
	add("rounded", draw.Dim.Textf("%.2f, %.2f, for a rover that reads only the command frame", lat, lon))
	return lines
}

// portFact warns that the radio's port is down, if it is.
func portFact(s *fleet.Snapshot, width int) []draw.Line {
	if !s.Port.Down {
		return nil
	}
	return format.LabelledText("port", dialog.FactLabelWidth, draw.Bad.Text("▲ down: it waits in the outbox"), width)
}
