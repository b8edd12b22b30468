// Package raster decodes and scales images, within a bound on memory. Photos and base maps both use it.
package raster

import (
	"bufio"
	"errors"
	"fmt"
	"image"
	"image/color"
	_ "image/gif" // for image.Decode
	_ "image/jpeg"
	_ "image/png"
	"io"
	"strings"
)

// ErrFormat says that a file is no kind of image that Decode knows.
var ErrFormat = errors.New("it is not a PNG, JPEG or GIF image")

// Decode reads an image, and names its format. It refuses one that would take more than maxBytes of memory, before it
// has used any.
func Decode(file io.ReadSeeker, maxBytes int64) (picture image.Image, format string, err error) {
	header, format, err := image.DecodeConfig(file)
	format = strings.ToUpper(format)
	switch {
	case errors.Is(err, image.ErrFormat):
		return nil, "", ErrFormat
	case err != nil:
		return nil, format, damaged(format, err)
	case header.Width <= 0 || header.Height <= 0:
		return nil, format, fmt.Errorf("the %s has no pixels", format)
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return nil, format, err
	}
	needed := float64(header.Width) * float64(header.Height) * bytesPerPixel(header, format, bufio.NewReader(file))
	if needed > float64(maxBytes) {
		return nil, format, fmt.Errorf("the %s is too large: its %d×%d pixels would take %.0f MB of memory, and the limit is %d MB",
			format, header.Width, header.Height, needed/1e6, maxBytes/1e6)
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return nil, format, err
	}
	picture, _, err = image.Decode(file)
	if err != nil {
		return nil, format, damaged(format, err)
	}
	return picture, format, nil
}

func damaged(format string, err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return fmt.Errorf("the %s is damaged: it ends too soon", format)
	}
	return fmt.Errorf("the %s is damaged, or of a kind that cannot be read: %w", format, err)
}

// bytesPerPixel gives the most memory that Go's decoder takes for each pixel. The file must be at its start.
func bytesPerPixel(header image.Config, format string, file *bufio.Reader) float64 {
	size := 4.0
	switch header.ColorModel {
	case color.RGBA64Model, color.NRGBA64Model, color.Gray16Model, color.CMYKModel:
		size = 8
	case color.YCbCrModel:
		size = 3
	case color.RGBAModel:
		if format == "JPEG" { // it is decoded as three planes, and then copied
			size = 7
		}
	}
	switch {
	case format == "JPEG" && isProgressive(file):
		size += 4 * min(size, 4) // every coefficient is kept until the last scan
	case format == "PNG" && isInterlaced(file):
		size *= 2
	}
	return size
}

// isProgressive walks a JPEG's segments to its frame header. Where it loses its way, it assumes the costlier kind.
func isProgressive(file *bufio.Reader) bool {
	const baseline, extended, progressive = 0xC0, 0xC1, 0xC2
	for skip := 2; ; {
		_, _ = file.Discard(skip) // the Peek fails too
		segment, err := file.Peek(4)
		if err != nil || segment[0] != 0xFF || segment[1] == progressive {
			return true
		}
		if segment[1] == baseline || segment[1] == extended {
			return false
		}
		skip = 2 + int(segment[2])<<8 + int(segment[3])
	}
}

func isInterlaced(file *bufio.Reader) bool {
	const interlaceOffset = 28
	header, err := file.Peek(interlaceOffset + 1)
	return err != nil || header[interlaceOffset] != 0
}
