package geotiff

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/zlib"
	"fmt"
	"io"
	"math"

	"golang.org/x/image/tiff/lzw"

	"github.com/roverdeck/roverdeck/tui/internal/raster"
)

// The kinds of compression that are read.
const (
	compressionNone       = 1
	compressionLZW        = 5
	compressionJPEG       = 7
	compressionDeflate    = 8
	compressionPackBits   = 32773
	compressionOldDeflate = 32946
)

// otherCompressions names some that are not.
var otherCompressions = map[int]string{
	2: "fax", 3: "fax", 4: "fax", 6: "old-style JPEG", 34712: "JPEG 2000", 34887: "LERC", 34925: "LZMA", 50000: "ZSTD", 50001: "WebP", 50002: "JPEG XL",
}

const (
	// maxSide, maxSamples and maxOpenChunks bound the memory for one row, and for the chunks that it crosses.
	maxSide, maxSamples, maxOpenChunks = 100_000, 16, 2048
	// maxJPEGBytes bounds the JPEG chunks that are decoded at one time.
	maxJPEGBytes = 256e6
)

// A layout says how the samples are stored. A chunk is a tile or a strip. A plane has either one sample of each pixel,
// or all of them.
type layout struct {
	*File
	samples, bits, planes   int
	sampleFormat, predictor int
	compression             int
	chunkWidth, chunkHeight int
	across, down            int // the number of chunks each way
	offsets, sizes          []float64
}

// The formats of a sample.
const (
	formatUnsigned = 1
	formatSigned   = 2
	formatFloat    = 3
)

func refuse(what string) error {
	return fmt.Errorf("a TIFF with %s cannot be read: `gdal_translate -ot Byte -co COMPRESS=DEFLATE -co TILED=YES` converts it", what)
}

func (f *File) layout() (*layout, error) {
	l := &layout{
		File: f, samples: f.integer(tagSamplesPerPixel, 1), bits: f.integer(tagBitsPerSample, 1), planes: 1,
		sampleFormat: f.integer(tagSampleFormat, formatUnsigned), predictor: f.integer(tagPredictor, 1), compression: f.integer(tagCompression, compressionNone),
		chunkWidth: f.Width, chunkHeight: min(f.integer(tagRowsPerStrip, f.Height), f.Height),
		offsets: f.numbers(tagStripOffsets), sizes: f.numbers(tagStripByteCounts),
	}
	if _, tiled := f.tags[tagTileWidth]; tiled {
		l.chunkWidth, l.chunkHeight = f.integer(tagTileWidth, 0), f.integer(tagTileHeight, 0)
		l.offsets, l.sizes = f.numbers(tagTileOffsets), f.numbers(tagTileByteCounts)
	}
	if f.integer(tagPlanar, 1) == 2 {
		l.planes = l.samples
	}
	if max(f.Width, f.Height) > maxSide {
		return nil, fmt.Errorf("the TIFF is too large: it has %d×%d pixels, and the limit is %d a side", f.Width, f.Height, maxSide)
	}
	if min(l.chunkWidth, l.chunkHeight, l.samples) <= 0 || max(l.chunkWidth, l.chunkHeight) > maxSide {
		return nil, errDamaged
	}
	l.across, l.down = (f.Width+l.chunkWidth-1)/l.chunkWidth, (f.Height+l.chunkHeight-1)/l.chunkHeight
	switch {
	case l.samples > maxSamples:
		return nil, refuse(fmt.Sprint(l.samples, " bands"))
	case l.across*l.planes > maxOpenChunks:
		return nil, refuse("such narrow tiles")
	case l.bits <= 0 || l.bits > 64 || l.bits&(l.bits-1) != 0 || l.sampleFormat > formatFloat || l.sampleFormat == formatFloat && l.bits < 32,
		l.bits < 8 && l.predictor != 1, l.bits != 8 && l.compression == compressionJPEG:
		return nil, refuse(fmt.Sprintf("this kind of %d-bit sample", l.bits))
	case min(len(l.offsets), len(l.sizes)) < l.across*l.down*l.planes:
		return nil, errDamaged
	}
	return l, nil
}

