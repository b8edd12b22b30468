package fleet

import (
	"math"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
)

// Channels is the table of the run's channels: the built-in ones, and those that its config defines.
func (s *Snapshot) Channels() *channel.Table {
	if s.channels.table == nil { // a snapshot that no State made
		return s.Run.Config.Channels()
	}
	return s.channels.table
}

// Reading is a rover's latest value of one channel.
type Reading struct {
	// Value is NaN if it is unknown, or the rover has never sent the channel.
	Value float64
	// At is when it came, on the run's steady clock. It is zero if the rover has never sent the channel.
	At time.Time
	// Stale says that the value is not current: the rover has missed three of the packets that carry it.
	Stale bool
}

// Known reports whether there is a value.
func (r Reading) Known() bool { return !math.IsNaN(r.Value) }

// Reading gives a rover's latest value of a channel from s.Channels().
func (s *Snapshot) Reading(r *Rover, ch *channel.Channel) Reading {
	if ch.Packet != nil {
		from := r.channels.find(ch.Packet.Type)
		if from == nil || ch.Index >= len(from.values) {
			return Reading{Value: math.NaN()}
		}
		return Reading{Value: loaded(from.values[ch.Index]), At: from.at, Stale: r.State == Dead || !s.Now.Before(from.staleAt)}
	}
	if !r.HasStatus() || !ch.InFrame() && len(r.Report.Channels.Bytes()) == 0 && !r.channels.sentExtra {
		return Reading{Value: math.NaN()}
	}
	var room [32]float64
	return Reading{Value: statusValues(room[:0], r)[ch.Index], At: r.StatusAt, Stale: r.State != Live}
}

// The positions of latitude and longitude among a Status's values.
var (
	latIndex = channel.BuiltIn().Named(codec.FieldLat.String()).Index
	lonIndex = channel.BuiltIn().Named(codec.FieldLon.String()).Index
)

// statusValues appends the values of a rover's newest Status. A position that is no fix is unknown.
func statusValues(empty []float64, r *Rover) []float64 {
	values := channel.StatusValues(empty, &r.Report)
	if !r.Located {
		values[latIndex], values[lonIndex] = math.NaN(), math.NaN()
	}
	return values
}

// roverChannels is a rover's latest values, their alarms' counts and their history.
//
// Snapshots share the sources. So change one only through edit, which copies it first if it is shared.
type roverChannels struct {
	sources []source // in the order in which they were first heard
	// owned says that no snapshot shares the list.
	owned bool
	// sentExtra says that a Status has carried a built-in channel that is not in the status frame.
	sentExtra bool
}

// A source is one type of packet from one rover: Status, or one of the owner's.
type source struct {
	packetType codec.Type
	// values are those of the newest packet, which came at at. They are empty until one has been decoded,
	// and for Status, whose newest is the rover's Report.
	values      []float64
	at, staleAt time.Time
	// limits has an entry for each of the packet type's limits.
	limits  []limitState
	history valueHistory
	// toldShort says that a packet too short for its definition has been reported.
	toldShort bool
	// owned says that no snapshot shares the slices above. It counts only while the list is owned too.
	owned bool
}

// fork gives a copy for a snapshot, or for a State that goes on from one.
func (c *roverChannels) fork() roverChannels {
	if c.owned { // a snapshot's is not, and must not be written to
		c.owned = false
		for i := range c.sources {
			c.sources[i].owned = false
			c.sources[i].history.share()
		}
	}
	return *c
}

// detach readies a fork for a second State. The first goes on writing to the spare room of each history, so this one must not.
func (c *roverChannels) detach() {
	c.own()
	for i := range c.sources {
		c.sources[i].history.detach()
	}
}

func (c *roverChannels) find(packetType codec.Type) *source {
	for i := range c.sources {
		if c.sources[i].packetType == packetType {
			return &c.sources[i]
		}
	}
	return nil
}

// own makes the list one that may be changed.
func (c *roverChannels) own() {
	if !c.owned {
		c.sources, c.owned = slices.Clone(c.sources), true
	}
}

// edit gives a source that may be changed until the next fork. It adds one if there is none.
func (c *roverChannels) edit(packetType codec.Type) *source {
	c.own()
	from := c.find(packetType)
	if from == nil {
		c.sources = append(c.sources, source{packetType: packetType})
		from = &c.sources[len(c.sources)-1]
	}
	if !from.owned {
		from.values, from.limits, from.owned = slices.Clone(from.values), slices.Clone(from.limits), true
		from.history.own()
	}
	return from
}

