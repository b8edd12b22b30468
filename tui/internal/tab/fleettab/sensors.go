package fleettab

import (
	"slices"

	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/listing"
)

// sensorsOf lists the channels of a rover's detail: those that it measures, and has ever sent.
func sensorsOf(s *fleet.Snapshot, r *fleet.Rover) (sensors []*channel.Channel) {
	all := s.Channels().All()
	for i := range all {
		if ch := &all[i]; ch.Sensor && (ch.InFrame() || !s.Reading(r, ch).At.IsZero()) {
			sensors = append(sensors, ch)
		}
	}
	return sensors
}

// troubledFirst moves the channels for which a rover has an active alarm to the front, so that a short list shows them.
func troubledFirst(s *fleet.Snapshot, r *fleet.Rover, sensors []*channel.Channel) {
	troubled := map[string]bool{}
	for i := range s.Alarms {
		if a := &s.Alarms[i]; a.Rover == r.Name && a.Active {
			troubled[a.Name] = true
		}
	}
	slices.SortStableFunc(sensors, func(a, b *channel.Channel) int { return listing.TrueFirst(troubled[a.Name], troubled[b.Name]) })
}

// drawSensors draws a channel on each row: its label, its value and unit, its age unless that is the Status's, and its
// trend.
func drawSensors(a draw.Area, s *fleet.Snapshot, r *fleet.Rover, sensors []*channel.Channel) {
	const ageWidth = 7
	labelWidth, valueWidth, unitWidth := detailLabelWidth-1, 0, 3
	for _, ch := range sensors {
		width := draw.Width(ch.Label)
		if ch.Packet != nil {
			width++ // for a gap, since its value may fill the column
		}
		labelWidth = max(labelWidth, min(width, a.W/3+2))
		valueWidth, unitWidth = max(valueWidth, format.ValueWidth(ch)), max(unitWidth, min(draw.Width(ch.Unit), a.W/10))
	}
	for y, ch := range sensors {
		reading := s.Reading(r, ch)
		head, rest := a.Row(y).CutLeft(labelWidth + valueWidth)
		head, _ = head.CutLeft(head.PrintRight(0, format.Value(s, ch, reading)) - 1)
		head.Print(0, 0, draw.Dim.Text(ch.Label))
		unit, rest := rest.CutLeft(unitWidth + 2)
		unit.Sub(1, 0, unitWidth, 1).Print(0, 0, draw.Dim.Text(ch.Unit))
		if ch.Packet != nil {
			age := format.ReadingAge(s, r, ch, reading)
			if rest.W < 2*ageWidth { // with no room for the remark, the mark says it
				if _, mark := format.Check(s, ch, reading.Value); mark != "" || reading.Stale {
					unit.Set(unit.W-1, 0, '▲', draw.Warn)
				}
				a.Row(y).PrintRight(0, age)
				continue
			}
			rest.PrintRight(0, age)
			rest, _ = rest.CutRight(ageWidth)
		}
		drawTrend(rest, s, r, ch)
	}
}
