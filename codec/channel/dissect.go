package channel

import (
	"encoding/hex"
	"fmt"

	"github.com/roverdeck/roverdeck/codec"
)

// Dissect is codec.Dissect, with the fields of the owner's packets and actions in place of their bare bytes.
func (t *Table) Dissect(raw []byte, actions Actions) []codec.Span {
	spans := codec.Dissect(raw)
	f, verdict := (*codec.Signer)(nil).Decode(raw)
	if verdict != codec.Intact {
		return spans
	}
	fields, values, packed := t.fieldsIn(f, actions)
	if len(fields) == 0 {
		return spans
	}
	// The packed bytes end the arguments, and only the signature's and the checksum's spans come after those.
	const trailing = 2
	end := spans[len(spans)-trailing].Offset
	start, size := end-len(packed), fields.Size()
	var out []codec.Span
	for _, span := range spans {
		if span.Offset < start {
			span.Length = min(span.Length, start-span.Offset)
			out = append(out, span)
		}
	}
	for i, bit := range fields.Positions() {
		first, last := bit/8, (bit+fields[i].Width()-1)/8
		out = append(out, codec.Span{Offset: start + first, Length: last - first + 1, Name: fields[i].Name, Value: fields[i].Describe(values[i])})
	}
	if extra := packed[size:]; len(extra) > 0 {
		const shown = 24
		text := fmt.Sprintf("%d B: %s", len(extra), hex.EncodeToString(extra[:min(len(extra), shown)]))
		out = append(out, codec.Span{Offset: start + size, Length: len(extra), Name: "extra", Value: text})
	}
	return append(out, spans[len(spans)-trailing:]...)
}

// fieldsIn decodes the owner's fields in a frame, and gives the bytes from the first of them on.
// It gives no fields if the frame has no definition, or is too short for it.
func (t *Table) fieldsIn(f codec.Frame, actions Actions) (fields Fields, values []float64, packed []byte) {
	if f.Type == codec.TypeAction {
		order := f.ActionOrder()
		if a := actions.Numbered(order.Number); a != nil && len(order.Fields) >= a.Fields.Size() {
			return a.Fields, a.Fields.Unpack(nil, order.Fields), order.Fields
		}
		return nil, nil, nil
	}
	content, _ := ReadContent(f.Type, f.Args)
	if p := t.Packet(content.Type); p != nil {
		if values, err := p.Decode(nil, content); err == nil {
			return p.Fields, values, content.Data
		}
	}
	return nil, nil, nil
}
