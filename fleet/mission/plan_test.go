package mission

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
)

// survey is a checked plan: three temperatures at one site, then a photo at another.
func survey(team int) Plan {
	return Plan{Name: "survey", Priority: 5, Confidence: 0.95, Team: team, Tasks: []Task{
		{Site: site(18.39, 77.58), Experiment: 1, Repetitions: 3},
		{Site: site(18.41, 77.58), Experiment: 2, Params: "wide", Repetitions: 1},
	}}
}

func TestInstructionsAreNumberedWithoutGaps(t *testing.T) {
	plan := survey(1)
	assert.Len(t, plan.Instructions(9, 2, nil), 5)
	assert.Equal(t, []codec.Instruction{
		{Number: 1, Mission: 9, Revision: 2, Action: codec.ActionTravel, Site: plan.Tasks[1].Site},
		{Number: 2, Mission: 9, Revision: 2, Action: codec.ActionExperiment, Experiment: 2, Params: "wide", Repetitions: 1},
		{Number: 3, Mission: 9, Revision: 2, Action: codec.ActionReturn},
	}, plan.Instructions(9, 2, func(task int) bool { return task == 0 }))
}

func TestDistanceGoesThroughEachSiteAndHome(t *testing.T) {
	home := site(18.38, 77.58)
	step := geo.Mars.Distance(home, site(18.39, 77.58))
	assert.InDelta(t, (1+2+3)*step, survey(1).Distance(geo.Mars, home, home), 0.01)
	assert.InDelta(t, (2+2+3)*step, survey(1).Distance(geo.Mars, site(18.41, 77.58), home), 0.01)
}