// checkLimits takes in the channels of a rover's newest Status: it adds them to their history, and checks their limits.
// The Status must be in the rover's Report and History already.
func (s *State) checkLimits(r *Rover) {
	from := r.channels.edit(codec.TypeStatus)
	var room [32]float64
	values := statusValues(room[:0], r)
	r.channels.sentExtra = r.channels.sentExtra || len(r.Report.Channels.Bytes()) > 0
	s.checkSource(r.Name, from, values)

	// Limits go by the frame's rounded position, and charts by the precise one.
	if r.Located {
		values[latIndex], values[lonIndex] = r.Location.Degrees()
	}
	if samples := r.History.recent.tail; len(samples) > 0 {
		newest := &samples[len(samples)-1]
		from.history.add(newest.unixNano, newest.AfterGap, values)
	}
}

// applyOwnerPacket takes in a packet whose type CarriesChannels.
func (s *State) applyOwnerPacket(r *Rover, f *codec.Frame) {
	content, ok := channel.ReadContent(f.Type, f.Args)
	if !ok {
		return
	}
	event := Event{Kind: EventPacket, Rover: r.Name, Type: content.Type, Data: slices.Clone(content.Data)}
	event.packet.definition = s.known.channels.table.Packet(content.Type)
	if event.packet.definition == nil {
		s.emit(event)
		return
	}

	from := r.channels.edit(content.Type)
	values, err := event.packet.definition.Decode(nil, content)
	event.packet.values = values
	s.emit(event)
	if err != nil {
		if !from.toldShort {
			s.emit(Event{Kind: EventNotice, Rover: r.Name, text: err.Error()})
		}
		from.toldShort = true
		return
	}
	now := s.known.Now
	from.history.add(now.UnixNano(), !now.Before(from.staleAt), values)
	from.values, from.at = from.values[:0], now
	for _, value := range values {
		from.values = append(from.values, stored(value))
	}
	from.staleAt = now.Add(stalePeriods * event.packet.definition.Period(r.Period, s.statusPeriod()))
	s.checkSource(r.Name, from, values)
}

// decodedPacket is what the definitions make of an EventPacket.
type decodedPacket struct {
	// definition is nil if the packet has none.
	definition *channel.Packet
	// values is nil if the packet is too short for its definition.
	values []float64
}

// Packet gives the definition of an EventPacket's packet, and a value for each field. Both are nil if it was not decoded.
func (e *Event) Packet() (*channel.Packet, []float64) {
	if e.packet.values == nil {
		return nil, nil
	}
	return e.packet.definition, e.packet.values
}

// text tells of a packet that has been decoded.
func (p decodedPacket) text() string {
	return "sent " + p.definition.Name + ": " + p.definition.Fields.Describe(p.values)
}

// addTo adds the packet's name and values to its event's JSON, if it has been decoded.
func (p decodedPacket) addTo(o *object) {
	if p.values != nil {
		o.add("name", p.definition.Name)
		o.add("values", p.definition.Fields.Named(p.values))
	}
}

// appendExtraChannels appends a JSON member with the built-in channels that are not in the status frame, if there are any.
func appendExtraChannels(dst []byte, r *codec.Report) []byte {
	packed := r.Channels.Bytes()
	if len(packed) == 0 {
		return dst
	}
	var room [16]float64
	fields := channel.Extra()
	return fields.AppendJSON(append(dst, `,"channels":`...), fields.Unpack(room[:0], packed))
}

// ChannelInfo is a rover's channels as the control API lists them, apart from those of the status frame.
// A channel is listed once the rover has sent it.
type ChannelInfo struct {
	Channels channel.Values `json:"channels"`
	// Ages has the seconds since each value came.
	Ages channel.Values `json:"channel_ages_s"`
	// Stale names the channels whose values are not current.
	Stale []string `json:"stale_channels"`
}

// ChannelInfo lists a rover's latest values.
func (s *Snapshot) ChannelInfo(r *Rover) *ChannelInfo {
	info, all := &ChannelInfo{Stale: []string{}}, s.Channels().All()
	for i := range all {
		ch := &all[i]
		if ch.InFrame() {
			continue
		}
		reading := s.Reading(r, ch)
		if reading.At.IsZero() {
			continue
		}
		info.Channels = append(info.Channels, ch.Named(reading.Value))
		info.Ages = append(info.Ages, channel.Value{Name: ch.Name, Number: math.Round(10*s.Now.Sub(reading.At).Seconds()) / 10})
		if reading.Stale {
			info.Stale = append(info.Stale, ch.Name)
		}
	}
	return info
}
