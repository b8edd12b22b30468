package channel

import (
	"math"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
)

// extraFields is the built-in channels that are not in the status frame.
var extraFields = func() (fields Fields) {
	for i := range builtIn {
		if !builtIn[i].InFrame() {
			fields = append(fields, builtIn[i].Field)
		}
	}
	return fields
}()

// Extra lists the fields of a Status's channels option. The caller must not change them.
func Extra() Fields { return extraFields }

// PackExtra packs the built-in channels that the status frame has no room for, as a codec.Report's Channels.
// It asks for each by name, and takes NaN for unknown. If all are unknown the result is empty, and costs no airtime.
func PackExtra(value func(name string) float64) codec.PackedChannels {
	values := make([]float64, len(extraFields))
	for i := range extraFields {
		values[i] = value(extraFields[i].Name)
	}
	if !slices.ContainsFunc(values, func(v float64) bool { return !math.IsNaN(v) }) {
		return codec.PackedChannels{}
	}
	return codec.NewPackedChannels(extraFields.Pack(nil, values))
}

// StatusValues appends the value of every built-in channel, in the order of their Index.
// The latitude and the longitude are the frame's rounded ones.
func StatusValues(values []float64, report *codec.Report) []float64 {
	frame := report.Status.Values()
	for f := codec.FieldLight; report.Unknown != 0 && f < codec.FieldAlert; f++ {
		if report.Unknown.Has(f) {
			frame[f] = math.NaN()
		}
	}
	start := len(values)
	values = slices.Grow(values, len(statusPlaces))[:start+len(statusPlaces)]
	var room [16]float64
	extra := room[:0]
	if packed := report.Channels.Bytes(); len(packed) > 0 {
		extra = extraFields.Unpack(extra, packed)
	}
	for i, place := range statusPlaces {
		switch {
		case place < len(frame):
			values[start+i] = frame[place]
		case len(extra) > 0:
			values[start+i] = extra[place-len(frame)]
		default:
			values[start+i] = math.NaN()
		}
	}
	return values
}

// statusPlaces says where each built-in channel is among a status frame's values, followed by those of extraFields.
var statusPlaces = func() (places []int) {
	extra := len(codec.StatusValues{})
	for i := range builtIn {
		if builtIn[i].InFrame() {
			places = append(places, int(builtIn[i].Status))
		} else {
			places, extra = append(places, extra), extra+1
		}
	}
	return places
}()
