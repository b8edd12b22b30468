package rover

import (
	"math"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
)

// report builds the next Status, but for the time until the one after it.
func (r *Rover) report(stampMS int64, alert bool) codec.Report {
	report := codec.Report{
		Status: r.senses.status(stampMS, alert), HasProgress: true, Progress: r.progress(), Action: r.reportAction(),
	}
	for field := codec.FieldLight; field <= codec.FieldCharge; field++ {
		if math.IsNaN(r.senses.value(field)) {
			report.SetUnknown(field)
		}
	}
	if r.senses.NoFix {
		report.SetUnknown(codec.FieldLat)
	}
	if reader, ok := r.config.Hardware.(ChannelReader); ok {
		report.Channels = channel.PackExtra(func(name string) float64 { return reader.Channel(r.now, name) })
	}
	return report
}

func (r *Rover) progress() codec.Progress {
	m := &r.memory
	progress := codec.Progress{
		Location: r.senses.Location, Boots: m.Boots, Activity: r.activity,
		AssignmentSerial: uint32(m.AssignmentSerial), CommandSerial: uint32(m.CommandSerial),
		ResultsWaiting: uint16(min(len(m.Results), math.MaxUint16)),
		FenceTag:       codec.FenceTag(codec.AppendFence(nil, m.Fence)), HasFenceTag: true,
	}
	if len(m.Queue) > 0 {
		progress.Instruction = m.Queue[0].Number
	}
	return progress
}
