package mapview

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/roster"
)

// A Cluster is the rovers, and perhaps the station, that share one label because their own labels would overlap.
type Cluster struct {
	x, y    int
	station bool
	Rovers  []*fleet.Rover
}

// clusterRovers puts the rovers into clusters, and counts those that are off the map, and those with no position at all.
func (v *View) clusterRovers(s *fleet.Snapshot) (outOfSight, noFix int) {
	var singles []Cluster
	if x, y := v.Project(s.Run.Config.Site).Cell(); v.Area.Has(x, y) {
		singles = append(singles, Cluster{x: x, y: y, station: true})
	}
	for i := range s.Rovers {
		r := &s.Rovers[i]
		if !v.shows(r) {
			continue
		}
		if x, y := v.Project(r.Location).Cell(); !roster.HasPosition(r) {
			noFix++
		} else if v.Area.Has(x, y) {
			singles = append(singles, Cluster{x: min(x, v.Area.W-3), y: y, Rovers: []*fleet.Rover{r}})
		} else {
			outOfSight++
		}
	}
	slices.SortStableFunc(singles, func(a, b Cluster) int { return cmp.Or(cmp.Compare(a.y, b.y), cmp.Compare(a.x, b.x)) })
	v.clusters = v.clusters[:0]
	for _, g := range singles {
		for n := len(v.clusters); n > 0 && v.clusters[n-1].y == g.y && g.x < v.clusters[n-1].x+v.clusters[n-1].width(); n-- {
			left := v.clusters[n-1]
			g = Cluster{left.x, g.y, left.station || g.station, append(left.Rovers, g.Rovers...)}
			g.x, v.clusters = max(min(g.x, v.Area.W-g.width()), 0), v.clusters[:n-1]
		}
		v.clusters = append(v.clusters, g)
	}
	return outOfSight, noFix
}

// width gives the number of cells that the cluster's label takes.
func (g *Cluster) width() (width int) {
	if g.station {
		width++
	}
	if len(g.Rovers) > 0 {
		width += len("*07")
	}
	if len(g.Rovers) > 1 {
		width += len(fmt.Sprint("+", len(g.Rovers)-1))
	}
	return width
}

// arrows point the eight ways, clockwise from north.
var arrows = []rune("↑↗→↘↓↙←↖")

// label gives a mark for the state or the heading, a rover's number, and how many more are there. It names the chosen rover, or else
// the one with the most urgent alarm.
func (g *Cluster) label(s *fleet.Snapshot, r *roster.Roster) (label draw.Line) {
	if g.station {
		label = draw.Line{draw.Strong.Text("⌂")}
	}
	if len(g.Rovers) == 0 {
		return label
	}
	chosen, hasChosen := r.Cursor.Chosen()
	rank := func(rover *fleet.Rover) int {
		if hasChosen && rover.Name == chosen {
			return math.MaxInt
		}
		return roster.Urgency(r.All[rover.Name].Alarm)
	}
	lead := slices.MaxFunc(g.Rovers, func(a, b *fleet.Rover) int { return cmp.Compare(rank(a), rank(b)) })
	mark, name := format.PositionMark(lead), draw.Strong.Text(format.RoverNumber(lead.Name))
	if heading := s.Reading(lead, s.Channels().Named("heading")); heading.Known() && format.HasLivePosition(lead) {
		mark = mark.Style.Badge().Text(string(arrows[int(math.Round(heading.Value/45))%len(arrows)]))
	}
	if alarm := r.All[lead.Name].Alarm; alarm != nil && alarm.NeedsAttention() && format.HasLivePosition(lead) {
		mark = format.AlarmMark(alarm)
	}
	if hasChosen && lead.Name == chosen {
		name.Style = draw.Accent.Badge()
	} else if !format.HasLivePosition(lead) {
		name.Style = draw.Dim
	}
	label = append(label, mark, name)
	if len(g.Rovers) > 1 {
		label = append(label, draw.Plain.Text(fmt.Sprint("+", len(g.Rovers)-1)))
	}
	return label
}

// ClusterAt finds the cluster whose label covers a cell, or gives nil.
func (v *View) ClusterAt(x, y int) *Cluster {
	for i := range v.clusters {
		if g := &v.clusters[i]; g.y == y && x >= g.x && x < g.x+g.width() {
			return g
		}
	}
	return nil
}
