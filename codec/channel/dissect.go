package channel

import (
	"encoding/hex"
	"fmt"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
)

// Dissect is codec.Dissect, with a Status's channels and the fields of the owner's packets and actions in place of their bare bytes.
func (t *Table) Dissect(raw []byte, actions Actions) []codec.Span {
	spans := codec.Dissect(raw)
	f, verdict := (*codec.Signer)(nil).Decode(raw)
	if verdict != codec.Intact {
		return spans
	}
	if i := slices.IndexFunc(spans, func(s codec.Span) bool { return s.Name == "channels" }); i >= 0 && spans[i].Length == extraFields.Size() {
		start := spans[i].Offset
		return slices.Replace(spans, i, i+1, extraFields.spans(start, extraFields.Unpack(nil, raw[start:]))...)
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
	out = append(out, fields.spans(start, values)...)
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

// spans gives a span for each field, of fields that are packed from an offset on.
func (fields Fields) spans(offset int, values []float64) (spans []codec.Span) {
	for i, bit := range fields.Positions() {
		first, last := bit/8, (bit+fields[i].Width()-1)/8
		spans = append(spans, codec.Span{Offset: offset + first, Length: last - first + 1, Name: fields[i].Name, Value: fields[i].Describe(values[i])})
	}
	return spans
}
