package export

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/geo"
)

// maxTrack is the most positions in one feature: more than a day's. A longer track goes on in another.
const maxTrack = 10_000

type position struct {
	codec.Location
	unixMS int64
}

type trackWriter struct {
	out      *bufio.Writer
	tracks   [codec.MaxRover + 1][]position
	features int
	// body is where the tracks are, and mixed says that earlier features were somewhere else.
	body  geo.Body
	mixed bool
	times timeWriter
	text  []byte
	err   error
}

func (x *Export) writeTracks(ctx context.Context, out *bufio.Writer) error {
	w := trackWriter{out: out}
	_, w.err = out.WriteString(`{"type":"FeatureCollection","features":[`)
	err := x.fold(ctx, fleet.EventStatus, &w.err, func(e *fleet.Event) {
		if location, ok := e.Position(); ok {
			w.setBody(e.Body())
			w.add(e.Rover, position{location, e.TimeOfDay().UnixMilli()})
			x.summary.Rows++
		}
	})
	w.flushAll()
	_, w.err = out.WriteString("\n]" + w.describeBody() + "}\n")
	return cmp.Or(err, w.err)
}

// setBody says where the positions that follow are. No track runs from one body to another.
func (w *trackWriter) setBody(body geo.Body) {
	if body != w.body {
		w.flushAll()
		w.mixed = w.body != ""
		w.body = body
	}
}

// describeBody returns the collection's last members, which name the body. GeoJSON itself knows only Earth.
func (w *trackWriter) describeBody() string {
	if w.body == "" || w.mixed {
		return ""
	}
	members := fmt.Sprintf(`,"body":%q`, w.body)
	if w.body == geo.Earth {
		return members
	}
	return members + fmt.Sprintf(`,"description":"These positions are on %s, not on Earth. A program that takes them for WGS 84 `+
		`measures lengths %.2f times too long."`, w.body, geo.Earth.Radius()/w.body.Radius())
}

func (w *trackWriter) flushAll() {
	for rover := range w.tracks {
		w.flush(codec.Name(rover))
	}
}

func (w *trackWriter) add(rover codec.Name, p position) {
	const halfTurn = 180 * 10_000_000
	if track := w.tracks[rover]; len(track) > 0 {
		last := track[len(track)-1]
		// GeoJSON would draw a line across the 180th meridian the long way round.
		if east := int64(p.Lon) - int64(last.Lon); east > halfTurn || east < -halfTurn {
			w.flush(rover)
		} else if len(track) == maxTrack {
			w.flush(rover)
			w.tracks[rover] = append(w.tracks[rover], last)
		}
	}
	w.tracks[rover] = append(w.tracks[rover], p)
}

func (w *trackWriter) flush(rover codec.Name) {
	track := w.tracks[rover]
	if len(track) == 0 {
		return
	}
	text := w.text[:0]
	w.features++
	if w.features > 1 {
		text = append(text, ',')
	}
	text = append(text, "\n"+`{"type":"Feature","geometry":`...)
	// A line needs two different positions to be valid, so a rover that never moved is a point.
	if !slices.ContainsFunc(track, func(p position) bool { return p.Location != track[0].Location }) {
		text = appendPosition(append(text, `{"type":"Point","coordinates":`...), track[0])
	} else {
		text = appendList(append(text, `{"type":"LineString","coordinates":`...), track, appendPosition)
	}
	text = append(text, `},"properties":{"rover":`...)
	if rover == 0 {
		text = append(text, "null"...)
	} else {
		text = strconv.AppendUint(text, uint64(rover), 10)
	}
	text = strconv.AppendQuote(append(text, `,"body":`...), string(w.body))
	text = appendList(append(text, `,"times":`...), track, func(dst []byte, p position) []byte {
		return append(w.times.append(append(dst, '"'), time.UnixMilli(p.unixMS)), '"')
	})
	text = append(text, "}}"...)
	w.text, w.tracks[rover] = text, track[:0]
	_, w.err = w.out.Write(w.text)
}

func appendPosition(dst []byte, p position) []byte {
	return append(fleet.AppendDegrees(append(fleet.AppendDegrees(append(dst, '['), p.Lon), ','), p.Lat), ']')
}

func appendList(dst []byte, track []position, appendOne func([]byte, position) []byte) []byte {
	dst = append(dst, '[')
	for _, p := range track {
		dst = append(appendOne(dst, p), ',')
	}
	dst[len(dst)-1] = ']'
	return dst
}
