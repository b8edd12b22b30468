package mapview

import (
	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/roster"
)

func (v *View) drawFence(fence geo.Fence) {
	// An edge is straight in latitude and longitude, which on the map is a curve.
	const pieces, halfTurn = 8, 180 * 10_000_000
	for i, from := range fence {
		to := fence[(i+1)%len(fence)]
		rise, run := int64(to.Lat)-int64(from.Lat), (int64(to.Lon)-int64(from.Lon)+3*halfTurn)%(2*halfTurn)-halfTurn
		last := v.Project(from)
		for piece := int64(1); piece <= pieces; piece++ {
			next := v.Project(codec.Location{
				Lat: int32(int64(from.Lat) + rise*piece/pieces), Lon: int32((int64(from.Lon)+run*piece/pieces+3*halfTurn)%(2*halfTurn) - halfTurn),
			})
			v.Area.Stroke(last, next, 1, draw.Warn)
			last = next
		}
	}
}

// drawHops shows the radio hops that are in use, and stresses those of the chosen rover.
func (v *View) drawHops(s *fleet.Snapshot, chosen *roster.Row) {
	next := roster.Relays(s)
	hop := func(name codec.Name, every int, style draw.Style) {
		r, to := s.Rover(name), s.Run.Config.Site
		if relay := s.Rover(next[name]); relay != nil && next[name] != codec.Station {
			to = relay.Location
			if !roster.HasPosition(relay) {
				return
			}
		}
		if format.HasLivePosition(r) {
			v.Area.Stroke(v.Project(r.Location), v.Project(to), every, style)
		}
	}
	for i := range s.Rovers {
		if name := s.Rovers[i].Name; name != codec.Station {
			hop(name, 3, v.faintStyle())
		}
	}
	if chosen != nil && chosen.State == fleet.Live {
		for name := chosen.Name; name != codec.Station; name = next[name] {
			hop(name, 2, draw.Accent)
		}
	}
}

// drawTrails shows where each rover has driven lately. A gap in its history is a gap in its trail.
func (v *View) drawTrails(s *fleet.Snapshot) {
	dot := v.dotSize()
	for i := range s.Rovers {
		if !v.shows(&s.Rovers[i]) {
			continue
		}
		var last draw.Point
		var at codec.Location
		joins := false
		for sample := range s.Rovers[i].History.Since(s.Now.Add(-trailLength)) {
			joins = joins && !sample.AfterGap && sample.Location.Valid()
			if !sample.Location.Valid() || joins && dot.covers(at, sample.Location) {
				continue
			}
			here := v.Project(sample.Location)
			if joins {
				v.Area.Stroke(last, here, 1, draw.Good)
			}
			last, at, joins = here, sample.Location, true
		}
	}
}
