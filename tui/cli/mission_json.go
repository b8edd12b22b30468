package cli

import (
	"encoding/json"
	"io"
	"math"
	"time"

	"github.com/roverdeck/roverdeck/fleet/mission"
)

// checkedMission is one line of `mission check --format jsonl`.
type checkedMission struct {
	Name         string        `json:"name"`
	Mission      string        `json:"mission"` // the name again, as the rows for each task call it
	Priority     int           `json:"priority"`
	Confidence   float64       `json:"confidence"`
	Rovers       int           `json:"rovers"`
	NamedRovers  string        `json:"named_rovers,omitempty"`
	OutsideFence bool          `json:"outside_fence"`
	Start        time.Time     `json:"start,omitzero"`
	EverySeconds float64       `json:"every_s,omitempty"`
	Metres       float64       `json:"distance_m"`
	Seconds      float64       `json:"expected_s"`
	Tasks        []checkedTask `json:"tasks"`
	DetourHome   []latLon      `json:"detour_home,omitempty"`
}

type checkedTask struct {
	Task int `json:"task"`
	latLon
	Experiment  *string  `json:"experiment"` // null for a waypoint
	Params      string   `json:"params,omitempty"`
	Repetitions int      `json:"repetitions"`
	Reached     *float64 `json:"reached,omitempty"`
	LegMetres   float64  `json:"leg_m"`
	Detour      []latLon `json:"detour,omitempty"`
}

type latLon struct {
	Lat float64 `json:"lat"`
	Lon float64 `json:"lon"`
}

func detourOf(leg mission.Leg) (corners []latLon) {
	for _, corner := range leg.Detour {
		lat, lon := corner.Degrees()
		corners = append(corners, latLon{lat, lon})
	}
	return corners
}

func printCheckedMission(out io.Writer, rules mission.Rules, policy mission.Policy, plan mission.Plan) error {
	legs := rules.Legs(plan, rules.Station)
	m := checkedMission{
		Name: plan.Name, Mission: plan.Name, Priority: plan.Priority, Confidence: plan.Confidence, Rovers: plan.Team,
		NamedRovers: roverNumbers(plan.Rovers), OutsideFence: plan.OutsideFence, Start: plan.Start, EverySeconds: plan.Every.Seconds(),
		Metres: math.Round(rules.Length(plan, rules.Station)), Seconds: rules.ExpectedTime(plan, policy).Seconds(), DetourHome: detourOf(legs[len(legs)-1]),
	}
	for i, t := range plannedTasks(rules, plan) {
		task := checkedTask{
			Task: t.number, latLon: latLon{t.lat, t.lon}, Params: t.Params, Repetitions: t.Repetitions,
			LegMetres: math.Round(t.leg), Detour: detourOf(legs[i]),
		}
		if !t.Waypoint {
			task.Experiment = &t.name
		}
		if !math.IsNaN(t.reached) {
			task.Reached = new(math.Round(t.reached*1e9) / 1e9)
		}
		m.Tasks = append(m.Tasks, task)
	}
	return json.NewEncoder(out).Encode(m)
}
