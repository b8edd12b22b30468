package codec

import "slices"

// Name is a device's address.
type Name uint8

// The names that are not rovers', and the last that is.
const (
	Station  Name = 0
	MaxRover Name = 50
	Earth    Name = 254
	Everyone Name = 255
)

// IsRover reports whether n is one of 1 to MaxRover.
func (n Name) IsRover() bool { return n >= 1 && n <= MaxRover }

// MaxPath is the most names that a path holds, and so the most hops that a frame makes.
const MaxPath = 8

// Path is the way that a frame has come: its author, then each relay.
type Path struct {
	names  [MaxPath]Name
	length uint8
}

// NewPath makes a path of the first MaxPath names.
func NewPath(names ...Name) Path {
	var p Path
	p.length = uint8(copy(p.names[:], names))
	return p
}

// Len is the number of names, which is the number of hops made.
func (p Path) Len() int { return int(p.length) }

// Names lists the path, author first.
func (p Path) Names() []Name { return p.names[:p.length] }

// Author is who made the packet.
func (p Path) Author() Name { return p.names[0] }

// Transmitter is who put the frame on the air.
func (p Path) Transmitter() Name { return p.names[max(p.length, 1)-1] }

// Has reports whether the frame has been at n.
func (p Path) Has(n Name) bool { return slices.Contains(p.names[:p.length], n) }

// With returns the path as relay sends it on. It fails if the path is full or already holds relay.
func (p Path) With(relay Name) (Path, bool) {
	if p.length == MaxPath || p.Has(relay) {
		return p, false
	}
	p.names[p.length] = relay
	p.length++
	return p, true
}
