package frame

import (
	"slices"

	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
)

// newHelp makes the dialog that lists a key map, in two columns if there is room.
func newHelp(groups []keys.Group) *dialog.Reader {
	const labelWidth, columnWidth = 11, 58
	var lines []draw.Line
	var starts []int
	for _, group := range groups {
		starts = append(starts, len(lines))
		lines = append(lines, draw.Line{draw.Strong.Text(group.Title)})
		for _, b := range group.Bindings {
			if b.Help != "" {
				lines = append(lines, draw.Line{draw.Accent.Text(draw.Pad(b.Label, labelWidth)), draw.Plain.Text(b.Help)})
			}
		}
		lines = append(lines, nil)
	}
	return &dialog.Reader{Title: format.Title("Keys"), Width: 2 * columnWidth, Lines: func(width int) []draw.Line {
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
