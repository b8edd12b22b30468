package linktab

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/link/capture"
	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
)

// packetList shows the latest frames, newest first. Moving in it freezes it.
type packetList struct {
	frozen *fleet.Snapshot // nil while it runs
	shown  *fleet.Snapshot
	rows   []fleet.Packet
	cursor draw.Cursor[uint64]
	fields widget.Scroll
}

func deviceName(name codec.Name) string {
	switch name {
	case codec.Station:
		return "station"
	case codec.Earth:
		return "Earth"
	case codec.Everyone:
		return "all"
	}
	return format.RoverNumber(name)
}

// summarise reads a packet's route and type. It checks nothing, since the packet already has its verdict.
func summarise(p fleet.Packet) (way, kind string) {
	const typeOffset = 5
	header, ok := codec.DecodeHeader(p.Data)
	if !ok {
		return format.None, "noise"
	}
	way = format.Join(header.Path.Names(), "→", deviceName)
	if header.NextHop != header.Destination {
		way += "→" + deviceName(header.NextHop) + "…"
	} else {
		way += "→"
	}
	kind = "cut short"
	if len(p.Data) > header.Len()+typeOffset {
		kind = codec.Type(p.Data[header.Len()+typeOffset]).String()
	}
	return way + deviceName(header.Destination), kind
}

// dropReason says why a packet changed nothing, if it did not.
func dropReason(p fleet.Packet) draw.Span {
	switch p.Verdict {
	case codec.BadHeader:
		return draw.Warn.Text("dropped: bad header, noise")
	case codec.BadChecksum:
		return draw.Warn.Text("dropped: bad checksum")
	case codec.BadSignature:
		return draw.Other.Text("dropped: other signature")
	case codec.Malformed:
		return draw.Bad.Text("dropped: malformed")
	}
	return draw.Dim.Text(p.Ignored.String())
}

func direction(p fleet.Packet) draw.Span {
	if p.Sent {
		return draw.Accent.Text("out")
	}
	return draw.Dim.Text("in")
}

func (l *packetList) draw(c *ui.Console, list, fields draw.Area, focused bool, onPoint func()) {
	if _, moved := l.cursor.Chosen(); moved && l.frozen == nil {
		l.frozen = l.shown
	}
	s, f := cmp.Or(l.frozen, c.Snap), c.Tab.Filter
	l.shown, l.rows = s, l.rows[:0]
	for p := range s.Packets.Backward() {
		if f.Matches(func() string {
			way, kind := summarise(p)
			return fmt.Sprintln(direction(p).Text, way, kind, dropReason(p).Text)
		}) {
			l.rows = append(l.rows, p)
		}
	}
	draw.Track(&l.cursor, l.rows, func(p fleet.Packet) uint64 { return p.Number })
	title := format.Title("Packets", f.Remark())
	if l.frozen != nil {
		title = append(title, draw.Plain.Text(" "), draw.Warn.Badge().Text(" FROZEN at "+format.Clock(s, s.Now)+" "))
	}
	draw.Table[fleet.Packet, uint64]{
		Title: title, Rows: l.rows, Cursor: &l.cursor, Focused: focused, OnPoint: onPoint,
		Empty: f.EmptyText(draw.Dim.Text("No frame has passed yet.")),
		Columns: []draw.Column[fleet.Packet]{
			{Title: "time", Width: 12, Text: func(p fleet.Packet) draw.Span { return draw.Dim.Text(s.TimeOfDay(p.Time).UTC().Format("15:04:05.000")) }},
			{Width: 3, Text: direction},
			{Title: "way", Width: 16, Grow: list.W/10 - 8, Text: func(p fleet.Packet) draw.Span { way, _ := summarise(p); return draw.Plain.Text(way) }},
			{Title: "bytes", Width: 5, Right: true, DropOrder: 1, Text: func(p fleet.Packet) draw.Span { return draw.Dim.Textf("%d", len(p.Data)) }},
			{Title: "type", Width: 20, Grow: draw.Rest, Draw: func(a draw.Area, p fleet.Packet) {
				_, kind := summarise(p)
				a.Print(0, 0, draw.Plain.Text(kind+"  "), dropReason(p))
			}},
		},
	}.Draw(list)
	if i, ok := l.cursor.Index(); ok && fields.W > 0 {
		inside := fields.Panel(false, packetTitle(l.rows[i])...)
		l.fields.Show(fields, inside, dissect(s, l.rows[i], inside.W))
	} else if fields.W > 0 {
		fields.Panel(false, format.Title("Fields")...).Notice(draw.Dim.Text("The chosen packet is taken apart here."))
	}
}

func packetTitle(p fleet.Packet) draw.Line {
	_, kind := summarise(p)
	if p.Channel == capture.Earth {
		kind += ", on the Earth link"
	}
	return format.Title(kind, format.Plural(len(p.Data), "byte"), dropReason(p).Text)
}

// dissect lays out each field of a packet beside its bytes.
func dissect(s *fleet.Snapshot, p fleet.Packet, width int) (lines []draw.Line) {
	const offsetWidth, nameWidth = 5, 18
	perLine := 4
	if width >= 70 {
		perLine = 8
	}
	for _, field := range s.Channels().Dissect(p.Data, s.Run.Config.Actions) {
		chunks := slices.Collect(slices.Chunk(p.Data[field.Offset:field.Offset+field.Length], perLine))
		values := draw.Wrap(draw.Strong.Text(field.Value), width-offsetWidth-3*perLine-1-nameWidth)
		for i := range max(len(chunks), len(values)) {
			offset, bytes := "", ""
			if i < len(chunks) {
				offset, bytes = fmt.Sprint(field.Offset+i*perLine), fmt.Sprintf("% x", chunks[i])
			}
			line := draw.Line{draw.Dim.Textf("%4s ", offset), draw.Accent.Text(draw.Pad(bytes, 3*perLine+1)), draw.Plain.Text(draw.Pad(field.Name, nameWidth))}
			field.Name = ""
			if i < len(values) {
				line = append(line, values[i]...)
			}
			lines = append(lines, line)
		}
	}
	return lines
}

func (l *packetList) bindings(c *ui.Console) []keys.Binding {
	freeze := keys.Bind("f", "freeze", "freeze the list, as moving in it does", func() { l.frozen = l.shown })
	if l.frozen != nil {
		freeze = keys.Bind("f", "unfreeze", "let the list run again", func() {
			l.frozen = nil
			l.cursor.Release()
		})
	}
	i, ok := l.cursor.Index()
	return slices.Concat(keys.Movement(&l.cursor, "packet"), []keys.Binding{freeze}, keys.When(ok,
		keys.Bind("enter", "fields", "each field beside its bytes", func() {
			p := l.rows[i]
			c.Open(&dialog.Reader{Title: packetTitle(p), Width: 88, Lines: func(width int) []draw.Line { return dissect(c.Snap, p, width) }})
		}),
		keys.Pair("K J", "K", "J", "", "scroll its fields", l.fields.Move),
	))
}
