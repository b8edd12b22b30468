package geotiff

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// The ways in which samples stand for colours.
const (
	whiteIsZero = 0
	blackIsZero = 1
	rgb         = 2
	paletted    = 3
	yCbCr       = 6
)

// The predictors, which store each sample as its difference from the pixel to its left.
const (
	predictIntegers = 2
	predictFloats   = 3
)

// EachRow hands the image's rows to visit, from the top, with four bytes for each pixel as in an image.RGBA. Samples
// of more than eight bits, such as heights, are stretched from black to white. Pixels that have no data are transparent.
func (f *File) EachRow(visit func(row []byte)) error {
	l, err := f.layout()
	if err != nil {
		return err
	}
	p, err := l.painter()
	if err != nil {
		return err
	}
	row := make([]byte, 4*f.Width)
	return l.eachRow(func(samples []float32) {
		for x := range f.Width {
			p.paint(row[4*x:][:4], samples[x*l.samples:][:l.samples])
		}
		visit(row)
	})
}

// A painter turns the samples of a pixel into a colour.
type painter struct {
	bands    int // how many of the samples give the colour: 1 or 3
	hasAlpha bool
	noData   float32
	// A sample's level is (sample - black) * gain.
	black, gain float32
	palette     []float64 // all the reds, then the greens, then the blues; or nil
}

func (l *layout) painter() (*painter, error) {
	p := &painter{bands: 1, noData: float32(math.NaN()), gain: 255 / float32(math.Exp2(float64(l.bits))-1)}
	if noData, err := strconv.ParseFloat(strings.TrimSpace(l.text(tagNoData)), 64); err == nil {
		p.noData = float32(noData)
	}
	photometric := l.integer(tagPhotometric, blackIsZero)
	switch {
	case photometric == paletted:
		p.palette = l.numbers(tagColourMap)
		if l.bits > 16 || l.sampleFormat != formatUnsigned || len(p.palette) != 3<<l.bits {
			return nil, errDamaged
		}
	case l.samples >= 3 && (photometric == rgb || photometric == yCbCr && l.compression == compressionJPEG):
		p.bands = 3
	case photometric > blackIsZero:
		return nil, refuse("colours that are neither grey, RGB nor from a palette")
	}
	p.hasAlpha = l.samples > p.bands && l.integer(tagExtraSamples, 0) != 0
	if p.palette == nil && (l.bits > 8 || l.sampleFormat != formatUnsigned) {
		if err := p.stretch(l); err != nil {
			return nil, err
		}
	}
	if photometric == whiteIsZero {
		p.black, p.gain = p.black+255/p.gain, -p.gain
	}
	return p, nil
}

// stretch reads the image once to find the range of its samples, leaving out the hundredth at each end.
func (p *painter) stretch(l *layout) error {
	const wanted = 100_000
	var some []float32
	next, step := 0, l.Width*l.Height/wanted+1
	err := l.eachRow(func(samples []float32) {
		for ; next < l.Width; next += step {
			for _, sample := range samples[next*l.samples:][:p.bands] {
				if sample != p.noData && math.Abs(float64(sample)) < 1e30 {
					some = append(some, sample)
				}
			}
		}
		next -= l.Width
	})
	if n := len(some); n > 0 {
		slices.Sort(some)
		p.black, p.gain = some[n/100], 255/max(some[n-1-n/100]-some[n/100], 1e-20)
	}
	return err
}

func (p *painter) paint(pixel []byte, samples []float32) {
	first, second, third := samples[0], samples[p.bands/2], samples[p.bands-1]
	switch {
	case math.IsNaN(float64(first + second + third)), first == p.noData && second == p.noData && third == p.noData, p.hasAlpha && samples[p.bands] == 0:
		clear(pixel)
	case p.palette != nil:
		for i := range 3 {
			pixel[i] = byte(int(p.palette[i*len(p.palette)/3+int(first)]) >> 8)
		}
		pixel[3] = 0xFF
	default:
		pixel[0], pixel[1], pixel[2], pixel[3] = p.level(first), p.level(second), p.level(third), 0xFF
	}
}

func (p *painter) level(sample float32) byte {
	switch level := (sample - p.black) * p.gain; {
	case level >= 255:
		return 255
	case level > 0:
		return byte(level + 0.5)
	}
	return 0
}

// decodeSamples reads one row of a chunk, which has perPixel samples for each pixel. It may change stored.
func (l *layout) decodeSamples(values []float32, stored []byte, perPixel int) {
	size := l.bits / 8
	if l.predictor == predictFloats || l.predictor == predictIntegers && size == 1 {
		for i := perPixel; i < len(stored); i++ {
			stored[i] += stored[i-perPixel]
		}
	}
	if size == 1 && l.sampleFormat == formatUnsigned {
		for i, sample := range stored {
			values[i] = float32(sample)
		}
		return
	}
	var left [maxSamples]uint64
	for i := range values {
		var raw uint64
		switch {
		case size == 0:
			raw = uint64(stored[i*l.bits/8] << (i * l.bits % 8) >> (8 - l.bits))
		case l.predictor == predictFloats: // the row holds every sample's highest byte, then every next byte
			for b := range size {
				raw = raw<<8 | uint64(stored[b*len(values)+i])
			}
		case l.predictor == predictIntegers && size > 1:
			raw = (left[i%perPixel] + l.unsigned(stored[i*size:][:size])) << (64 - l.bits) >> (64 - l.bits)
			left[i%perPixel] = raw
		default:
			raw = l.unsigned(stored[i*size:][:size])
		}
		switch {
		case l.sampleFormat == formatSigned:
			values[i] = float32(int64(raw) << (64 - l.bits) >> (64 - l.bits))
		case l.sampleFormat != formatFloat:
			values[i] = float32(raw)
		case size == 4:
			values[i] = math.Float32frombits(uint32(raw))
		default:
			values[i] = float32(math.Float64frombits(raw))
		}
	}
}
