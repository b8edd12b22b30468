package draw

import "slices"

// A Column is one of a table's. It has either Text or Draw.
type Column[Row any] struct {
	Title string
	Width int
	// Grow is how much more it may take of the room that is left over.
	Grow  int
	Right bool
	// DropOrder says how soon the column is left out when room is short: the highest first, and 0 never.
	DropOrder int
	Text      func(Row) Span
	Draw      func(Area, Row)
}

// Rest lets a column grow into all the room there is.
const Rest = 1 << 16

// fit picks the columns that there is room for, and sets their widths.
func fit[Row any](columns []Column[Row], width int) []Column[Row] {
	columns = slices.Clone(columns)
	left := width + 1
	for _, c := range columns {
		left -= c.Width + 1
	}
	for left < 0 {
		next := 0
		for i, c := range columns {
			if c.DropOrder > columns[next].DropOrder {
				next = i
			}
		}
		if columns[next].DropOrder == 0 {
			break
		}
		left += columns[next].Width + 1
		columns = slices.Delete(columns, next, next+1)
	}
	for i := range columns {
		grow := min(columns[i].Grow, max(left, 0))
		columns[i].Width, left = columns[i].Width+grow, left-grow
	}
	return columns
}

// A Cursor is the chosen row of a list. It holds to the row's key, so that rows may come, go and move around it.
// Until a row is chosen it rests on the first.
type Cursor[Key comparable] struct {
	key    Key
	chosen bool
	keys   []Key
	index  int
	top    int
	page   int
}

// Track gives the cursor the rows as they now are. Call it whenever they may have changed, before drawing them.
func Track[Row any, Key comparable](c *Cursor[Key], rows []Row, key func(Row) Key) {
	c.keys = c.keys[:0]
	for _, row := range rows {
		c.keys = append(c.keys, key(row))
	}
	if !c.chosen {
		c.index = 0
	} else if c.index >= len(rows) || c.keys[c.index] != c.key {
		found := slices.Index(c.keys, c.key)
		if found < 0 {
			found = c.index
		}
		c.top += found - c.index
		c.moveTo(found)
	}
}

// Index gives the index of the row under the cursor, and whether there is such a row.
func (c *Cursor[Key]) Index() (int, bool) { return c.index, c.index < len(c.keys) }

// Chosen gives the key of the row that was chosen, if one was.
func (c *Cursor[Key]) Chosen() (Key, bool) { return c.key, c.chosen }

// Choose moves to the row with a key, at the next Track.
func (c *Cursor[Key]) Choose(key Key) { c.key, c.chosen = key, true }

// Release forgets the chosen row, so that the cursor stays on whichever row is first.
func (c *Cursor[Key]) Release() { c.chosen, c.index, c.top = false, 0, 0 }

// Move goes down by so many rows, or up.
func (c *Cursor[Key]) Move(rows int) { c.moveTo(c.index + rows) }

// Page is how many rows were last shown.
func (c *Cursor[Key]) Page() int { return max(c.page, 1) }

func (c *Cursor[Key]) moveTo(index int) {
	c.index = max(min(index, len(c.keys)-1), 0)
	if len(c.keys) > 0 {
		c.Choose(c.keys[c.index])
	}
}

// A Table is rows under a cursor, in a panel.
type Table[Row any, Key comparable] struct {
	Title   Line
	Columns []Column[Row]
	// Rows must be those that the cursor last tracked.
	Rows    []Row
	Cursor  *Cursor[Key]
	Focused bool
	// Marked shows the cursor although the panel is not focused.
	Marked bool
	// Skip is a number of rows to leave free at the top of the panel, for the caller to fill.
	Skip int
	// Empty is shown if there are no rows.
	Empty []Span
	// OnPoint, if set, is called when the mouse has moved the cursor.
	OnPoint func()
}

// Draw fills the area. There is a row of titles if any column has one.
func (t Table[Row, Key]) Draw(panel Area) {
	inside := panel.Panel(t.Focused, t.Title...)
	if len(t.Rows) == 0 {
		inside.Notice(t.Empty...)
		return
	}
	head, body := panel.Sub(1, 1+t.Skip, panel.W-2, panel.H-2-t.Skip).CutTop(0)
	if slices.ContainsFunc(t.Columns, func(c Column[Row]) bool { return c.Title != "" }) {
		head, body = body.CutTop(1)
	}
	c := t.Cursor
	c.page, c.top = body.H, max(min(c.top, c.index, len(t.Rows)-body.H), c.index-body.H+1, 0)
	shown := t.Rows[min(c.top, len(t.Rows)):min(c.top+body.H, len(t.Rows))]
	x := 2
	for _, column := range fit(t.Columns, body.W-3) {
		width := min(column.Width, body.W-1-x)
		column.print(head.Sub(x, 0, width, 1), Dim.Text(column.Title))
		for y, row := range shown {
			if cell := body.Sub(x, y, width, 1); column.Draw != nil {
				column.Draw(cell, row)
			} else {
				column.print(cell, column.Text(row))
			}
		}
		x += width + 1
	}
	if t.Focused || t.Marked {
		body.Set(0, c.index-c.top, '▶', Accent)
		body.Row(c.index - c.top).Highlight()
	}
	if len(t.Rows) > len(shown) {
		panel.Footnote(Dim.Textf("%d–%d of %d", c.top+1, c.top+len(shown), len(t.Rows)))
	}
	body.OnPointer(t.point)
}

func (c *Column[Row]) print(cell Area, text Span) {
	if c.Right {
		cell.PrintRight(0, text)
	} else {
		cell.Print(0, 0, text)
	}
}

func (t Table[Row, Key]) point(p Pointer) {
	switch c := t.Cursor; p.Action {
	case WheelUp:
		c.Move(-1)
	case WheelDown:
		c.Move(1)
	default:
		c.moveTo(c.top + p.Y)
	}
	if t.OnPoint != nil {
		t.OnPoint()
	}
}
