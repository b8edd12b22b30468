package tui

import (
	"slices"

	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// scroll shows lines that may not all fit.
type scroll struct{ top, page int }

func (s *scroll) Move(rows int) { s.top = max(s.top+rows, 0) }

func (s *scroll) Page() int { return max(s.page, 1) }

func (s *scroll) show(panel, inside draw.Area, lines []draw.Line) {
	s.page, s.top = inside.H, max(min(s.top, len(lines)-inside.H), 0)
	inside.Lines(lines[s.top:])
	if len(lines) > inside.H {
		panel.Footnote(draw.Dim.Textf("%d–%d of %d", s.top+1, s.top+inside.H, len(lines)))
	}
	inside.OnPointer(func(p draw.Pointer) {
		switch p.Action {
		case draw.WheelUp:
			s.Move(-1)
		case draw.WheelDown:
			s.Move(1)
		}
	})
}

// reader is a dialog that is only read.
type reader struct {
	title draw.Line
	width int
	lines func(width int) []draw.Line
	scroll
}

func (r *reader) draw(_ *console, body draw.Area) {
	width := modalWidth(body, r.width)
	lines := r.lines(width)
	box, inside := modal(body, width, len(lines), r.title...)
	r.show(box, inside, lines)
}

func (r *reader) bindings(c *console) []binding {
	return append(moving(r, "scroll"), bind("esc", "close", "", c.back).or("q ? enter"))
}

// newHelp lists a key map, in two columns if there is room.
func newHelp(groups []keyGroup) *reader {
	const labelWidth, columnWidth = 11, 58
	var lines []draw.Line
	var starts []int
	for _, group := range groups {
		starts = append(starts, len(lines))
		lines = append(lines, draw.Line{draw.Strong.Text(group.title)})
		for _, b := range group.bindings {
			if b.help != "" {
				lines = append(lines, draw.Line{draw.Accent.Text(draw.Pad(b.label, labelWidth)), draw.Plain.Text(b.help)})
			}
		}
		lines = append(lines, nil)
	}
	return &reader{title: titled("Keys"), width: 2 * columnWidth, lines: func(width int) []draw.Line {
		if width < 2*columnWidth {
			return lines[:len(lines)-1]
		}
		left, right := lines[:starts[1]-1], lines[starts[1]:len(lines)-1]
		both := make([]draw.Line, max(len(left), len(right)))
		copy(both, left)
		for i, line := range right {
			both[i] = slices.Concat(both[i], draw.Line{draw.Plain.Text(draw.Pad("", columnWidth-both[i].Width()))}, line)
		}
		return both
	}}
}
