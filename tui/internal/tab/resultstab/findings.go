package resultstab

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/listing"
)

// A finding is one row: the readings of one task, or readings of one site and experiment that count for no task.
type finding struct {
	findingKey
	experiment uint8
	site       codec.Location
	readings   []mission.Reading
	wanted     int // 0 if it is no task's
}

// A findingKey identifies a finding. No two findings have the same first reading.
type findingKey struct {
	first    int64
	mission  uint32
	revision uint16
	task     int // from 1, or 0
}

// gatherFindings groups the snapshot's results into findings.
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
			return f.experiment == r.Experiment && s.Run.Config.Body.Distance(f.site, r.Location) <= cmp.Or(s.Run.Config.Dispatch.SiteRadius, mission.ArrivalRadius)
		}); i >= 0 {
			others[i].readings = append(others[i].readings, reading)
			continue
		}
		f := &finding{findingKey{r.ID, r.Mission, r.Revision, 0}, r.Experiment, r.Location, []mission.Reading{reading}, 0}
		loose[key], findings = append(loose[key], f), append(findings, f)
	}
	return findings
}

func (f *finding) name() string {
	if f.task == 0 {
		return format.MissionName(f.mission) + "/" + format.None
	}
	return fmt.Sprintf("M%d/%d", f.mission, f.task)
}

func (f *finding) judge(s *fleet.Snapshot) format.Judgement {
	experiment, _ := s.Run.Config.Experiments.Find(f.experiment)
	return format.Judge(f.readings, f.wanted, experiment)
}

func (f *finding) missionTitle(s *fleet.Snapshot) string {
	switch m := s.Mission(f.mission); {
	case m == nil:
		return "unknown mission"
	case f.task == 0:
		return fmt.Sprintf("%s, r%d", m.Plan.Name, f.revision)
	default:
		return m.Plan.Name
	}
}

func (f *finding) rovers() string {
	var names []codec.Name
	for _, reading := range f.readings {
		names = append(names, reading.Rover)
	}
	slices.Sort(names)
	return format.Join(slices.Compact(names), " ", format.RoverNumber)
}

func (f *finding) atEarth(s *fleet.Snapshot) draw.Span {
	n := listing.Count(f.readings, func(reading *mission.Reading) bool {
		result, _ := s.Result(reading.Result)
		return result.AtEarth
	})
	if n == len(f.readings) {
		return draw.Good.Text("✓ all")
	}
	return draw.Dim.Textf("%d/%d", n, len(f.readings))
}
