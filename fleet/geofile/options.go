package geofile

import (
	"cmp"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
)

// Options settle what a file leaves open. The zero Options reads each format as its specification says.
type Options struct {
	// West and South give that side to every longitude or latitude that has no sign. East and North say that such
	// positions are right as they are written.
	West, East, South, North bool
	// LonFirst and LatFirst give the order of a position where no title does. LatFirst also overrules a format's own.
	LonFirst, LatFirst bool
	// Sheet names the sheet of a workbook. By default it is the first that holds positions.
	Sheet string
	// Body sizes the circles of a fence. It is Earth by default.
	Body geo.Body
	// Near, unless it is nil, is the station's position. It shows up a missing sign or a swapped order.
	Near *codec.Location
}

// nearby is how far from the station, in metres, a site is still plausible.
const nearby = 100_000

func (o Options) body() geo.Body { return cmp.Or(o.Body, geo.Earth) }

func (o Options) isNear(l codec.Location) bool {
	return o.Near != nil && l.Valid() && o.body().Distance(*o.Near, l) <= nearby
}

// AmbiguityError says that a file can be read in more than one way. Read it again with one of the Choices applied.
type AmbiguityError struct {
	Cause   string
	Choices []Choice
}

// Choice is one way to settle an AmbiguityError.
type Choice struct {
	Flag  string // on the command line, such as --west
	Label string // such as "they are west"
	Apply func(*Options)
}

func (e *AmbiguityError) Error() string {
	var advice []string
	for _, choice := range e.Choices {
		advice = append(advice, choice.Flag+" if "+choice.Label)
	}
	return e.Cause + ": add " + strings.Join(advice, ", or ")
}

var (
	chooseWest      = Choice{"--west", "they are west", func(o *Options) { o.West = true }}
	chooseEast      = Choice{"--east", "they are east", func(o *Options) { o.East = true }}
	chooseSouth     = Choice{"--south", "they are south", func(o *Options) { o.South = true }}
	chooseNorth     = Choice{"--north", "they are north", func(o *Options) { o.North = true }}
	chooseSouthWest = Choice{"--south --west", "they are south and west", func(o *Options) { o.South, o.West = true, true }}
	chooseNorthEast = Choice{"--north --east", "they are north and east", func(o *Options) { o.North, o.East = true, true }}
	chooseLonFirst  = Choice{"--lon-first", "the longitude comes first", func(o *Options) { o.LonFirst = true }}
	chooseLatFirst  = Choice{"--lat-first", "the latitude does", func(o *Options) { o.LatFirst = true }}
)
