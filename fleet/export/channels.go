package export

import (
	"bufio"
	"context"
	"fmt"
	"math"

	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet"
)

// writeChannels writes a row for each value in the owner's packets, and for each built-in one that the status table lacks.
func (x *Export) writeChannels(ctx context.Context, out *bufio.Writer) error {
	t := x.newTable(out, "rover", "channel", "value", "unit")
	var extra []float64
	var undecoded [math.MaxUint8 + 1]int
	err := x.foldEvents(ctx, &t.err, func(e *fleet.Event) {
		switch packet, values := e.Packet(); {
		case packet != nil:
			writeValues(t, e, packet.Fields, values)
		case e.Kind == fleet.EventPacket:
			undecoded[e.Type]++
		case e.Kind == fleet.EventStatus && len(e.Report.Channels.Bytes()) > 0:
			extra = channel.Extra().Unpack(extra[:0], e.Report.Channels.Bytes())
			writeValues(t, e, channel.Extra(), extra)
		}
	})
	advice := "--redefine decodes them by the config's definitions instead"
	if x.options.Redefine {
		advice = "check the config's definition"
	}
	for packetType, n := range undecoded {
		if n > 0 {
			x.warn(fmt.Sprintf("packets of type %d skipped as undefined or too short: %d; %s", packetType, n, advice))
		}
	}
	return err
}

func writeValues(t *table, e *fleet.Event, fields channel.Fields, values []float64) {
	for i := range fields {
		t.begin(e.TimeOfDay())
		t.whole(uint64(e.Rover))
		t.text(fields[i].Name)
		switch state, named := fields[i].State(values[i]); {
		case named:
			t.text(state.Name)
		case math.IsNaN(values[i]):
			t.null()
		default:
			t.number(values[i])
		}
		if unit := fields[i].Unit; unit == "" && t.json {
			t.line = append(t.cell(), `""`...)
		} else {
			t.text(unit)
		}
		t.end()
	}
}
