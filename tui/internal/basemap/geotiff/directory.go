// Package geotiff reads the first image of a GeoTIFF row by row, so that a large one needs little memory.
// It reads BigTIFF, tiles, JPEG compression and elevation models too, which golang.org/x/image/tiff does not.
package geotiff

import (
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
)

// The tags that are used.
const (
	tagWidth           = 256
	tagHeight          = 257
	tagBitsPerSample   = 258
	tagCompression     = 259
	tagPhotometric     = 262
	tagStripOffsets    = 273
	tagSamplesPerPixel = 277
	tagRowsPerStrip    = 278
	tagStripByteCounts = 279
	tagPlanar          = 284
	tagPredictor       = 317
	tagColourMap       = 320
	tagTileWidth       = 322
	tagTileHeight      = 323
	tagTileOffsets     = 324
	tagTileByteCounts  = 325
	tagExtraSamples    = 338
	tagSampleFormat    = 339
	tagJPEGTables      = 347
	tagPixelScale      = 33550
	tagTiePoints       = 33922
	tagTransformation  = 34264
	tagGeoKeys         = 34735
	tagGeoDoubles      = 34736
	tagGeoText         = 34737
	tagNoData          = 42113
)

// maxDirectoryBytes bounds the values of all tags together.
const maxDirectoryBytes = 16 << 20

var errDamaged = errors.New("the TIFF is damaged")

// A File is an open TIFF.
type File struct {
	Width, Height int

	source io.ReaderAt
	order  binary.ByteOrder
	tags   map[uint16]tagValue
}

// A tagValue is a list of numbers or characters, as the file stores them.
type tagValue struct {
	fieldType uint16
	data      []byte
}

const typeDouble = 12

// typeSizes gives the bytes that one value of each type takes. Tags of other types are passed over.
var typeSizes = map[uint16]int{1: 1, 2: 1, 3: 2, 4: 4, 7: 1, typeDouble: 8, 16: 8}

// Detect reports whether a file that starts with these four bytes is a TIFF.
func Detect(start []byte) bool {
	return slices.Contains([]string{"II*\x00", "MM\x00*", "II+\x00", "MM\x00+"}, string(start))
}

// Open reads the directory of the first image.
func Open(source io.ReaderAt) (*File, error) {
	header := make([]byte, 16)
	if _, err := source.ReadAt(header, 0); err != nil || !Detect(header[:4]) {
		return nil, errDamaged
	}
	f := &File{source: source, order: binary.LittleEndian, tags: map[uint16]tagValue{}}
	if header[0] == 'M' {
		f.order = binary.BigEndian
	}
	countSize, offsetSize := 2, 4
	if isBig := f.order.Uint16(header[2:]) == '+'; isBig {
		countSize, offsetSize = 8, 8
	}
	at := f.unsigned(header[offsetSize:][:offsetSize])
	count, err := f.readAt(at, uint64(countSize))
	if err != nil || f.unsigned(count) > math.MaxUint16 {
		return nil, errDamaged
	}
	entrySize := 4 + 2*offsetSize
	entries, err := f.readAt(at+uint64(countSize), f.unsigned(count)*uint64(entrySize))
	for room := uint64(maxDirectoryBytes); err == nil && len(entries) > 0; entries = entries[entrySize:] {
		value := tagValue{f.order.Uint16(entries[2:]), entries[4+offsetSize : entrySize]}
		size := min(f.unsigned(entries[4:4+offsetSize]), math.MaxUint32) * uint64(typeSizes[value.fieldType])
		switch {
		case size == 0 || size > room:
			continue
		case size <= uint64(offsetSize):
			value.data = value.data[:size]
		default:
			room -= size
			value.data, err = f.readAt(f.unsigned(value.data), size)
		}
		f.tags[f.order.Uint16(entries)] = value
	}
	f.Width, f.Height = f.integer(tagWidth, 0), f.integer(tagHeight, 0)
	if err != nil || f.Width <= 0 || f.Height <= 0 {
		return nil, errDamaged
	}
	return f, nil
}

func (f *File) readAt(offset, size uint64) ([]byte, error) {
	data := make([]byte, size)
	if n, _ := f.source.ReadAt(data, int64(min(offset, math.MaxInt64/2))); n < len(data) {
		return nil, errDamaged
	}
	return data, nil
}

// unsigned reads a whole number of 1, 2, 4 or 8 bytes.
func (f *File) unsigned(data []byte) uint64 {
	switch len(data) {
	case 1:
		return uint64(data[0])
	case 2:
		return uint64(f.order.Uint16(data))
	case 4:
		return uint64(f.order.Uint32(data))
	}
	return f.order.Uint64(data)
}

// numbers gives a tag's values, or none if the file lacks it.
func (f *File) numbers(tag uint16) (values []float64) {
	value := f.tags[tag]
	for size, rest := typeSizes[value.fieldType], value.data; len(rest) > 0; rest = rest[size:] {
		if bits := f.unsigned(rest[:size]); value.fieldType == typeDouble {
			values = append(values, math.Float64frombits(bits))
		} else {
			values = append(values, float64(bits))
		}
	}
	return values
}

// integer gives a tag's first value, or absent if the file lacks it.
func (f *File) integer(tag uint16, absent int) int {
	value, present := f.tags[tag]
	if !present {
		return absent
	}
	return int(min(f.unsigned(value.data[:typeSizes[value.fieldType]]), math.MaxInt32))
}

func (f *File) text(tag uint16) string { return strings.TrimRight(string(f.tags[tag].data), "\x00") }
