package tui

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// A group is the rovers that share a label, because they share a spot.
type group struct {
	x, y    int
	station bool
	rovers  []*fleet.Rover
}

// gather puts rovers whose labels would overlap under one label. It gives the number that are off the map.
func (v *mapView) gather(s *fleet.Snapshot) (outOfSight int) {
	var singles []group
	if x, y := v.project(s.Run.Config.Site).Cell(); v.area.Has(x, y) {
		singles = append(singles, group{x: x, y: y, station: true})
	}
	for i := range s.Rovers {
		r := &s.Rovers[i]
		if !v.shows(r) {
			continue
		}
		if x, y := v.project(r.Location).Cell(); located(r) && v.area.Has(x, y) {
			singles = append(singles, group{x: min(x, v.area.W-3), y: y, rovers: []*fleet.Rover{r}})
		} else {
			outOfSight++
		}
	}
	slices.SortStableFunc(singles, func(a, b group) int { return cmp.Or(cmp.Compare(a.y, b.y), cmp.Compare(a.x, b.x)) })
	v.groups = v.groups[:0]
	for _, g := range singles {
		for n := len(v.groups); n > 0 && v.groups[n-1].y == g.y && g.x < v.groups[n-1].x+v.groups[n-1].width(); n-- {
			left := v.groups[n-1]
			g = group{left.x, g.y, left.station || g.station, append(left.rovers, g.rovers...)}
			g.x, v.groups = max(min(g.x, v.area.W-g.width()), 0), v.groups[:n-1]
		}
		v.groups = append(v.groups, g)
	}
	return outOfSight
}

func (g *group) width() (width int) {
	if g.station {
		width++
	}
	if len(g.rovers) > 0 {
		width += len("*07")
	}
	if len(g.rovers) > 1 {
		width += len(fmt.Sprint("+", len(g.rovers)-1))
	}
	return width
}

// label is a mark that tells the state, a rover's number, and how many more are there.
func (g *group) label(r *roster) (label draw.Line) {
	if g.station {
		label = draw.Line{draw.Strong.Text("⌂")}
	}
	if len(g.rovers) == 0 {
		return label
	}
	chosen, hasChosen := r.cursor.Chosen()
	rank := func(rover *fleet.Rover) int {
		if hasChosen && rover.Name == chosen {
			return math.MaxInt
		}
		return urgency(r.all[rover.Name].alarm)
	}
	lead := slices.MaxFunc(g.rovers, func(a, b *fleet.Rover) int { return cmp.Compare(rank(a), rank(b)) })
	mark, name := stateMark(lead.State), draw.Strong.Text(number(lead.Name))
	if alarm := r.all[lead.Name].alarm; alarm != nil && alarm.NeedsAttention() && lead.State == fleet.Live {
		mark = alarmMark(alarm)
	}
	if hasChosen && lead.Name == chosen {
		name.Style = draw.Accent.Badge()
	} else if lead.State != fleet.Live {
		name.Style = draw.Dim
	}
	if label = append(label, mark, name); len(g.rovers) > 1 {
		label = append(label, draw.Plain.Text(fmt.Sprint("+", len(g.rovers)-1)))
	}
	return label
}

func stateMark(state fleet.RoverState) draw.Span {
	switch state {
	case fleet.Live:
		return draw.Good.Text("●")
	case fleet.Dead:
		return draw.Bad.Text("✕")
	}
	return stateStyle(state).Text("○")
}

// groupAt is nil if no label is there.
func (v *mapView) groupAt(x, y int) *group {
	for i := range v.groups {
		if g := &v.groups[i]; g.y == y && x >= g.x && x < g.x+g.width() {
			return g
		}
	}
	return nil
}
