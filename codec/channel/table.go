package channel

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/roverdeck/roverdeck/codec"
)

// Channel is a value that rovers report, with all that is needed to show it.
type Channel struct {
	// Field has the name, unit, states and range. For a field of the status frame it has no coding.
	Field
	// Status is the field of the status frame that holds the channel, if InFrame says that one does.
	Status codec.Field
	// Packet is the owner's packet that carries the channel. It is nil for a built-in one, which Status carries.
	Packet *Packet
	// Index is the channel's position among the values of its packet, or among those of StatusValues.
	Index int

	// Label is the name on screens.
	Label string
	// Help says what a built-in channel measures.
	Help string
	// Sensor says that a rover's detail lists the channel. The others are shown there in ways of their own.
	Sensor bool
	// Decimals is how many a screen shows.
	Decimals int
	// MinSpan is the smallest change that fills a chart.
	MinSpan float64
	// Metric is a built-in channel's own name in Prometheus, if it has one. A name that ends in _ratio is per cent / 100.
	Metric string
	// Limits are in force unless the config changes them.
	Limits *Limits
}

// Limits are a built-in channel's default alarm bounds. A nil bound does not apply.
type Limits struct {
	WarningLow, CriticalLow, WarningHigh, CriticalHigh *float64
	Hysteresis                                         float64
}

// InFrame reports whether the channel is a field of the status frame.
func (c *Channel) InFrame() bool { return c.Width() == 0 }

// Source is the type of the packet that carries the channel.
func (c *Channel) Source() codec.Type {
	if c.Packet == nil {
		return codec.TypeStatus
	}
	return c.Packet.Type
}

// Table is the built-in channels and the owner's. It never changes, so it is safe for concurrent use.
type Table struct {
	channels []Channel
	packets  []Packet
	byName   map[string]int
}

// BuiltIn is the table of a fleet whose owner has defined nothing.
var BuiltIn = sync.OnceValue(func() *Table {
	t := &Table{byName: map[string]int{}}
	for i, c := range builtIn {
		if c.InFrame() {
			low, high := c.Status.Range()
			c.Field = Field{Name: c.Status.String(), Unit: c.Status.Unit(), Min: &low, Max: &high}
		}
		c.Index = i
		t.add(c)
	}
	return t
})

// NewTable adds the fields of the owner's packets to the built-in channels, and keeps the packets.
// It leaves out a packet whose definition is not valid, as one from a damaged capture may be.
func NewTable(packets []Packet) *Table {
	if len(packets) == 0 {
		return BuiltIn()
	}
	t := &Table{byName: map[string]int{}, packets: make([]Packet, 0, len(packets))}
	for _, c := range BuiltIn().channels {
		t.add(c)
	}
	for _, p := range packets {
		taken := slices.ContainsFunc(p.Fields, func(f Field) bool { return t.Named(f.Name) != nil })
		tooMany := len(t.channels)+len(p.Fields) > len(builtIn)+MaxChannels
		if p.Type < codec.TypeOwner || t.Packet(p.Type) != nil || taken || tooMany || !p.Fields.valid() {
			continue
		}
		t.packets = append(t.packets, p)
		for i, f := range p.Fields {
			decimals, minSpan := f.resolution()
			t.add(Channel{Field: f, Packet: &t.packets[len(t.packets)-1], Index: i, Sensor: true, Decimals: decimals, MinSpan: minSpan})
		}
	}
	return t
}

func (t *Table) add(c Channel) {
	c.Label = cmp.Or(c.Label, c.Name)
	t.byName[c.Name] = len(t.channels)
	t.channels = append(t.channels, c)
}

// resolution gives the decimals that tell two raw numbers apart, and a span of a few raw numbers.
func (f *Field) resolution() (decimals int, minSpan float64) {
	switch {
	case f.isFloat():
		return 3, 0.01
	case len(f.States) > 0:
		return 0, max(float64(len(f.States)-1), 1)
	}
	low, high := f.Range()
	return int(min(max(math.Ceil(math.Log10(f.scale())), 0), 9)), min(4/f.scale(), max(high-low, 1/f.scale()))
}

// All lists the channels: the built-in ones, and then the owner's in the order of the config. The caller must not change them.
// It leaves out time_ms, which may have limits but is no reading.
func (t *Table) All() []Channel { return t.channels[1:] }

// Named finds a channel, or gives nil.
func (t *Table) Named(name string) *Channel {
	if i, found := t.byName[name]; found {
		return &t.channels[i]
	}
	return nil
}

// Packets lists the owner's packets. The caller must not change them.
func (t *Table) Packets() []Packet { return t.packets }

// Packet finds the definition of one of the owner's packets, or gives nil.
func (t *Table) Packet(packetType codec.Type) *Packet {
	for i := range t.packets {
		if t.packets[i].Type == packetType {
			return &t.packets[i]
		}
	}
	return nil
}
