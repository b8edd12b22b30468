package mission

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
)

var (
	start = time.Date(2027, 3, 1, 12, 0, 0, 0, time.UTC)
	due   = start.Add(time.Hour)
)

// heldBy is a survey that these rovers have taken.
func heldBy(rovers ...codec.Name) *Mission {
	m := New(survey(max(len(rovers), 1)), start)
	m.ID = 9
	for _, rover := range rovers {
		m.Holders = append(m.Holders, Holder{Rover: rover, Serial: uint64(rover), Confirmed: true, Due: due})
	}
	m.Refresh(start)
	return &m
}

func resultFor(m *Mission, task int) Result {
	return Result{Identity: codec.Identity{
		Mission: m.ID, Revision: m.Revision, Experiment: m.Plan.Tasks[task].Experiment, Location: m.Plan.Tasks[task].Site,
	}}
}

func deliver(t *testing.T, m *Mission, task int, values ...float64) {
	for _, value := range values {
		result := resultFor(m, task)
		result.Value = &value
		require.True(t, m.Credit(result, geo.Mars))
	}
	m.Refresh(start)
}

// sentTo is the sites in a rover's assignment.
func sentTo(m *Mission, h Holder) (sites []codec.Location) {
	for _, in := range m.Assignment(h).Instructions {
		if in.Action == codec.ActionTravel {
			sites = append(sites, in.Site)
		}
	}
	return sites
}

func TestTheStateFollowsTheHolders(t *testing.T) {
	taken, doubtful := Holder{Serial: 1, Confirmed: true, Due: due}, Holder{Serial: 2, InDoubt: true, Due: due}
	late := due.Add(time.Second)
	for name, c := range map[string]struct {
		holders []Holder
		now     time.Time
		want    State
	}{
		"nobody":               {nil, late, Queued},
		"only chosen":          {[]Holder{{Rover: 1}}, late, Queued},
		"taken":                {[]Holder{taken}, due, Assigned},
		"one of two in doubt":  {[]Holder{taken, doubtful}, start, Unconfirmed},
		"late":                 {[]Holder{taken}, late, Overdue},
		"late and in doubt":    {[]Holder{doubtful}, late, Overdue},
		"a partner has longer": {[]Holder{taken, {Serial: 3, Confirmed: true, Due: late}}, late, Assigned},
	} {
		m := heldBy()
		m.Holders = c.holders
		m.Refresh(c.now)
		assert.Equal(t, c.want, m.State, name)
		assert.Len(t, m.Holders, len(c.holders), name)
	}
}

func TestDoneWithEveryReadingAndClosedWithEveryRoverBack(t *testing.T) {
	m := heldBy(1)
	deliver(t, m, 1, 0)
	deliver(t, m, 0, 20, 20)
	assert.Equal(t, Assigned, m.State)
	deliver(t, m, 0, 20)
	assert.Equal(t, Done, m.State)
	assert.False(t, m.Closed())
	assert.ErrorContains(t, m.Cancel(start), "nothing to cancel")

	m.Holder(1).Back = true
	m.Refresh(start)
	assert.True(t, m.Closed())
}

func TestOnlyAResultThatAnswersATaskCounts(t *testing.T) {
	m := heldBy(1)
	for name, change := range map[string]func(*Result){
		"another mission":    func(r *Result) { r.Mission++ },
		"another revision":   func(r *Result) { r.Revision++ },
		"another experiment": func(r *Result) { r.Experiment = 2 },
		"12 m away":          func(r *Result) { r.Location.Lat += 2000 },
	} {
		result := resultFor(m, 0)
		change(&result)
		assert.False(t, m.Credit(result, geo.Mars), name)
	}
	near := resultFor(m, 0)
	near.Location.Lat += 1500 // 9 m
	for range 100 {
		m.Credit(near, geo.Mars)
	}
	assert.Len(t, m.Progress[0].Readings, 3+spareReadings)
	assert.False(t, Judge(m.Progress[0].Values(), DefaultCatalogue()[0]).Agreed, "they had no numbers")
}

func TestAmendStartsAfreshAndKeepsTheRoversThatFit(t *testing.T) {
	named := survey(1)
	named.Rovers = []int{2}
	for stays, plan := range map[codec.Name]Plan{1: survey(1), 2: named} {
		m := heldBy(1, 2)
		deliver(t, m, 1, 0)
		require.NoError(t, m.Amend(plan, start))
		assert.Equal(t, uint16(2), m.Revision)
		assert.False(t, m.Finished(1))
		assert.Equal(t, Assigned, m.State)
		assert.Len(t, sentTo(m, *m.Holder(stays)), 2)
		assert.Empty(t, sentTo(m, *m.Holder(3 - stays)))

		for _, rover := range []codec.Name{1, 2} {
			assert.True(t, m.Pending)
			m.Holder(rover).Confirmed = true
			m.Refresh(start)
		}
		assert.False(t, m.Pending)
	}
}

func TestCancelWaitsOnlyForRoversThatMayHoldTheWork(t *testing.T) {
	chosen := heldBy()
	chosen.Holders = []Holder{{Rover: 1}}
	require.NoError(t, chosen.Cancel(start))
	assert.True(t, chosen.Closed())

	m := heldBy(1)
	require.NoError(t, m.Cancel(start))
	assert.Equal(t, Cancelling, m.State)
	assert.Empty(t, sentTo(m, *m.Holder(1)))
	m.Holder(1).Confirmed = true
	require.NoError(t, m.Cancel(start))
	assert.Equal(t, Cancelled, m.State, "cancelling twice sends no second recall")

	assert.ErrorContains(t, m.Amend(survey(1), start), "requeue it first")
	require.NoError(t, m.Requeue(DefaultCatalogue(), start))
	assert.Equal(t, Queued, m.State)
	assert.Equal(t, 1, m.Vacancies())
}

func TestRequeueTakesWhatIsUnfinishedOrInDoubt(t *testing.T) {
	first, second := survey(1).Tasks[0].Site, survey(1).Tasks[1].Site
	for name, c := range map[string]struct {
		temperatures, photos []float64
		want                 []codec.Location
	}{
		"no photo":      {[]float64{20, 20, 90}, nil, []codec.Location{second}},
		"too few":       {[]float64{20, 20}, []float64{0}, []codec.Location{first}},
		"no majority":   {[]float64{20, 50, 90}, []float64{0}, []codec.Location{first}},
		"nothing amiss": {[]float64{20, 20, 20}, []float64{0}, []codec.Location{first, second}},
	} {
		m := heldBy(1)
		deliver(t, m, 0, c.temperatures...)
		deliver(t, m, 1, c.photos...)
		require.NoError(t, m.Requeue(DefaultCatalogue(), start))
		assert.Equal(t, Queued, m.State, name)
		assert.True(t, m.Holder(1).Recalled, name)
		assert.Equal(t, c.want, sentTo(m, Holder{Rover: 2}), name)
		assert.Equal(t, len(c.want), m.unfinished(), name)
	}
}

func TestARevisionNeverWraps(t *testing.T) {
	m := heldBy(1)
	m.Revision = math.MaxUint16
	before := m.Clone()
	assert.ErrorContains(t, m.Amend(survey(2), start), "used up its revisions")
	assert.ErrorContains(t, m.Requeue(DefaultCatalogue(), start), "used up its revisions")
	assert.Equal(t, before, *m)
}
