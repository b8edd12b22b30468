package tui

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// A finding is the readings of one task, or those of one place and experiment that count for no task.
type finding struct {
	findingKey
	experiment uint8
	site       codec.Location
	readings   []mission.Reading
	wanted     int // 0 if it is no task's
}

// findingKey is the first reading's ID, which no two findings share.
type findingKey struct {
	first    int64
	mission  uint32
	revision uint16
	task     int // from 1, or 0
}

func (f *finding) name() string {
	if f.task == 0 {
		return missionName(f.mission) + "/" + none
	}
	return fmt.Sprintf("M%d/%d", f.mission, f.task)
}

func gatherFindings(s *fleet.Snapshot) (findings []*finding) {
	counted := make(map[int64]bool, s.Results.Len())
	for i := range s.Missions {
		m := &s.Missions[i]
		for t, task := range m.Plan.Tasks {
			progress := m.Progress[t]
			for _, reading := range progress.Readings {
				counted[reading.Result] = true
			}
			if len(progress.Readings) > 0 {
				key := findingKey{progress.Readings[0].Result, m.ID, progress.Revision, t + 1}
				findings = append(findings, &finding{key, task.Experiment, task.Site, progress.Readings, task.Repetitions})
			}
		}
	}
	// A rover takes a task's readings one after another, so only the last few places need be looked through.
	const recent = 8
	loose := map[findingKey][]*finding{}
	for r := range s.Results.All() {
		if counted[r.ID] {
			continue
		}
		key := findingKey{mission: r.Mission, revision: r.Revision}
		others := loose[key][max(len(loose[key])-recent, 0):]
		reading := mission.Reading{Result: r.ID, Rover: r.Rover, Value: r.Value}
		if i := slices.IndexFunc(others, func(f *finding) bool {
			return f.experiment == r.Experiment && s.Run.Config.Body.Distance(f.site, r.Location) <= mission.ArrivalRadius
		}); i >= 0 {
			others[i].readings = append(others[i].readings, reading)
			continue
		}
		f := &finding{findingKey{r.ID, r.Mission, r.Revision, 0}, r.Experiment, r.Location, []mission.Reading{reading}, 0}
		loose[key], findings = append(loose[key], f), append(findings, f)
	}
	return findings
}

// A judgement is what readings come to, in words.
type judgement struct {
	mission.Verdict
	// brief is the value, if there is one to trust, and agreement says how many readings back it.
	brief, agreement draw.Span
	// disputed says that the readings are all in, and have no majority.
	disputed bool
}

func judge(readings []mission.Reading, wanted int, experiment mission.Experiment) (j judgement) {
	n := len(readings)
	switch {
	case n == 0:
		return j
	case !experiment.Numeric:
		j.brief = draw.Plain.Text(plural(n, "file"))
		return j
	}
	values := make([]float64, n)
	for i, reading := range readings {
		if values[i] = math.NaN(); reading.Value != nil {
			values[i] = *reading.Value
		}
	}
	switch j.Verdict = mission.Judge(values, experiment); {
	case n < wanted:
		j.brief, j.agreement = draw.Dim.Text("waiting"), draw.Dim.Textf("%d of %d in", n, wanted)
	case !j.Agreed:
		j.brief, j.agreement, j.disputed = draw.Warn.Text("no majority"), draw.Warn.Textf("▲ %d differ", n), true
	case len(j.Outliers) > 0:
		j.brief, j.agreement = draw.Strong.Text(measured(j.Value, experiment)), draw.Plain.Textf("✓ %d of %d agree", n-len(j.Outliers), n)
	default:
		j.brief, j.agreement = draw.Strong.Text(measured(j.Value, experiment)), draw.Good.Textf("✓ %d of %d agree", n, n)
	}
	return j
}

// measured writes a value to a tenth of the sensor's tolerance.
func measured(value float64, experiment mission.Experiment) string {
	text := strconv.FormatFloat(value, 'g', 6, 64)
	if experiment.Tolerance > 0 && math.Abs(value) < 1e9 {
		text = strconv.FormatFloat(value, 'f', min(max(1-int(math.Floor(math.Log10(experiment.Tolerance))), 0), 9), 64)
	}
	return strings.TrimSpace(text + " " + experiment.Unit)
}
