package widget

import "github.com/roverdeck/roverdeck/tui/internal/draw"

// Modal draws a dialog's box over the tab, with room for width by height cells of text. The tab fades, and takes no
// clicks.
func Modal(body draw.Area, width, height int, title ...draw.Span) (box, inside draw.Area) {
	body.Fade()
	body.OnPointer(func(draw.Pointer) {})
	box = body.Centre(width+4, height+2)
	box.Fill(' ', draw.Plain)
	return box, box.Panel(true, title...)
}

// ModalWidth gives the width of a dialog's text: what is wanted, or as much as fits.
func ModalWidth(body draw.Area, wanted int) int { return min(wanted, body.W-4) }

// SplitListAndDetail lays out a list and its detail side by side, or one over the other if the area is narrow.
func SplitListAndDetail(a draw.Area, hasDetail bool) (list, detail draw.Area) {
	switch {
	case !hasDetail:
		return a.CutBottom(0)
	case a.W >= 140:
		return a.CutRight(min(a.W*9/20, 84))
	}
	return a.CutBottom(min(a.H/2, 16))
}

// Banner writes a warning at the top of an area, and returns the room that is left.
func Banner(a draw.Area, text draw.Span) draw.Area {
	lines := draw.Wrap(text, a.W-4)
	banner, rest := a.CutTop(min(len(lines), 3, a.H/6))
	banner.Print(1, 0, text.Style.Text("▲"))
	banner.Sub(3, 0, banner.W, banner.H).Lines(lines)
	return rest
}
