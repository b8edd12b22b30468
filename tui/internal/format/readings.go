package format

import (
	"math"
	"strconv"
	"strings"

	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// A Judgement is the verdict on a task's readings, with the words for it.
type Judgement struct {
	mission.Verdict
	// Brief is the value, if there is one to trust, and Agreement says how many readings back it.
	Brief, Agreement draw.Span
	// Disputed says that the readings are all in, and have no majority.
	Disputed bool
}

// Judge says whether readings agree. The task asked for wanted of them.
func Judge(readings []mission.Reading, wanted int, experiment mission.Experiment) (j Judgement) {
	n := len(readings)
	switch {
	case n == 0:
		return j
	case !experiment.Numeric:
		j.Brief = draw.Plain.Text(Plural(n, "file"))
		return j
	}
	values := make([]float64, n)
	for i, reading := range readings {
		values[i] = math.NaN()
		if reading.Value != nil {
			values[i] = *reading.Value
		}
	}
	j.Verdict = mission.Judge(values, experiment)
	switch {
	case n < wanted:
		j.Brief, j.Agreement = draw.Dim.Text("waiting"), draw.Dim.Textf("%d of %d in", n, wanted)
	case !j.Agreed:
		j.Brief, j.Agreement, j.Disputed = draw.Warn.Text("no majority"), draw.Warn.Textf("▲ %d differ", n), true
	case len(j.Outliers) > 0:
		j.Brief, j.Agreement = draw.Strong.Text(Measurement(j.Value, experiment)), draw.Plain.Textf("✓ %d of %d agree", n-len(j.Outliers), n)
	default:
		j.Brief, j.Agreement = draw.Strong.Text(Measurement(j.Value, experiment)), draw.Good.Textf("✓ %d of %d agree", n, n)
	}
	return j
}

// Measurement writes a reading to a tenth of the sensor's tolerance, with its unit.
func Measurement(value float64, experiment mission.Experiment) string {
	text := strconv.FormatFloat(value, 'g', 6, 64)
	if experiment.Tolerance > 0 && math.Abs(value) < 1e9 {
		text = strconv.FormatFloat(value, 'f', min(max(1-int(math.Floor(math.Log10(experiment.Tolerance))), 0), 9), 64)
	}
	return strings.TrimSpace(text + " " + experiment.Unit)
}
