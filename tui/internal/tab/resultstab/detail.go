package resultstab

import (
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
)

// readingFacts gives the lines of the chosen finding's detail: the verdict, then each reading.
func readingFacts(c *ui.Console, f *finding, width int) (lines []draw.Line) {
	s, j := c.Snap, f.judge(c.Snap)
	experiment, _ := s.Run.Config.Experiments.Find(f.experiment)
	switch {
	case j.Disputed && f.task > 0 && c.Controls != nil:
		lines = draw.Wrap(draw.Warn.Text("▲ No majority agrees. r requeues the mission's doubtful tasks."), width)
	case !experiment.Numeric:
		lines = []draw.Line{{draw.Accent.Text("Enter"), draw.Dim.Text(" shows the photo.")}}
	case j.Agreed && len(f.readings) >= f.wanted:
		lines = []draw.Line{{j.Brief, draw.Dim.Text(" ± " + format.Decimal(experiment.Tolerance) + "   "), j.Agreement}}
	}
	if f.task == 0 {
		lines = append(lines, draw.Wrap(draw.Dim.Text("These count for no task of a current mission. They are kept all the same."), width)...)
	}
	lines = append(lines, draw.Line{draw.Dim.Text("    reading           taken     by  carried by")})
	for i, reading := range f.readings {
		result, known := s.Result(reading.Result)
		value, remark := draw.Plain.Text(format.Size(float64(result.Size))), draw.Plain.Text(draw.Pad("", 11))
		if reading.Value != nil {
			value.Text = format.Measurement(*reading.Value, experiment)
		}
		if slices.Contains(j.Outliers, i) {
			value.Style, remark = draw.Warn, draw.Warn.Text(draw.Pad(" ✕ outlier", 11))
		}
		value.Text = draw.Pad("", 11-draw.Width(value.Text)) + value.Text
		line := draw.Line{value, remark}
		if known {
			taken := time.UnixMilli(int64(result.TimeMS)).UTC().Format(time.TimeOnly)
			line = append(line, draw.Dim.Text(taken+"  "), draw.Plain.Text(format.RoverNumber(reading.Rover)+"  "+format.RoverNumber(result.Carrier)))
		}
		if result.AtEarth {
			line = append(line, draw.Good.Text("   ✓ at Earth"))
		}
		lines = append(lines, line)
	}
	return lines
}
