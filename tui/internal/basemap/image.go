// Package basemap supplies what lies under the map: an image from a file or a simulated terrain, and layers of shapes.
package basemap

import (
	"bufio"
	"errors"
	"fmt"
	"image/color"
	"io"
	"math"
	"os"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/tui/internal/basemap/crs"
	"github.com/roverdeck/roverdeck/tui/internal/basemap/geotiff"
	"github.com/roverdeck/roverdeck/tui/internal/raster"
)

const (
	// maxKeptSide is the most pixels each way that are kept of an image. A larger one is reduced as it is read.
	maxKeptSide = 4096
	// maxDecodeBytes is the most memory that a PNG or a JPEG may take while it is read. It admits 12,000 pixels a side.
	maxDecodeBytes = 600e6
)

// An Image is a picture of the ground, and where it lies.
type Image struct {
	system    crs.System
	transform crs.Transform
	// width and height are the file's. levels[0] has factor times fewer pixels each way, and each later level half as
	// many again.
	width, height, factor int
	levels                []level
	// darkest and brightest are the range of its brightness, which Paint stretches to the whole.
	darkest, brightest int
}

// Open reads a GeoTIFF, or a PNG or JPEG with a world file. Where nothing names the coordinate system, it takes the one
// that puts the image near the site. A large image takes seconds, so call it in the background.
func Open(path string, site codec.Location) (*Image, error) {
	file, err := openRegular(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	if start, _ := bufio.NewReader(io.NewSectionReader(file, 0, 4)).Peek(4); geotiff.Detect(start) {
		tiff, err := geotiff.Open(file)
		if err != nil {
			return nil, err
		}
		m := &Image{width: tiff.Width, height: tiff.Height}
		if err := m.place(path, tiff, site); err != nil {
			return nil, err
		}
		return m, m.fill(tiff.EachRow)
	}
	picture, _, err := raster.Decode(file, maxDecodeBytes)
	if errors.Is(err, raster.ErrFormat) {
		return nil, errors.New("it is not a PNG, a JPEG or a GeoTIFF")
	} else if err != nil {
		return nil, err
	}
	m := &Image{width: picture.Bounds().Dx(), height: picture.Bounds().Dy()}
	if err := m.place(path, nil, site); err != nil {
		return nil, err
	}
	return m, m.fill(func(visit func([]byte)) error {
		raster.EachRow(picture, visit)
		return nil
	})
}

// openRegular opens a file, but not a pipe or a device, which could block for ever.
func openRegular(path string) (*os.File, error) {
	info, err := os.Stat(path)
	if pathErr, ok := errors.AsType[*os.PathError](err); ok {
		return nil, pathErr.Err // the caller names the file
	}
	if !info.Mode().IsRegular() {
		return nil, errors.New("it is not a file")
	}
	return os.Open(path)
}

// fill makes the levels from the image's rows.
func (m *Image) fill(eachRow func(visit func(row []byte)) error) error {
	const maxPixels = 1 << 31
	if int64(m.width)*int64(m.height) > maxPixels {
		return fmt.Errorf("it is too large: it has %d×%d pixels, and the limit is 2,000 million", m.width, m.height)
	}
	var histogram raster.Histogram
	var first level
	m.factor = raster.Factor(m.width, m.height, maxKeptSide)
	reducer := raster.NewReducer(m.width, m.height, m.factor, func(row []byte) {
		for ; len(row) > 0; row = row[4:] {
			var kept texel
			if alpha := int(row[3]); alpha >= 0x80 {
				r, g, b := uint8(int(row[0])*0xFF/alpha), uint8(int(row[1])*0xFF/alpha), uint8(int(row[2])*0xFF/alpha)
				histogram[raster.Brightness(r, g, b)]++
				kept = newTexel(int(r), int(g), int(b))
			}
			first.texels = append(first.texels, kept)
		}
	})
	first = level{reducer.Width, reducer.Height, make([]texel, 0, reducer.Width*reducer.Height)}
	if err := eachRow(reducer.Add); err != nil {
		return err
	}
	m.levels = []level{first}
	for last := first; max(last.width, last.height) > 1; m.levels = append(m.levels, last) {
		last = last.halve()
	}
	m.darkest, m.brightest = histogram.Range()
	const leastRange = 96 // so that a flat image does not turn into noise
	if short := leastRange - (m.brightest - m.darkest); short > 0 {
		m.darkest, m.brightest = m.darkest-short/2, m.brightest+short/2
	}
	return nil
}

// pixelAt gives the column and the row of the file's image at which a position lies. They are NaN if it has none.
func (m *Image) pixelAt(l codec.Location) (column, row float64) {
	x, y := m.system.Project(l.Degrees())
	if period := m.system.Period(); period > 0 { // the image may reach past 180 degrees
		middle, _ := m.transform.Apply(float64(m.width)/2, float64(m.height)/2)
		x = middle + math.Remainder(x-middle, period)
	}
	return m.transform.Invert(x, y)
}

// Covers reports whether a position is on the image.
func (m *Image) Covers(l codec.Location) bool {
	column, row := m.pixelAt(l)
	return column >= 0 && row >= 0 && column <= float64(m.width) && row <= float64(m.height)
}

// Paint implements Ground.
func (m *Image) Paint(w Window, set func(x, y int, colour color.RGBA)) {
	midX, midY := float64(w.Width)/2, float64(w.Height)/2
	column, row := m.pixelAt(w.Locate(midX, midY))
	nextColumn, nextRow := m.pixelAt(w.Locate(midX, midY+1))
	depth := 0
	for covered := math.Hypot(nextColumn-column, nextRow-row) / float64(m.factor); covered > 1.5 && depth < len(m.levels)-1; covered /= 2 {
		depth++
	}
	from, shrink := &m.levels[depth], float64(m.factor<<depth)
	gain := 255 / float64(m.brightest-m.darkest)
	stretch := func(value float64) uint8 { return uint8(max(min(int((value-float64(m.darkest))*gain), 255), 0)) }
	w.each(m.pixelAt, func(x, y int, column, row float64) {
		if !(column >= 0 && row >= 0 && column < float64(m.width) && row < float64(m.height)) {
			return
		}
		if r, g, b, opaque := from.sample(column/shrink, row/shrink); opaque {
			set(x, y, color.RGBA{stretch(r), stretch(g), stretch(b), 0xFF})
		}
	})
}
