package mission

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestRepetitions(t *testing.T) {
	for _, c := range []struct {
		faultRate, confidence float64
		n                     int
		reached               float64
	}{
		{0.07, 0.95, 3, 0.985986}, {0.07, 0.93, 1, 0.93}, {0.07, 0.99, 5, 0.996920}, {0, 0.999, 1, 1}, {0.2, 0.95, 7, 0.966656},
	} {
		n, reached, err := Repetitions(c.faultRate, c.confidence)
		require.NoError(t, err)
		assert.Equal(t, c.n, n)
		assert.InDelta(t, c.reached, reached, 1e-6)
	}
	for want, c := range map[string][2]float64{
		"no number of readings": {0.5, 0.95}, "takes over 999 readings": {0.49, 0.999}, "confidence 1 is out of range": {0.07, 1},
	} {
		_, _, err := Repetitions(c[0], c[1])
		assert.ErrorContains(t, err, want)
	}
}

func TestJudge(t *testing.T) {
	thermometer, _ := DefaultCatalogue().Find(1)
	for name, c := range map[string]struct {
		values []float64
		want   Verdict
	}{
		"none":                      {nil, Verdict{}},
		"one":                       {[]float64{20}, Verdict{Agreed: true, Value: 20}},
		"all agree":                 {[]float64{21, 19, 20}, Verdict{Agreed: true, Value: 20}},
		"an outlier":                {[]float64{20, 140, 21}, Verdict{Agreed: true, Value: 20.5, Outliers: []int{1}}},
		"twice the tolerance apart": {[]float64{1.4, 4.4}, Verdict{Agreed: true, Value: 2.9000000000000004}},
		"a little further":          {[]float64{1.4, 4.41}, Verdict{}},
		"half is no majority":       {[]float64{20, 20, 90, 90}, Verdict{}},
		"the tighter of two groups": {[]float64{10, 13, 14}, Verdict{Agreed: true, Value: 13.5, Outliers: []int{0}}},
		"no number":                 {[]float64{math.NaN(), 5, 5}, Verdict{Agreed: true, Value: 5, Outliers: []int{0}}},
		"past the sensor's range":   {[]float64{999, 999, 20}, Verdict{}},
	} {
		assert.Equal(t, c.want, Judge(c.values, thermometer), name)
	}
}

func TestJudgeIsRightAsOftenAsPredicted(t *testing.T) {
	const tasks = 50_000
	e, _ := DefaultCatalogue().Find(1)
	r, right := rand.New(rand.NewPCG(1, 2)), 0.0
	for range tasks {
		truth, values := r.Float64()*100-50, make([]float64, 3)
		for i := range values {
			if values[i] = truth + (2*r.Float64()-1)*e.Tolerance; r.Float64() < e.FaultRate {
				values[i] = e.Min + r.Float64()*(e.Max-e.Min)
			}
		}
		if verdict := Judge(values, e); verdict.Agreed && math.Abs(verdict.Value-truth) <= e.Tolerance {
			right++
		}
	}
	assert.InDelta(t, Confidence(e.FaultRate, 3), right/tasks, 0.002)
}