// eachRow hands the samples of each row to visit, pixel by pixel. Those of a chunk that the file leaves out are NaN.
func (l *layout) eachRow(visit func(samples []float32)) error {
	perPixel := l.samples / l.planes
	stored, values := make([]byte, (l.chunkWidth*perPixel*l.bits+7)/8), make([]float32, l.chunkWidth*perPixel)
	row, chunks := make([]float32, l.across*l.chunkWidth*l.samples), make([]io.Reader, l.across*l.planes)
	for y := range l.Height {
		for i := range chunks {
			plane, column := i/l.across, i%l.across
			var err error
			if y%l.chunkHeight == 0 {
				chunks[i], err = l.openChunk((plane*l.down+y/l.chunkHeight)*l.across + column)
			}
			if err != nil {
				return err
			}
			if chunks[i] == nil {
				for j := range values {
					values[j] = float32(math.NaN())
				}
			} else if _, err := io.ReadFull(chunks[i], stored); err != nil {
				return fmt.Errorf("%w at row %d: %w", errDamaged, y, err)
			} else {
				l.decodeSamples(values, stored, perPixel)
			}
			into := row[column*l.chunkWidth*l.samples+plane:]
			for j, value := range values {
				into[j*l.planes] = value
			}
		}
		visit(row[:l.Width*l.samples])
	}
	return nil
}

// openChunk gives a reader of a chunk's bytes as they were before compression, or nil if the file leaves it out.
func (l *layout) openChunk(index int) (io.Reader, error) {
	if l.sizes[index] == 0 {
		return nil, nil
	}
	if !(l.offsets[index] >= 0 && l.sizes[index] > 0 && l.offsets[index]+l.sizes[index] < 1<<53) {
		return nil, errDamaged
	}
	stored := io.NewSectionReader(l.source, int64(l.offsets[index]), int64(l.sizes[index]))
	switch l.compression {
	case compressionNone:
		return stored, nil
	case compressionLZW:
		return lzw.NewReader(stored, lzw.MSB, 8), nil
	case compressionDeflate, compressionOldDeflate:
		inflated, err := zlib.NewReader(stored)
		if err != nil {
			return nil, fmt.Errorf("%w: %w", errDamaged, err)
		}
		return inflated, nil
	case compressionPackBits:
		return &packBitsReader{source: bufio.NewReader(stored)}, nil
	case compressionJPEG:
		return l.openJPEG(stored)
	}
	return nil, refuse(cmp.Or(otherCompressions[l.compression], fmt.Sprint("type ", l.compression)) + " compression")
}

// openJPEG decodes a whole chunk. Its tables may be stored once for all chunks, as a JPEG with no image.
func (l *layout) openJPEG(stored io.Reader) (io.Reader, error) {
	const markerSize = 2
	room, perPixel := int64(maxJPEGBytes/(l.across*l.planes)), l.samples/l.planes
	if perPixel != 1 && perPixel != 3 {
		return nil, refuse(fmt.Sprint(perPixel, " bands in JPEG compression"))
	}
	data, err := io.ReadAll(io.LimitReader(stored, room))
	if err != nil {
		return nil, err
	}
	if tables := l.tags[tagJPEGTables].data; len(tables) > 2*markerSize && len(data) > markerSize {
		data = append(bytes.Clone(tables[:len(tables)-markerSize]), data[markerSize:]...)
	}
	picture, _, err := raster.Decode(bytes.NewReader(data), room)
	if err != nil || picture.Bounds().Dx() != l.chunkWidth {
		return nil, cmp.Or(err, errDamaged)
	}
	samples := make([]byte, 0, l.chunkWidth*picture.Bounds().Dy()*perPixel)
	raster.EachRow(picture, func(row []byte) {
		for ; len(row) > 0; row = row[4:] {
			samples = append(samples, row[:perPixel]...)
		}
	})
	return bytes.NewReader(samples), nil
}

// A packBitsReader expands runs. Each starts with a count of bytes to copy or, if that is negative, of times to repeat
// one byte.
type packBitsReader struct {
	source *bufio.Reader
	buffer [128]byte
	run    []byte
}

func (r *packBitsReader) Read(into []byte) (int, error) {
	for len(r.run) == 0 {
		header, err := r.source.ReadByte()
		switch count := int(int8(header)); {
		case err != nil || count == -128:
		case count >= 0:
			r.run = r.buffer[:count+1]
			_, err = io.ReadFull(r.source, r.run)
		default:
			r.run = r.buffer[:1-count]
			r.run[0], err = r.source.ReadByte()
			for i := range r.run {
				r.run[i] = r.run[0]
			}
		}
		if err != nil {
			return 0, err
		}
	}
	n := copy(into, r.run)
	r.run = r.run[n:]
	return n, nil
}
