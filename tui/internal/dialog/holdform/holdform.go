// Package holdform has the confirmations for the order that stops the whole fleet, for ending it, and for retiring a
// rover.
package holdform

import (
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/dialog/commandform"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
)

// HoldBinding gives the key that stops the fleet, if the console can transmit.
func HoldBinding(c *ui.Console) []keys.Binding {
	return keys.When(c.Fleet != nil || c.Controls != nil && len(c.Snap.Rovers) > 0,
		keys.Bind("!", "", "hold every rover, until U", func() { askToHold(c) }))
}

// ResumeBinding gives the key that ends the order, while one stands.
func ResumeBinding(c *ui.Console) []keys.Binding {
	return keys.When(c.Fleet != nil && c.Snap.Hold.Standing,
		keys.Bind("U", "resume all", "end the fleet's hold, and resume every rover", func() { askToResume(c) }))
}

// RetireBinding gives the key that has the station forget the chosen rover.
func RetireBinding(c *ui.Console) []keys.Binding {
	chosen := c.Roster.Chosen()
	return keys.When(c.Fleet != nil && chosen != nil,
		keys.Bind("D", "", "retire it, if it is gone for good", func() { askToRetire(c, chosen.Name) }))
}

func everyRover(s *fleet.Snapshot) (names []codec.Name) {
	for i := range s.Rovers {
		names = append(names, s.Rovers[i].Name)
	}
	return names
}

// fleetFacts explains an order for every rover, and warns of what may delay it.
func fleetFacts(s *fleet.Snapshot, explanation string, width int) []draw.Line {
	lines := draw.Wrap(draw.Plain.Text(explanation), width)
	if len(s.Rovers) > 0 {
		lines = slices.Concat(lines, []draw.Line{nil}, commandform.TargetFacts(s, everyRover(s), width))
	}
	if s.Port.Down {
		lines = append(lines, format.LabelledText("port", dialog.FactLabelWidth, draw.Bad.Text("▲ down: nothing goes out until it is back"), width)...)
	}
	return lines
}

func askToHold(c *ui.Console) {
	if c.Fleet == nil { // controls that know no standing order can still hold each rover
		commandform.Compose(c, everyRover(c.Snap), fleet.Order{Mode: fleet.ModeHold})
		return
	}
	c.Open(&dialog.Confirmation{
		Title: "Hold every rover?", Verb: "hold them all",
		Facts: func(width int) []draw.Line {
			return fleetFacts(c.Snap, "Each stops where it is. The order stands until U ends it, even through a restart, "+
				"and reaches rovers that are heard later. A command for one rover releases that rover.", width)
		},
		Accept: func() {
			c.Attempt(func() (string, error) {
				_, err := c.Fleet.HoldAll()
				return "The order is going out. The top line counts the rovers that have taken it.", err
			})
		},
	})
}

func askToResume(c *ui.Console) {
	c.Open(&dialog.Confirmation{
		Title: "End the hold, and resume every rover?", Verb: "resume them all",
		Facts: func(width int) []draw.Line {
			return fleetFacts(c.Snap, "Each goes on with its mission, and missions are handed out again.", width)
		},
		Accept: func() {
			c.Background(func() ui.Callback {
				queued, err := c.Fleet.ResumeAll()
				return func() {
					c.AwaitOutcomes(queued)
					c.Report("The hold has ended. Resume is going out to "+format.Plural(len(queued), "rover")+".", err)
				}
			})
		},
	})
}

func askToRetire(c *ui.Console, name codec.Name) {
	label := format.RoverLabel(c.Snap, name)
	c.Open(&dialog.Confirmation{
		Title: "Retire " + label + "?", Verb: "retire it",
		Facts: func(width int) []draw.Line {
			lines := draw.Wrap(draw.Plain.Text("The station forgets it, with its last position and its alarms, and a hold no longer waits for it. "+
				"Its missions go to other rovers, and its results stay."), width)
			if r := c.Snap.Rover(name); r != nil && r.State == fleet.Live {
				lines = append(lines, draw.Wrap(draw.Warn.Text("▲ It is live. This does not stop it, and it is back with its next Status."), width)...)
			}
			return lines
		},
		Accept: func() { c.Attempt(func() (string, error) { return label + " is retired.", c.Fleet.Retire(name) }) },
	})
}
