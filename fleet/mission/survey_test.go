package mission

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
)

// ringAt returns corners that are given as metres east and north of the station, in pairs.
func ringAt(metres ...float64) (ring []codec.Location) {
	for pair := range slices.Chunk(metres, 2) {
		ring = append(ring, geo.Mars.Move(jezero().Station, pair[0], pair[1]))
	}
	return ring
}

// randomStar is a concave ring round the station, with corners from inner to outer metres away.
func randomStar(random *rand.Rand, corners int, inner, outer float64) []codec.Location {
	var metres []float64
	for i := range corners {
		sin, cos := math.Sincos(2 * math.Pi * (float64(i) + 0.6*random.Float64()) / float64(corners))
		radius := inner + (outer-inner)*random.Float64()
		metres = append(metres, radius*cos, radius*sin)
	}
	return ringAt(metres...)
}

func uShape() []codec.Location {
	return ringAt(-50, -50, 650, -50, 650, 700, 450, 700, 450, 100, 150, 100, 150, 700, -50, 700)
}

func surveyAreas() map[string]geo.Polygon {
	areas := map[string]geo.Polygon{
		"square":   {Outer: ringAt(0, 0, 500, 0, 500, 500, 0, 500)},
		"turned":   {Outer: ringAt(1000, 0, 1400, 300, 1220, 540, 820, 240)},
		"triangle": {Outer: ringAt(0, 0, 900, 40, 10, 130)},
		"U":        {Outer: uShape()},
		"holes":    {Outer: ringAt(0, 0, 600, 0, 600, 500, 0, 500), Holes: [][]codec.Location{ringAt(100, 100, 300, 120, 280, 400, 90, 380), ringAt(400, 50, 550, 60, 480, 300)}},
		"thin L":   {Outer: ringAt(0, 0, 700, 0, 700, 6, 6, 6, 6, 500, 0, 500)},
		"sliver":   {Outer: ringAt(0, 0, 700, 300, 699, 302, 350, 153, 100, 500, 98, 499, 347, 151)},
		"comb":     {Outer: ringAt(0, 0, 330, 0, 330, 300, 300, 300, 300, 30, 180, 30, 180, 300, 150, 300, 150, 30, 30, 30, 30, 300, 0, 300)},
		"tiny":     {Outer: ringAt(0, 0, 4, 0, 0, 3)},
	}
	stars := 25
	if testing.Short() {
		stars = 1
	}
	for seed := range stars {
		random := rand.New(rand.NewPCG(uint64(seed), 0))
		areas[fmt.Sprint("star ", seed)] = geo.Polygon{Outer: randomStar(random, 5+random.IntN(20), 30+200*random.Float64(), 400)}
	}
	return areas
}

// pointsOf samples an area's inside, and its outline with every corner.
func pointsOf(area geo.Polygon, count int) (points []codec.Location) {
	random := rand.New(rand.NewPCG(1, 2))
	between := func(a, b codec.Location) codec.Location {
		share := random.Float64()
		return codec.Location{Lat: a.Lat + int32(share*float64(b.Lat-a.Lat)), Lon: a.Lon + int32(share*float64(b.Lon-a.Lon))}
	}
	corners := slices.Concat(area.Rings()...)
	for range count {
		i := random.IntN(len(area.Outer))
		onEdge := between(area.Outer[i], area.Outer[(i+1)%len(area.Outer)])
		points = append(points, onEdge)
		if inside := between(onEdge, corners[random.IntN(len(corners))]); area.Contains(inside) {
			points = append(points, inside)
		}
	}
	return append(points, corners...)
}

func TestASurveyCoversItsAreaWithShortLegs(t *testing.T) {
	const spacing = 25.0
	rules := jezero()
	for name, area := range surveyAreas() {
		for _, rovers := range []int{1, 3, 8} {
			if testing.Short() && rovers != 3 {
				continue
			}
			planned, err := rules.Survey(Survey{Areas: []geo.Polygon{area}, Spacing: spacing, Task: Task{Experiment: 1}, Rovers: rovers}, DefaultPolicy())
			require.NoError(t, err, name)
			var sites [][2]float64
			for _, plan := range planned.Plans {
				driven := 0.0
				for i, task := range plan.Tasks {
					require.True(t, area.Contains(task.Site), "%s: %v is outside", name, task.Site)
					driven += geo.Mars.Distance(plan.Tasks[max(i-1, 0)].Site, task.Site)
					east, north := geo.Mars.Offset(rules.Station, task.Site)
					sites = append(sites, [2]float64{east, north})
				}
				assert.LessOrEqual(t, driven, 1.25*spacing*float64(len(plan.Tasks)-1), "%s: %s, %d sites", name, plan.Name, len(plan.Tasks))
			}
			require.Len(t, sites, planned.Sites)
			if rovers != 3 {
				continue
			}
			for _, point := range pointsOf(area, 400) {
				east, north := geo.Mars.Offset(rules.Station, point)
				require.True(t, slices.ContainsFunc(sites, func(s [2]float64) bool {
					return (s[0]-east)*(s[0]-east)+(s[1]-north)*(s[1]-north) <= 1.5*spacing*1.5*spacing
				}), "%s: nothing is near %v", name, point)
			}
		}
	}
}

