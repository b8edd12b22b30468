package format

import (
	"iter"
	"math"
	"strconv"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// ChannelOf finds the channel of a field of the status frame.
func ChannelOf(field codec.Field) *channel.Channel { return channel.BuiltIn().Named(field.String()) }

// ChannelTitle writes a channel's label and its unit, such as "wind, m/s".
func ChannelTitle(ch *channel.Channel) string { return strings.TrimSuffix(ch.Label+", "+ch.Unit, ", ") }

// ValueWidth gives the number of cells to keep for a channel's values.
func ValueWidth(ch *channel.Channel) int {
	width := numberWidth
	for _, state := range ch.States {
		width = max(width, min(draw.Width(state.Name), 12))
	}
	return width
}

// numberWidth is the most cells that a channel's number takes, short of a negative one with a long exponent.
const numberWidth = 7

// Value writes a reading without its unit: a state's name, a number, or a dash if it is unknown. It is dim unless it is
// current, and coloured past a limit.
func Value(s *fleet.Snapshot, ch *channel.Channel, reading fleet.Reading) draw.Span {
	if !reading.Known() {
		return draw.Dim.Text(None)
	}
	style, _ := Check(s, ch, reading.Value)
	if reading.Stale {
		style = draw.Dim
	}
	if state, named := ch.State(reading.Value); named {
		return style.Text(state.Name)
	}
	return style.Text(fitNumber(reading.Value, ch.Decimals))
}

// fitNumber gives up decimals, and then takes an exponent, to keep a number within numberWidth.
func fitNumber(value float64, decimals int) string {
	for ; decimals >= 0; decimals-- {
		if text := strconv.FormatFloat(value, 'f', decimals, 64); len(text) <= numberWidth {
			return text
		}
	}
	return strings.NewReplacer("e+0", "e", "e+", "e").Replace(strconv.FormatFloat(value, 'e', 1, 64))
}

// ReadingAge writes the age of a reading.
func ReadingAge(s *fleet.Snapshot, r *fleet.Rover, ch *channel.Channel, reading fleet.Reading) draw.Span {
	switch {
	case reading.At.IsZero():
		return draw.Dim.Text("never")
	case ch.Packet == nil:
		return StatusAge(s, r)
	case reading.Stale:
		return draw.Warn.Text(Age(s, reading.At))
	}
	return draw.Dim.Text(Age(s, reading.At))
}

// A Limit is one of a channel's alarm thresholds.
type Limit struct {
	Value    float64
	side     string // "low" or "high"
	Severity fleet.Severity
}

// Limits yields a channel's limits in force, the critical ones first.
func Limits(s *fleet.Snapshot, ch *channel.Channel) iter.Seq[Limit] {
	return func(yield func(Limit) bool) {
		give := func(value *float64, side string, severity fleet.Severity) bool {
			return value == nil || yield(Limit{*value, side, severity})
		}
		for i := range s.Run.Config.Limits {
			if l := &s.Run.Config.Limits[i]; l.Field == ch.Name {
				_ = give(l.CriticalLow, "low", fleet.Critical) && give(l.CriticalHigh, "high", fleet.Critical) &&
					give(l.WarningLow, "low", fleet.Warning) && give(l.WarningHigh, "high", fleet.Warning)
				return
			}
		}
	}
}

// Check gives the style of a value. If the value is past a limit, or is a state that has a severity, it gives a mark too.
func Check(s *fleet.Snapshot, ch *channel.Channel, value float64) (style draw.Style, mark string) {
	if math.IsNaN(value) {
		return draw.Plain, ""
	}
	if state, _ := ch.State(value); state.Severity != "" {
		return SeverityStyle(fleet.Severity(state.Severity)), "▲"
	}
	for b := range Limits(s, ch) {
		if b.side == "low" && value < b.Value || b.side == "high" && value > b.Value {
			return SeverityStyle(b.Severity), "▲ " + b.side
		}
	}
	return draw.Plain, ""
}
