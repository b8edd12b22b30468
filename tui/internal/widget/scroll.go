package widget

import "github.com/roverdeck/roverdeck/tui/internal/draw"

// Scroll shows lines that may not all fit, and remembers how far they are scrolled.
type Scroll struct{ top, page int }

// Move scrolls down by so many rows, or up.
func (s *Scroll) Move(rows int) { s.top = max(s.top+rows, 0) }

// Page gives the number of rows that were last shown.
func (s *Scroll) Page() int { return max(s.page, 1) }

// Show prints the lines that fit inside a panel, and notes on its border which those are.
func (s *Scroll) Show(panel, inside draw.Area, lines []draw.Line) {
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
