package mission

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
)

func waypointsAt(sites []codec.Location) Plan {
	plan := Plan{Name: "a"}
	for _, site := range sites {
		plan.Tasks = append(plan.Tasks, Task{Site: site, Waypoint: true})
	}
	return plan
}

// requireInside drives a path along great circles, as a rover does, and looks every few metres.
func requireInside(t *testing.T, fence geo.Fence, path []codec.Location) {
	t.Helper()
	for i := 1; i < len(path); i++ {
		east, north := geo.Mars.Offset(path[i-1], path[i])
		for share := 0.0; share < 1; share += 0.01 {
			if at := geo.Mars.Move(path[i-1], east*share, north*share); !fence.Contains(at) {
				require.Fail(t, "outside the fence", "%v, on the leg from %v to %v", at, path[i-1], path[i])
			}
		}
	}
}

func TestLegsAreRoutedRoundTheBayOfAU(t *testing.T) {
	rules := jezero()
	rules.Fence = uShape()
	plan, err := rules.Check(waypointsAt(ringAt(550, 600, 50, 600, 550, 650)))
	require.NoError(t, err)
	requireInside(t, rules.Fence, rules.Path(plan, rules.Station))
	assert.InDelta(t, 2*510+300, rules.Legs(plan, rules.Station)[1].Metres, 50)

	instructions, tasks := rules.Instructions(plan, 9, 2, func(task int) bool { return task == 2 }, rules.Station)
	assert.Equal(t, []int{-1, 0, -1, -1, 1, -1}, tasks)
	assert.Equal(t, codec.Instruction{Number: 6, Action: codec.ActionReturn, Mission: 9, Revision: 2}, instructions[5])

	_, remarks, err := rules.Read("f", strings.NewReader(string(rules.AppendFile(nil, plan))))
	require.NoError(t, err)
	require.Len(t, remarks, 4)
	assert.Contains(t, remarks[0], "f:3: the way out to task 1 would leave the fence, so it is routed inside it")
	assert.Contains(t, remarks[1], "f:4: the leg from task 1 to task 2")
	assert.Contains(t, remarks[3], "f:5: the way home from task 3")
}

func TestALegToATaskOutsideTheFenceIsStraight(t *testing.T) {
	rules := jezero()
	rules.Fence = uShape()
	assert.Empty(t, rules.Detour(ringAt(50, 600)[0], ringAt(900, 600)[0]))
}

func TestNoLegLeavesARandomFenceWithHoles(t *testing.T) {
	for seed := range uint64(12) {
		random := rand.New(rand.NewPCG(seed, 0))
		area := geo.Polygon{Outer: randomStar(random, 30, 250, 1000), Holes: [][]codec.Location{ringAt(20, -100, 120, 0, 20, 100), ringAt(-30, -90, -130, 0, -30, 90)}}
		rules := jezero()
		var err error
		rules.Fence, err = area.Fence()
		require.NoError(t, err)
		var sites []codec.Location
		for len(sites) < 10 {
			site := ringAt(2000*random.Float64()-1000, 2000*random.Float64()-1000)[0]
			require.Equal(t, area.Contains(site), rules.Fence.Contains(site))
			if area.Contains(site) {
				sites = append(sites, site)
			}
		}
		requireInside(t, rules.Fence, rules.Path(waypointsAt(sites), rules.Station))
	}
}

// BenchmarkRouting has the most tasks, in a fence with the most corners, and nearly every leg blocked.
func BenchmarkRouting(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 0))
	rules := jezero()
	rules.Fence = randomStar(random, 1000, 2000, 5000)
	var sites []codec.Location
	for len(sites) < MaxTasks {
		if site := ringAt(10_000*random.Float64()-5000, 10_000*random.Float64()-5000)[0]; rules.Fence.Contains(site) {
			sites = append(sites, site)
		}
	}
	for b.Loop() {
		rules.Legs(waypointsAt(sites), rules.Station)
	}
}
