package raster

import (
	"image"
	"image/draw"
)

// A Reducer shrinks an image by a whole factor as its rows arrive, and so never holds more than one row.
// Rows have four bytes for each pixel, as those of an image.RGBA do.
type Reducer struct {
	// Width and Height are those of the smaller image.
	Width, Height int

	factor, sourceWidth, rowsLeft, rowsSummed int
	sums                                      []uint64
	row                                       []byte
	emit                                      func(row []byte)
}

// NewReducer makes a reducer for an image of some size. It calls emit with each row of the smaller image, whose
// memory it then uses again.
func NewReducer(width, height, factor int, emit func(row []byte)) *Reducer {
	r := &Reducer{
		Width: (width + factor - 1) / factor, Height: (height + factor - 1) / factor,
		factor: factor, sourceWidth: width, rowsLeft: height, emit: emit,
	}
	r.sums, r.row = make([]uint64, 4*r.Width), make([]byte, 4*r.Width)
	return r
}

// Factor gives the smallest whole factor that brings an image down to at most maxSide pixels each way.
func Factor(width, height, maxSide int) int { return (max(width, height) + maxSide - 1) / maxSide }

// Add takes the next row.
func (r *Reducer) Add(row []byte) {
	if r.factor == 1 {
		r.emit(row)
		return
	}
	for x := range r.Width {
		sum := r.sums[4*x:][:4]
		for block := row[4*x*r.factor : 4*min((x+1)*r.factor, r.sourceWidth)]; len(block) >= 4; block = block[4:] {
			sum[0], sum[1], sum[2], sum[3] = sum[0]+uint64(block[0]), sum[1]+uint64(block[1]), sum[2]+uint64(block[2]), sum[3]+uint64(block[3])
		}
	}
	r.rowsSummed++
	r.rowsLeft--
	if r.rowsSummed < r.factor && r.rowsLeft > 0 {
		return
	}
	for i, sum := range r.sums {
		r.row[i] = byte(sum / uint64(r.rowsSummed*min(r.factor, r.sourceWidth-i/4*r.factor)))
	}
	clear(r.sums)
	r.rowsSummed = 0
	r.emit(r.row)
}

// EachRow hands the rows of any image to visit, from the top, as a Reducer takes them.
func EachRow(picture image.Image, visit func(row []byte)) {
	bounds := picture.Bounds()
	row := image.NewRGBA(image.Rect(0, 0, bounds.Dx(), 1))
	for y := bounds.Min.Y; y < bounds.Max.Y; y++ {
		draw.Draw(row, row.Rect, picture, image.Pt(bounds.Min.X, y), draw.Src)
		visit(row.Pix)
	}
}

// Shrink copies an image with at most maxSide pixels each way. What was transparent in it is black.
func Shrink(picture image.Image, maxSide int) *image.RGBA {
	size, small := picture.Bounds().Size(), new(image.RGBA)
	r := NewReducer(size.X, size.Y, Factor(size.X, size.Y, maxSide), func(row []byte) { small.Pix = append(small.Pix, row...) })
	small.Pix, small.Stride, small.Rect = make([]byte, 0, 4*r.Width*r.Height), 4*r.Width, image.Rect(0, 0, r.Width, r.Height)
	EachRow(picture, r.Add)
	for i := 3; i < len(small.Pix); i += 4 {
		small.Pix[i] = 0xFF
	}
	return small
}

// Resize scales an image to any size. Each new pixel is the mean of those that it covers.
func Resize(picture *image.RGBA, width, height int) *image.RGBA {
	scaled, from := image.NewRGBA(image.Rect(0, 0, width, height)), picture.Rect.Size()
	for y := range height {
		top := y * from.Y / height
		bottom := max((y+1)*from.Y/height, top+1)
		for x := range width {
			left := x * from.X / width
			right := max((x+1)*from.X/width, left+1)
			var sums [4]int
			for row := top; row < bottom; row++ {
				for i, value := range picture.Pix[row*picture.Stride+4*left : row*picture.Stride+4*right] {
					sums[i%4] += int(value)
				}
			}
			for i, sum := range sums {
				scaled.Pix[y*scaled.Stride+4*x+i] = byte(sum / ((bottom - top) * (right - left)))
			}
		}
	}
	return scaled
}

// Brightness gives how bright a colour looks, from 0 to 255.
func Brightness(r, g, b uint8) uint8 { return uint8((77*int(r) + 150*int(g) + 29*int(b)) >> 8) }

// A Histogram counts pixels by their Brightness.
type Histogram [256]int

// Range gives the darkest and the brightest level, leaving out the fiftieth of the pixels at each end.
// High is always above low.
func (h *Histogram) Range() (low, high int) {
	total := 0
	for _, n := range h {
		total += n
	}
	high = len(h) - 1
	for passed := h[low]; passed <= total/50 && low < high-1; passed += h[low] {
		low++
	}
	for passed := h[high]; passed <= total/50 && high > low+1; passed += h[high] {
		high--
	}
	return low, high
}
