package basemap

// A texel is a pixel in two bytes: a bit that says that it is opaque, then five bits each of red, green and blue.
// That is enough for a map that is drawn muted, and halves its memory.
type texel uint16

func newTexel(r, g, b int) texel { return texel(1<<15 | r>>3<<10 | g>>3<<5 | b>>3) }

func (t texel) rgb() (r, g, b int) {
	return int(t>>10&31)<<3 | 4, int(t>>5&31)<<3 | 4, int(t&31)<<3 | 4
}

// A level is an image at one size.
type level struct {
	width, height int
	texels        []texel
}

// at gives a texel. Outside the level it gives the nearest one inside.
func (l *level) at(x, y int) texel {
	return l.texels[max(min(y, l.height-1), 0)*l.width+max(min(x, l.width-1), 0)]
}

// halve makes the next smaller level.
func (l *level) halve() level {
	half := level{width: (l.width + 1) / 2, height: (l.height + 1) / 2}
	half.texels = make([]texel, half.width*half.height)
	for i := range half.texels {
		x, y := i%half.width*2, i/half.width*2
		var red, green, blue, opaque int
		for _, t := range [...]texel{l.at(x, y), l.at(x+1, y), l.at(x, y+1), l.at(x+1, y+1)} {
			if t != 0 {
				r, g, b := t.rgb()
				red, green, blue, opaque = red+r, green+g, blue+b, opaque+1
			}
		}
		if opaque >= 2 {
			tie := (i + y/2) & 1 // a mean that falls between two steps goes up and down by turns, so that levels do not drift
			half.texels[i] = newTexel(red/opaque-tie, green/opaque-tie, blue/opaque-tie)
		}
	}
	return half
}

// sample blends the four texels round a point of the level, which must not be negative.
func (l *level) sample(x, y float64) (red, green, blue float64, opaque bool) {
	right, below := int(x+0.5), int(y+0.5)
	across, down := x+0.5-float64(right), y+0.5-float64(below)
	weights := [...]float64{(1 - across) * (1 - down), across * (1 - down), (1 - across) * down, across * down}
	total := 0.0
	for i, t := range [...]texel{l.at(right-1, below-1), l.at(right, below-1), l.at(right-1, below), l.at(right, below)} {
		if t != 0 {
			r, g, b := t.rgb()
			red, green, blue = red+weights[i]*float64(r), green+weights[i]*float64(g), blue+weights[i]*float64(b)
			total += weights[i]
		}
	}
	return red / total, green / total, blue / total, total >= 0.5
}
