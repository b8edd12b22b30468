package mission

import (
	"fmt"
	"math"
	"slices"
)

// maxRepetitions is the most readings that a task may ask for.
const maxRepetitions = 999

// Repetitions is the smallest odd number of readings of which more than half are good with the confidence wanted.
// It also gives the confidence that this reaches.
func Repetitions(faultRate, confidence float64) (n int, reached float64, err error) {
	switch {
	case !(confidence > 0 && confidence < 1):
		return 0, 0, fmt.Errorf("confidence %v is out of range: above 0 and below 1, like 0.95", confidence)
	case !(faultRate >= 0 && faultRate < 0.5):
		return 0, 0, fmt.Errorf("with a fault rate of %.4g%%, no number of readings gives a majority to trust: state the repetitions", faultRate*100)
	}
	const rounding = 1e-12 // so that one reading at a fault rate of 7% does reach 93%
	for n = 1; n <= maxRepetitions; n += 2 {
		if reached = Confidence(faultRate, n); reached >= confidence-rounding {
			return n, reached, nil
		}
	}
	return 0, 0, fmt.Errorf("a confidence of %v at a fault rate of %.4g%% takes over %d readings: ask for less", confidence, faultRate*100, maxRepetitions)
}

// Confidence is the chance that more than half of n readings are good.
func Confidence(faultRate float64, n int) (chance float64) {
	if faultRate <= 0 {
		return 1
	}
	logFactorial := func(k int) float64 { value, _ := math.Lgamma(float64(k + 1)); return value }
	logGood, logBad := math.Log1p(-faultRate), math.Log(faultRate)
	for good := n/2 + 1; good <= n; good++ {
		chance += math.Exp(logFactorial(n) - logFactorial(good) - logFactorial(n-good) + float64(good)*logGood + float64(n-good)*logBad)
	}
	return min(chance, 1)
}

// Verdict is what a task's readings come to.
type Verdict struct {
	// Agreed says that more than half of them agree. Otherwise the rest is zero.
	Agreed bool
	// Value is the median of those that agree.
	Value float64
	// Outliers are the indexes of the others.
	Outliers []int
}

// Judge finds the largest group of readings that could all be good, and so are within twice the tolerance of each other.
// Of equal groups it takes the tightest. A reading that the sensor could not have given is in no group.
func Judge(values []float64, e Experiment) Verdict {
	possible := slices.DeleteFunc(slices.Clone(values), func(v float64) bool {
		return math.IsNaN(v) || math.IsInf(v, 0) || (e.Min < e.Max && (v < e.Min-e.Tolerance || v > e.Max+e.Tolerance))
	})
	slices.Sort(possible)
	widest := 2 * e.Tolerance * (1 + 1e-9) // decimals that are just that far apart may be a hair further as doubles
	spread := func(group []float64) float64 { return group[len(group)-1] - group[0] }
	var best []float64
	from := 0
	for to := range possible {
		for from < to && possible[to]-possible[from] > widest {
			from++
		}
		if group := possible[from : to+1]; len(group) > len(best) || (len(group) == len(best) && spread(group) < spread(best)) {
			best = group
		}
	}
	if 2*len(best) <= len(values) {
		return Verdict{}
	}
	verdict := Verdict{Agreed: true, Value: best[(len(best)-1)/2]/2 + best[len(best)/2]/2}
	for i, v := range values {
		if !(v >= best[0] && v <= best[len(best)-1]) {
			verdict.Outliers = append(verdict.Outliers, i)
		}
	}
	return verdict
}
