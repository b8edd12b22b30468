package channel

import (
	"fmt"
	"math"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// Packet defines one of the owner's packets. Its JSON is part of the capture format.
type Packet struct {
	Type codec.Type `json:"type"` // from codec.TypeOwner up
	Name string     `json:"name"`
	// Every is how often a rover would like to send it. Zero means as often as Status.
	Every  time.Duration `json:"every,omitempty"`
	Fields Fields        `json:"fields"`
}

// Period is the time between two of these packets from a rover that sends Status every statusPeriod.
// When the air is short and Status slows down from its configured period, the packet slows down by the same factor.
func (p *Packet) Period(statusPeriod, configured time.Duration) time.Duration {
	switch {
	case p.Every <= 0:
		return statusPeriod
	case statusPeriod <= configured || configured <= 0:
		return p.Every
	}
	const longest = 30 * 24 * time.Hour
	return time.Duration(min(float64(p.Every)*float64(statusPeriod)/float64(configured), float64(longest)))
}

// Encode gives the type and the arguments of a packet with one value for each field.
// It is a Partial if a value is unknown and its field has no raw number for that.
func (p *Packet) Encode(values []float64) (codec.Type, []byte) {
	var mask []byte
	for i := range p.Fields {
		if math.IsNaN(values[i]) && !p.Fields[i].canBeUnknown() {
			mask = append(mask, make([]byte, i/8+1-len(mask))...)
			mask[i/8] |= 0x80 >> (i % 8)
		}
	}
	if mask == nil {
		return p.Type, p.Fields.Pack(nil, values)
	}
	return codec.TypePartial, p.Fields.Pack(append([]byte{byte(p.Type), byte(len(mask))}, mask...), values)
}

// Content is what one of the owner's packets carries, whether it came as itself or as a Partial.
type Content struct {
	Type codec.Type
	// Data holds the packed fields.
	Data []byte
	// unknown has a bit for each field that has no value, starting at the most significant.
	unknown []byte
}

// ReadContent reads a packet whose type CarriesChannels. It fails for any other, and for a malformed Partial.
// The result is a view of args.
func ReadContent(t codec.Type, args []byte) (Content, bool) {
	switch {
	case t >= codec.TypeOwner:
		return Content{Type: t, Data: args}, true
	case t != codec.TypePartial || len(args) < 2 || codec.Type(args[0]) < codec.TypeOwner || len(args) < 2+int(args[1]):
		return Content{}, false
	}
	end := 2 + int(args[1])
	return Content{Type: codec.Type(args[0]), Data: args[end:], unknown: args[2:end]}, true
}

// Decode appends each field's value. Bytes after the last field are ignored, and too few are an error.
func (p *Packet) Decode(values []float64, c Content) ([]float64, error) {
	if size := p.Fields.Size(); len(c.Data) < size {
		return values, fmt.Errorf("packet %s is too short: it has %d of the %d bytes in its definition", p.Name, len(c.Data), size)
	}
	start := len(values)
	values = p.Fields.Unpack(values, c.Data)
	for i := range min(len(p.Fields), 8*len(c.unknown)) {
		if c.unknown[i/8]&(0x80>>(i%8)) != 0 {
			values[start+i] = math.NaN()
		}
	}
	return values, nil
}
