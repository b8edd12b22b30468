package draw

import "math"

const blankBraille = 0x2800

// A cell holds two dots across and four down, which makes them about square.
const (
	DotsAcross = 2
	DotsDown   = 4
)

// Point is a place in an area, in dots from its top left.
type Point struct{ X, Y float64 }

// Cell is the cell that holds the point. It is outside any area if the point is far off.
func (p Point) Cell() (x, y int) {
	const far = 1 << 20
	if !(math.Abs(p.X) < far && math.Abs(p.Y) < far) {
		return -far, -far
	}
	return int(math.Floor(p.X / DotsAcross)), int(math.Floor(p.Y / DotsDown))
}

var dotBits = [DotsAcross][DotsDown]rune{{0x01, 0x02, 0x04, 0x40}, {0x08, 0x10, 0x20, 0x80}}

// Dot adds a braille dot. A cell has one style, so it takes that of its last dot.
func (a Area) Dot(p Point, style Style) {
	x, y := p.Cell()
	if !a.Has(x, y) {
		return
	}
	cell := &a.row(y)[x]
	if cell.glyph&^0xFF != blankBraille {
		a.Set(x, y, blankBraille, style)
	}
	cell.glyph, cell.style = cell.glyph|dotBits[int(p.X)%DotsAcross][int(p.Y)%DotsDown], style
}

// Stroke joins two points, with a dot at every so many steps: 1 is solid.
func (a Area) Stroke(from, to Point, every int, style Style) {
	dx, dy := to.X-from.X, to.Y-from.Y
	// Only the part inside the area is walked, however far away the ends are.
	enter, leave := 0.0, 1.0
	for _, axis := range [2][3]float64{{from.X, dx, float64(a.W * DotsAcross)}, {from.Y, dy, float64(a.H * DotsDown)}} {
		start, change, size := axis[0], axis[1], axis[2]
		if change != 0 {
			near, far := -start/change, (size-start)/change
			enter, leave = max(enter, min(near, far)), min(leave, max(near, far))
		} else if start < 0 || start >= size {
			return
		}
	}
	steps := math.Ceil(max(math.Abs(dx), math.Abs(dy)) * (leave - enter))
	if !(enter <= leave && steps <= float64(a.W*DotsAcross+a.H*DotsDown)) {
		return
	}
	for step := 0.0; step <= steps; step += float64(every) {
		along := enter + (leave-enter)*step/max(steps, 1)
		a.Dot(Point{from.X + dx*along, from.Y + dy*along}, style)
	}
}

// Bar fills a share of the area's first row, from 0 to 1. It is thin, so that bars in a list stay apart.
func (a Area) Bar(share float64, style Style) {
	halves := 0
	if share > 0 {
		halves = int(math.Round(min(share, 1) * float64(a.W*2)))
	}
	for x := range a.W {
		switch filled := halves - 2*x; {
		case filled > 1:
			a.Set(x, 0, '━', style)
		case filled == 1:
			a.Set(x, 0, '╸', style)
		default:
			a.Set(x, 0, '·', Rule)
		}
	}
}

// Sparkline shows the last values that fit in the area's first row. NaN is a gap.
// They span the cell's height only if they differ by least or more, so that noise stays flat.
func (a Area) Sparkline(values []float64, least float64, style Style) {
	values = values[max(len(values)-a.W, 0):]
	low, high := extent(values)
	for i, value := range values {
		if !math.IsNaN(value) {
			a.Set(a.W-len(values)+i, 0, '▁'+rune(math.Round(5*(value-low)/max(high-low, least, math.SmallestNonzeroFloat64))), style)
		}
	}
}

func extent(values []float64) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, value := range values {
		if !math.IsNaN(value) {
			low, high = min(low, value), max(high, value)
		}
	}
	return low, high
}

// RoundStep is the least of 1, 2 and 5 times a power of ten that is no less than rough.
func RoundStep(rough float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= rough {
			return factor * power
		}
	}
	return 10 * power
}
