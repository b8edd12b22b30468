package tui

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

const factLabel = 10

// confirmOrder shows what will be on the wire, and to whom it goes.
func (c *console) confirmOrder(targets []codec.Name, order fleet.Order) error {
	wire, err := order.Wire(c.snap.TimeOfDay(c.snap.Now))
	if err != nil {
		return err
	}
	expiry := cmp.Or(time.Duration(order.ExpireMS)*time.Millisecond, fleet.DefaultExpiry)
	c.open(&confirmation{
		title: "Send to " + nameAll(c.snap, targets) + "?", verb: "send",
		facts: func(width int) []draw.Line {
			return slices.Concat(
				labelledText("command", factLabel, draw.Strong.Text(fleet.Describe(wire)), width),
				targetFacts(c.snap, targets, width),
				destinationFacts(c.snap, targets, &wire, width),
				labelledText("expires", factLabel, draw.Plain.Text("in "+span(expiry)+", if it has not gone out"), width),
				portFact(c.snap, width),
			)
		},
		accept: func() {
			c.roster.unmark()
			c.later(func() sequel {
				queued, err := c.Controls.Send(targets, order)
				return func() {
					for _, command := range queued {
						c.awaited = append(c.awaited, command.Serial)
					}
					c.report(fleet.Describe(wire)+": going out to "+nameAll(c.snap, targets), err)
				}
			})
		},
	})
	return nil
}

func targetFacts(s *fleet.Snapshot, targets []codec.Name, width int) []draw.Line {
	const named = 12
	name := func(rover codec.Name) string { return called(s, rover) }
	if len(targets) > named {
		name = number
	}
	lines := labelledText("to", factLabel, draw.Strong.Text(joined(targets, ", ", name)), width)
	silent := slices.DeleteFunc(slices.Clone(targets), func(rover codec.Name) bool {
		r := s.Rover(rover)
		return r != nil && r.State == fleet.Live
	})
	if len(silent) > 0 {
		lines = append(lines, labelledText("not live", factLabel, draw.Warn.Text("▲ "+joined(silent, ", ", number)), width)...)
	}
	return lines
}

func destinationFacts(s *fleet.Snapshot, targets []codec.Name, wire *codec.Order, width int) (lines []draw.Line) {
	if !wire.HasLocation {
		return nil
	}
	add := func(label string, text draw.Span) {
		lines = append(lines, labelledText(label, factLabel, text, width)...)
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
		text := bearing(s, r.Location, wire.Location) + " from where " + number(r.Name) + " was " + age(s, r.StatusAt) + " ago"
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

func portFact(s *fleet.Snapshot, width int) []draw.Line {
	if !s.Port.Down {
		return nil
	}
	return labelledText("port", factLabel, draw.Bad.Text("▲ down: it waits in the outbox"), width)
}

func (c *console) composeMessage(targets []codec.Name) {
	text := textField("text", "", "The rover gets it once. What it does with it is up to its firmware.")
	names := nameAll(c.snap, targets)
	c.open(newForm("Message for "+names, "review", func() error {
		if text.empty() {
			return errors.New("there is nothing to send")
		}
		data := []byte(text.value())
		c.open(&confirmation{
			title: "Send to " + names + "?", verb: "send",
			facts: func(width int) []draw.Line {
				return slices.Concat(labelledText("message", factLabel, draw.Strong.Text(string(data)), width),
					targetFacts(c.snap, targets, width), portFact(c.snap, width))
			},
			accept: func() {
				c.roster.unmark()
				c.attempt(func() (_ string, err error) {
					for _, rover := range targets {
						_, fault := c.Controls.SendMessage(rover, data)
						err = cmp.Or(err, fault)
					}
					return "The message is going out to " + names + ". The Log tab has its outcome.", err
				})
			},
		})
		return nil
	}, text))
}
