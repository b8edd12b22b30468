package mission

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
)

func idleAt(rover codec.Name, lat float64) Candidate {
	return Candidate{Rover: rover, Location: site(lat, 77.58), Charge: DefaultPolicy().MinCharge}
}

func queuedAt(lat float64, priority, team int, named ...int) *Mission {
	plan := survey(team)
	plan.Tasks[0].Site, plan.Priority, plan.Rovers = site(lat, 77.58), priority, named
	return new(New(plan, start))
}

// teams is who goes on each of the missions.
func teams(busy int, idle []Candidate, missions ...*Mission) [][]codec.Name {
	chosen := make([][]codec.Name, len(missions))
	for _, choice := range Dispatch(missions, idle, busy, DefaultPolicy(), geo.Mars) {
		chosen[slices.Index(missions, choice.Mission)] = choice.Rovers
	}
	return chosen
}

func TestDispatchOrder(t *testing.T) {
	for name, c := range map[string]struct {
		first, second *Mission
		want          [][]codec.Name
	}{
		"priority before nearness":  {queuedAt(10, 5, 1), queuedAt(11, 6, 1), [][]codec.Name{{2}, {1}}},
		"the nearer mission first":  {queuedAt(12, 5, 1), queuedAt(11, 5, 1), [][]codec.Name{{2}, {1}}},
		"then the older":            {queuedAt(11, 5, 1), queuedAt(11, 5, 1), [][]codec.Name{{1}, {2}}},
		"each to its nearest rover": {queuedAt(19, 5, 1), queuedAt(11, 5, 1), [][]codec.Name{{2}, {1}}},
		"a team before one rover":   {queuedAt(10, 5, 1), queuedAt(19, 5, 2), [][]codec.Name{nil, {2, 1}}},
		"named rovers before teams": {queuedAt(10, 5, 2), queuedAt(10, 5, 1, 2), [][]codec.Name{nil, {2}}},
	} {
		assert.Equal(t, c.want, teams(0, []Candidate{idleAt(1, 10), idleAt(2, 20)}, c.first, c.second), name)
	}
}

func TestARelayGoesOnlyByName(t *testing.T) {
	chosen := func(m *Mission) []codec.Name {
		return Dispatch([]*Mission{m}, []Candidate{idleAt(1, 10), idleAt(2, 20)}, 0, Policy{Relays: []int{1}}, geo.Mars)[0].Rovers
	}
	assert.Equal(t, []codec.Name{2}, chosen(queuedAt(10, 5, 1)))
	assert.Equal(t, []codec.Name{1}, chosen(queuedAt(10, 5, 1, 1)))
}

func TestARoverShortOfChargeGoesOnlyByName(t *testing.T) {
	idle := []Candidate{idleAt(1, 10), idleAt(2, 20)}
	idle[0].Charge--
	assert.Equal(t, [][]codec.Name{{2}}, teams(0, idle, queuedAt(10, 5, 1)))
	assert.Equal(t, [][]codec.Name{{1}}, teams(0, idle, queuedAt(10, 5, 1, 1)))
}

func TestATeamKeepsItsRoversOnlyWhileTheRestCanComeBack(t *testing.T) {
	idle, pair, single := []Candidate{idleAt(1, 10)}, queuedAt(10, 5, 2), queuedAt(10, 5, 1)
	assert.Equal(t, [][]codec.Name{nil, nil}, teams(1, idle, pair, single))
	assert.Equal(t, [][]codec.Name{nil, {1}}, teams(0, idle, pair, single))
}

func TestNearnessIsToTheFirstTaskThatIsLeft(t *testing.T) {
	m := queuedAt(10, 5, 1)
	deliver(t, m, 0, 20, 20, 20)
	require.NoError(t, m.Requeue(DefaultCatalogue(), start))
	assert.Equal(t, [][]codec.Name{{2}}, teams(0, []Candidate{idleAt(1, 10), idleAt(2, 20)}, m))
}

func TestAMissionSaysWhyItWaits(t *testing.T) {
	refused := queuedAt(10, 5, 1)
	refused.Unfit = 1 << codec.MaxRover
	for why, m := range map[string]*Mission{
		"no memory for it": refused, "its named rovers": queuedAt(10, 5, 1, 7), "2 idle rovers": queuedAt(10, 5, 2),
	} {
		choices := Dispatch([]*Mission{m}, []Candidate{idleAt(codec.MaxRover, 10)}, 0, DefaultPolicy(), geo.Mars)
		require.Len(t, choices, 1)
		assert.Empty(t, choices[0].Rovers)
		assert.Contains(t, choices[0].Why, why)
	}
}

func TestATeamIsFilledUpUntilOneOfItIsBack(t *testing.T) {
	m := heldBy(1, 2)
	assert.Zero(t, m.Vacancies())
	m.Release(2)
	assert.Equal(t, 1, m.Vacancies())
	m.Holder(1).Back = true
	assert.Zero(t, m.Vacancies())
}

func TestOldSoftwareIsBlamedOnlyOnARoverThatCouldOtherwiseGo(t *testing.T) {
	m := &Mission{Plan: Plan{Team: 1, Tasks: []Task{{Waypoint: true}}}, Progress: make([]Progress, 1)}
	why := func(charge float64) string {
		old := Candidate{Rover: 3, Charge: charge, Lacks: Needs{Progress: true}}
		return Dispatch([]*Mission{m}, []Candidate{old}, 0, Policy{MinCharge: 30}, geo.Mars)[0].Why
	}
	assert.Contains(t, why(80), "rover 3 needs newer software")
	assert.Equal(t, "waits for an idle rover with enough charge", why(10))
}
