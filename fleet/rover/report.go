package rover

import (
	"math"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
)

// report builds the next Status, but for the time until the one after it.
func (r *Rover) report(stampMS int64, alert bool) codec.Report {
	report := codec.Report{
		Status: r.senses.status(stampMS, alert), HasProgress: true, Progress: r.progress(), Action: r.reportAction(),
		Tracker: r.config.Tracker, Blocked: cutText(r.drive.blocked, codec.MaxBlocked),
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
	var room [128]byte // so that a usual fence needs no allocation
	progress := codec.Progress{
		Location: r.senses.Location, Boots: m.Boots, Activity: r.activity,
		AssignmentSerial: uint32(m.AssignmentSerial), CommandSerial: uint32(m.CommandSerial),
		ResultsWaiting: uint16(min(len(m.Results), math.MaxUint16)),
		FenceTag:       codec.FenceTag(codec.AppendFence(room[:0], m.Fence)), HasFenceTag: true,
	}
	if len(m.Queue) > 0 {
		progress.Instruction = m.Queue[0].Number
	}
	return progress
}

// packetSchedule is when one of the owner's packets is next sent.
type packetSchedule struct {
	packet   *channel.Packet
	dueAt    time.Time
	hadValue bool // the last one had a value that was known
}

func (r *Rover) packetPeriod(p *channel.Packet) time.Duration {
	return p.Period(r.node.StatusPeriod(), r.config.Timers.Status)
}

// schedulePackets spreads the first of each packet over its period, or that of Status if that is shorter.
func (r *Rover) schedulePackets() {
	if _, ok := r.config.Hardware.(ChannelReader); !ok {
		return
	}
	for i := range r.config.Packets {
		packet := &r.config.Packets[i]
		wait := r.between(0, min(r.packetPeriod(packet), r.node.StatusPeriod()))
		r.packets = append(r.packets, packetSchedule{packet: packet, dueAt: r.now.Add(wait)})
	}
}

// sendPacketsIfDue sends the owner's packets. One in which all is unknown goes only once, to say so.
func (r *Rover) sendPacketsIfDue() {
	for i := range r.packets {
		s := &r.packets[i]
		if !r.reached(s.dueAt) {
			continue
		}
		values := make([]float64, len(s.packet.Fields))
		for j := range values {
			values[j] = r.config.Hardware.(ChannelReader).Channel(r.now, s.packet.Fields[j].Name)
		}
		hasValue := slices.ContainsFunc(values, func(value float64) bool { return !math.IsNaN(value) })
		period := r.packetPeriod(s.packet)
		if hasValue || s.hadValue {
			if err := r.node.SendPacket(s.packet.Encode(values)); err != nil {
				r.Warn("packet " + s.packet.Name + " is not sent: " + err.Error())
			}
		} else {
			period = min(period, r.node.StatusPeriod()) // so that the first value does not wait long
		}
		s.dueAt, s.hadValue = r.now.Add(r.between(period*9/10, period*11/10)), hasValue
		r.stepBy(s.dueAt)
	}
}
