package sim

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"math"
	"math/rand/v2"
)

// testCard, as a photo's params, gives a file that is nearly all C0: the worst case for KISS.
const testCard = "test-card"

// camera reuses the PNG encoder's buffers, which are far larger than a photo.
type camera struct{ buffer *png.EncoderBuffer }

func (c *camera) Get() *png.EncoderBuffer  { return c.buffer }
func (c *camera) Put(b *png.EncoderBuffer) { c.buffer = b }

// photo is a PNG of a few kilobytes: a ridge under a dusty sky.
func (c *camera) photo(r *rand.Rand, params string, sun float64) []byte {
	encoder := png.Encoder{CompressionLevel: png.BestSpeed, BufferPool: c}
	var picture image.Image
	switch params {
	case testCard:
		card := image.NewGray(image.Rect(0, 0, 64, 40))
		card.Pix = bytes.Repeat([]byte{0xC0}, len(card.Pix))
		picture, encoder.CompressionLevel = card, png.NoCompression
	case "wide":
		picture = landscape(r, 128, sun)
	default:
		picture = landscape(r, 64, sun)
	}
	var file bytes.Buffer
	_ = encoder.Encode(&file, picture) // it fails only when its writer does
	return file.Bytes()
}

func landscape(r *rand.Rand, width int, sun float64) image.Image {
	const height = 48
	picture := image.NewRGBA(image.Rect(0, 0, width, height))
	phase, exposure := r.Float64()*100, 0.35+0.65*sun
	for x := range width {
		ridge := 19 + 5*math.Sin(float64(x)/11+phase) + 2*math.Sin(float64(x)/4+2*phase)
		for y := range height {
			red, green, blue := 225.0, 180-float64(y), 135-float64(y)
			if float64(y) > ridge {
				grit := float64(r.IntN(48)) + float64(y)
				red, green, blue = 105+grit, 50+grit*0.6, 30+grit*0.4
			}
			picture.SetRGBA(x, y, color.RGBA{uint8(red * exposure), uint8(green * exposure), uint8(blue * exposure), 255})
		}
	}
	return picture
}
