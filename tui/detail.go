package tui

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

const detailLabel = 8

// drawDetail shows every field of one rover, and as many charts as there is room for.
func (c *console) drawDetail(panel draw.Area, r *roverRow) {
	s := c.snap
	heard := draw.Dim.Text("heard " + age(s, r.StatusAt) + " ago")
	if r.State != fleet.Live {
		heard = stateStyle(r.State).Textf("%s, %s old", r.State, age(s, r.StatusAt))
	}
	name := draw.Strong.Text(shorten(called(s, r.Name), max(panel.W-24, 3)))
	if !r.HasStatus() {
		panel.Panel(false, name).Notice(draw.Dim.Text("It has sent no Status."))
		return
	}
	a := panel.Panel(false, name, draw.Rule.Text(" ─ "), heard)
	a.Print(0, 0, whereabouts(s, r.Rover, a.W)...)
	for i, q := range quantities[:sensors] {
		drawSensor(a.Row(1+i), s, r.Rover, q)
	}
	_, rest := a.CutTop(1 + sensors)
	facts := roverFacts(s, r, rest.W)
	rest.Lines(facts)
	if r.State != fleet.Live {
		a.Tint(draw.Dim)
	}

	const chartRows = 8
	_, rest = rest.CutTop(len(facts) + 1)
	charts := min(rest.H/chartRows, sensors)
	for i, q := range quantities[:charts] {
		var box draw.Area
		box, rest = rest.CutTop(rest.H / (charts - i))
		title, box := box.CutTop(1)
		title.Print(0, 0, draw.Plain.Text(q.name), draw.Dim.Text(" "+q.unit))
		chart := historyChart(s, q, fittingSpan(s, r.Rover, 30*time.Minute), []*fleet.Rover{r.Rover})
		chart.Draw(box, "nothing lately")
	}
}

func whereabouts(s *fleet.Snapshot, r *fleet.Rover, width int) draw.Line {
	if !r.Located {
		return draw.Line{draw.Warn.Text("invalid position")}
	}
	line := draw.Line{draw.Plain.Text(position(r.Location))}
	switch away := "  " + bearing(s, s.Run.Config.Site, r.Location); {
	case r.OutsideFence:
		return append(line, draw.Bad.Text(" ▲ outside"))
	case width >= 52:
		return append(line, draw.Dim.Text(away+" of the station"))
	case line.Width()+len(away) <= width:
		return append(line, draw.Dim.Text(away))
	}
	return line
}

func drawSensor(a draw.Area, s *fleet.Snapshot, r *fleet.Rover, q quantity) {
	a.Print(0, 0, draw.Dim.Text(q.name))
	a.Sub(detailLabel-1, 0, 7, 1).PrintRight(0, q.span(s, r))
	a.Print(detailLabel+7, 0, draw.Dim.Text(q.unit))
	_, spark := a.CutLeft(detailLabel + 11)
	value, valid := r.Report.Status.Value(q.field)
	if style, side := q.judge(s, value); valid && side != "" {
		spark, _ = spark.CutRight(spark.W - spark.PrintRight(0, style.Text(" ▲ "+side)))
	}
	recent := r.History.Recent()
	var values []float64
	for i := max(recent.Len()-spark.W, 0); i < recent.Len(); i++ {
		sample := recent.At(i)
		value, valid := q.of(&sample)
		if sample.AfterGap {
			values = append(values, math.NaN())
		}
		if !valid {
			value = math.NaN()
		}
		values = append(values, value)
	}
	spark.Sub(0, 0, len(values), 1).Sparkline(values, q.least, draw.Accent)
}

func roverFacts(s *fleet.Snapshot, r *roverRow, width int) []draw.Line {
	status, progress := &r.Report.Status, r.Report.Progress
	health := draw.Plain.Text(s.Subsystem(status.Raw(codec.FieldSubsystem), status.Raw(codec.FieldSubsystemCode)))
	if status.Alert() {
		health = draw.Bad.Text("▲ alert " + health.Text)
	} else if health.Text == "" {
		health.Text = "no alert"
	}
	job := r.job()
	if m := r.mission; m != nil {
		job += fmt.Sprintf(", %d of %d in", finishedTasks(m), len(m.Plan.Tasks))
	} else if r.obeying() {
		job = r.order.Summary
	}
	if load := fmt.Sprint(", carries ", progress.ResultsWaiting); progress.ResultsWaiting > 0 && detailLabel+len(job+load) <= width {
		job += load
	}
	route := r.Path.Names()
	slices.Reverse(route)
	clock := time.UnixMilli(int64(status.Raw(codec.FieldTime))).UTC()
	return []draw.Line{
		labelled("health", detailLabel, health),
		labelled("job", detailLabel, draw.Plain.Text(job)),
		labelled("route", detailLabel, draw.Plain.Text("⌂ → "+joined(route, " → ", number))),
		labelled("link", detailLabel, draw.Plain.Textf("%s, missed %d of %d", moment(r.RoundTrip), r.Missed, r.Missed+r.Statuses)),
		labelled("uptime", detailLabel, draw.Plain.Textf("%d h, %s", status.Raw(codec.FieldHours), plural(r.Reboots, "reboot"))),
		labelled("clock", detailLabel, draw.Plain.Text(clock.Format(time.DateTime))),
	}
}
