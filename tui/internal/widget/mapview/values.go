package mapview

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
)

// noMajority marks a site whose readings disagree.
var noMajority = draw.Warn.Text("?")

// Values says which experiment's judged values a map shows. Until the operator chooses, it is the one with the latest
// result.
type Values struct {
	experiments    []uint8 // those that have a judged site, in ascending order
	current        uint8
	chosen, hidden bool
}

// Present reports whether any site has been judged.
func (v *Values) Present() bool { return len(v.experiments) > 0 }

// Next shows the next experiment. After the last it shows none, and then the first.
func (v *Values) Next() {
	next := slices.Index(v.experiments, v.current) + 1
	if v.hidden {
		next = 0
	}
	v.chosen, v.hidden = true, next == len(v.experiments)
	if !v.hidden {
		v.current = v.experiments[next]
	}
}

func (v *Values) update(missions []missionSites) {
	v.experiments = v.experiments[:0]
	var newest site
	for _, m := range missions {
		for _, one := range m.sites {
			if !one.agreed && !one.disputed {
				continue
			}
			if at, found := slices.BinarySearch(v.experiments, one.experiment); !found {
				v.experiments = slices.Insert(v.experiments, at, one.experiment)
			}
			if one.latest >= newest.latest {
				newest = one
			}
		}
	}
	if !v.chosen || !slices.Contains(v.experiments, v.current) {
		v.current = newest.experiment
	}
}

// A valueScale divides the range of one experiment's values into equal grades.
type valueScale struct {
	shown      bool
	experiment mission.Experiment
	low, high  float64 // low is above high if no site has a value
}

// scale fits a scale to the values. It spans at least the sensor's own scatter, so that noise is not shown as a feature.
func (v *Values) scale(s *fleet.Snapshot, missions []missionSites) valueScale {
	scale := valueScale{shown: v.Present() && !v.hidden, low: math.Inf(1), high: math.Inf(-1)}
	scale.experiment, _ = s.Run.Config.Experiments.Find(v.current)
	for _, m := range missions {
		for _, one := range m.sites {
			if scale.covers(one) && one.agreed {
				scale.low, scale.high = min(scale.low, one.value), max(scale.high, one.value)
			}
		}
	}
	if short := 4*scale.experiment.Tolerance - (scale.high - scale.low); short > 0 && scale.low <= scale.high {
		scale.low, scale.high = scale.low-short/2, scale.high+short/2
	}
	return scale
}

// covers reports whether a site is drawn by this scale: in a colour, or as having no majority.
func (s valueScale) covers(one site) bool {
	return s.shown && one.experiment == s.experiment.Type && (one.agreed || one.disputed)
}

func (s valueScale) grade(value float64) int {
	share := (value/2 - s.low/2) / (s.high/2 - s.low/2) // halved, so that the widest range does not overflow
	if math.IsNaN(share) {
		return draw.Grades / 2
	}
	return min(int(share*draw.Grades), draw.Grades-1)
}

// gradeMark gives the mark for a site of some grade. Where colour cannot tell it, it is a digit from 1 up.
func gradeMark(grade int, inColour bool) draw.Span {
	style, _ := draw.Grade(grade)
	if inColour {
		return style.Text("■")
	}
	return draw.Plain.Text(strconv.Itoa(grade + 1))
}

// legend names the experiment, and gives the values at the two ends of the scale.
func (s valueScale) legend(inColour, anyDisputed bool) (line draw.Line) {
	if !s.shown {
		return nil
	}
	line = draw.Line{draw.Dim.Text(format.Shorten(s.experiment.Name, 14))}
	if s.low <= s.high {
		low := strings.TrimSuffix(format.Measurement(s.low, s.experiment), " "+s.experiment.Unit)
		if !inColour {
			low += " ="
		}
		line = append(line, draw.Plain.Text(" "+low+" "))
		for grade := range draw.Grades {
			mark := gradeMark(grade, inColour)
			if inColour {
				mark.Text = "█"
			}
			line = append(line, mark)
		}
		if !inColour {
			line = append(line, draw.Plain.Text(" ="))
		}
		line = append(line, draw.Plain.Text(" "+format.Measurement(s.high, s.experiment)))
	}
	if anyDisputed {
		line = append(line, draw.Plain.Text("  "), noMajority, draw.Dim.Text(" no majority"))
	}
	return line
}
