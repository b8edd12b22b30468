package keys

import (
	"slices"

	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// DrawHints writes the hints of the keys in force, as many as fit. The last two always stay, since they lead to the
// help and out of the console.
func DrawHints(a draw.Area, groups []Group) {
	var hints []Binding
	for _, group := range groups {
		for _, b := range group.Bindings {
			if b.Hint != "" {
				hints = append(hints, b)
			}
		}
	}
	width := func(gap int) (total int) {
		for _, b := range hints {
			total += draw.Width(b.Label) + 1 + draw.Width(b.Hint) + gap
		}
		return total + 1 - gap
	}
	gap := 3
	if width(gap) > a.W {
		gap = 2
	}
	for i := len(hints) - 3; i >= 0 && width(gap) > a.W; i-- {
		if !hints[i].Pinned || a.W < 60 {
			hints = slices.Delete(hints, i, i+1)
		}
	}
	x := 1
	for _, b := range hints {
		end := a.Print(x, 0, draw.Accent.Text(b.Label), draw.Dim.Text(" "+b.Hint))
		if Contains(b.Keys, b.Label) {
			a.Sub(x, 0, end-x, 1).OnClick(func() { b.Do(b.Label) })
		}
		x = end + gap
	}
}
