package draw

// An Area is a rectangle of a canvas, with coordinates of its own.
type Area struct {
	canvas *Canvas
	x, y   int
	W, H   int
}

// Has reports whether a cell is inside the area.
func (a Area) Has(x, y int) bool { return x >= 0 && x < a.W && y >= 0 && y < a.H }

// Sub is the part of a rectangle that lies inside the area.
func (a Area) Sub(x, y, w, h int) Area {
	left, top := min(max(x, 0), a.W), min(max(y, 0), a.H)
	return Area{a.canvas, a.x + left, a.y + top, max(min(x+w, a.W)-left, 0), max(min(y+h, a.H)-top, 0)}
}

// Row is one line of the area.
func (a Area) Row(y int) Area { return a.Sub(0, y, a.W, 1) }

// CutTop splits the first rows from the rest.
func (a Area) CutTop(rows int) (top, rest Area) {
	rows = max(rows, 0)
	return a.Sub(0, 0, a.W, rows), a.Sub(0, rows, a.W, a.H)
}

// CutBottom splits the last rows from the rest.
func (a Area) CutBottom(rows int) (rest, bottom Area) { return a.CutTop(a.H - rows) }

// CutLeft splits the first columns from the rest.
func (a Area) CutLeft(columns int) (left, rest Area) {
	columns = max(columns, 0)
	return a.Sub(0, 0, columns, a.H), a.Sub(columns, 0, a.W, a.H)
}

// CutRight splits the last columns from the rest.
func (a Area) CutRight(columns int) (rest, right Area) { return a.CutLeft(a.W - columns) }

// Centre is a rectangle in the middle of the area.
func (a Area) Centre(w, h int) Area {
	w, h = min(w, a.W), min(h, a.H)
	return a.Sub((a.W-w)/2, (a.H-h)/2, w, h)
}

func (a Area) row(y int) []cell { return a.canvas.cells[(a.y+y)*a.canvas.width+a.x:][:a.W] }

// Set puts one of the console's own narrow glyphs in a cell.
func (a Area) Set(x, y int, glyph rune, style Style) {
	if a.Has(x, y) {
		a.put(x, y, cell{glyph: glyph, style: style})
	}
}

// put writes a cell over any picture that is there. It blanks the other half of a wide glyph that it lands on.
func (a Area) put(x, y int, c cell) {
	cells, at := a.canvas.cells, (a.y+y)*a.canvas.width+a.x+x
	if cells[at].glyph == 0 && c.glyph != 0 && a.x+x > 0 {
		cells[at-1].glyph, cells[at-1].marks = ' ', 0
	}
	if at+1 < len(cells) && cells[at+1].glyph == 0 {
		cells[at+1].glyph = ' '
	}
	c.pixels = cells[at].pixels
	cells[at] = c
}

// Fill sets every cell, and removes any picture.
func (a Area) Fill(glyph rune, style Style) {
	for y := range a.H {
		a.Set(0, y, glyph, style)
		a.Set(a.W-1, y, glyph, style)
		row := a.row(y)
		if y > 0 {
			copy(row, a.row(0))
			continue
		}
		for x := range row {
			row[x] = cell{glyph: glyph, style: style}
		}
	}
}

// Highlight shades what is already drawn, as a chosen row.
func (a Area) Highlight() { a.restyle(func(s Style) Style { return s | shaded }) }

// Tint gives one style to what is already drawn.
func (a Area) Tint(style Style) { a.restyle(func(Style) Style { return style }) }

func (a Area) restyle(change func(Style) Style) {
	for y := range a.H {
		row := a.row(y)
		for x := range row {
			row[x].style = change(row[x].style)
		}
	}
}

// OnPointer has the area take the mouse, ahead of whatever was drawn there before.
func (a Area) OnPointer(handle func(Pointer)) {
	a.canvas.hotspots = append(a.canvas.hotspots, hotspot{a, handle})
}

// OnClick is OnPointer for clicks alone.
func (a Area) OnClick(do func()) {
	a.OnPointer(func(p Pointer) {
		if p.Action == Click {
			do()
		}
	})
}

// Panel draws a border with a title, and returns what is inside it, less a margin at each side.
func (a Area) Panel(focused bool, title ...Span) Area {
	style := Rule
	if focused {
		style = Accent
	}
	a.Row(0).Fill('─', style)
	a.Row(a.H-1).Fill('─', style)
	a.Sub(0, 0, 1, a.H).Fill('│', style)
	a.Sub(a.W-1, 0, 1, a.H).Fill('│', style)
	a.Set(0, 0, '╭', style)
	a.Set(a.W-1, 0, '╮', style)
	a.Set(0, a.H-1, '╰', style)
	a.Set(a.W-1, a.H-1, '╯', style)
	a.caption(0, false, title)
	return a.Sub(2, 1, a.W-4, a.H-2)
}

// Legend writes at the left of a panel's lower border.
func (a Area) Legend(text ...Span) { a.caption(a.H-1, false, text) }

// Footnote writes at the right of a panel's lower border.
func (a Area) Footnote(text ...Span) { a.caption(a.H-1, true, text) }

func (a Area) caption(y int, right bool, text Line) {
	width := min(text.Width(), a.W-4)
	if width <= 0 {
		return
	}
	x := 1
	if right {
		x = a.W - width - 3
	}
	a.Sub(x, y, width+2, 1).Fill(' ', Plain)
	a.Sub(x+1, y, width, 1).Print(0, 0, text...)
}