func TestASurveysPartsAreCompactAndTakeEqualTime(t *testing.T) {
	rules, request := jezero(), Survey{Areas: []geo.Polygon{surveyAreas()["square"]}, Spacing: 25, Task: Task{Experiment: 1}, Rovers: 1}
	alone, err := rules.Survey(request, DefaultPolicy())
	require.NoError(t, err)
	assert.Equal(t, 400, alone.Sites)

	request.Rovers = 8
	shared, err := rules.Survey(request, DefaultPolicy())
	require.NoError(t, err)
	require.Len(t, shared.Plans, 8)
	assert.Empty(t, shared.Remarks)
	assert.Less(t, 6.5*shared.Duration.Seconds(), alone.Duration.Seconds())
	for _, plan := range shared.Plans {
		assert.InEpsilon(t, shared.Duration.Seconds(), rules.ExpectedTime(plan, DefaultPolicy()).Seconds(), 0.08)
		for _, task := range plan.Tasks {
			assert.Less(t, geo.Mars.Distance(plan.Tasks[0].Site, task.Site), 320.0, plan.Name)
		}
	}
	again, _, err := rules.Read("f", strings.NewReader(string(rules.AppendFile(nil, shared.Plans...))))
	require.NoError(t, err)
	assert.Equal(t, shared.Plans, again)
}

func TestAShareThatIsTooLargeForOneMissionBecomesSeveral(t *testing.T) {
	planned, err := jezero().Survey(Survey{Areas: []geo.Polygon{surveyAreas()["square"]}, Spacing: 20, Task: Task{Waypoint: true}, Rovers: 1}, DefaultPolicy())
	require.NoError(t, err)
	assert.Len(t, planned.Plans, 2)
	assert.Contains(t, planned.Remarks[0], "the rovers share 2 missions")
	assert.Greater(t, planned.Duration, 625*20*time.Second)
}

func TestSurveysThatAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*Survey){
		"spacing of 0 m is out of range": func(s *Survey) { s.Spacing = 0 },
		"limit of 15000 sites":           func(s *Survey) { s.Spacing = 1 },
		"51 rovers":                      func(s *Survey) { s.Rovers = 51 },
		"unknown experiment":             func(s *Survey) { s.Task.Experiment = 9 },
		"crosses itself":                 func(s *Survey) { s.Areas[0].Outer = ringAt(0, 0, 500, 500, 500, 0, 0, 500) },
		"overlap":                        func(s *Survey) { s.Areas = append(s.Areas, geo.Polygon{Outer: uShape()}) },
		"too near a pole":                func(s *Survey) { s.Areas[0].Outer = []codec.Location{site(89, 0), site(89, 120), site(89, -120)} },
		"sites are outside the fence":    func(s *Survey) { s.Areas[0].Outer = ringAt(20_000, 0, 20_100, 0, 20_000, 100) },
	} {
		request := Survey{Areas: []geo.Polygon{{Outer: ringAt(0, 0, 500, 0, 500, 500, 0, 500)}}, Spacing: 50, Task: Task{Experiment: 1}, Rovers: 1}
		spoil(&request)
		_, err := fenced().Survey(request, DefaultPolicy())
		assert.ErrorContains(t, err, want)
	}
}

func BenchmarkSurveyOf10000Sites(b *testing.B) {
	area := geo.Polygon{Outer: randomStar(rand.New(rand.NewPCG(1, 0)), 40, 1000, 2000), Holes: [][]codec.Location{ringAt(0, 0, 400, 50, 300, 500)}}
	for _, rovers := range []int{1, 8, 50} {
		b.Run(fmt.Sprint(rovers, " rovers"), func(b *testing.B) {
			for b.Loop() {
				planned, err := jezero().Survey(Survey{Areas: []geo.Polygon{area}, Spacing: 25, Task: Task{Experiment: 1}, Rovers: rovers}, DefaultPolicy())
				require.NoError(b, err)
				require.GreaterOrEqual(b, planned.Sites, 10_000)
				b.ReportMetric(float64(planned.Sites), "sites")
			}
		})
	}
}
