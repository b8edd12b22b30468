package fleettab

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/roster"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
)

const detailLabelWidth = 8

// detailPanel shows one rover: its position, its channels, some facts, and as many charts as there is room for.
type detailPanel struct {
	top, page int // of the channels, when they do not all fit
}

// scroll moves through the channels by so many pages.
func (p *detailPanel) scroll(pages int) { p.top += pages * p.page }

func (p *detailPanel) draw(c *ui.Console, panel draw.Area, r *roster.Row) {
	s := c.Snap
	heard := format.Freshness(s, r.Rover)
	name := draw.Strong.Text(format.Shorten(format.RoverLabel(s, r.Name), max(panel.W-7-draw.Width(heard.Text), 3)))
	if !r.HasStatus() {
		panel.Panel(false, name).Notice(draw.Dim.Text("It has sent no Status."))
		return
	}
	a := panel.Panel(false, name, draw.Rule.Text(" ─ "), heard)
	a.Print(0, 0, positionLine(s, r.Rover, a.W)...)
	_, rest := a.CutTop(1)
	sensors, facts := sensorsOf(s, r.Rover), roverFacts(s, r, rest.W)
	p.page = min(len(sensors), max(rest.H-len(facts), min(rest.H, 6)))
	p.top = max(min(p.top, len(sensors)-p.page), 0)
	if p.page < len(sensors) {
		troubledFirst(s, r.Rover, sensors)
		panel.Footnote(draw.Accent.Text("K J"), draw.Dim.Textf(" %d–%d of %d  ", p.top+1, p.top+p.page, len(sensors)), draw.Accent.Text("d"), draw.Dim.Text(" all"))
	}
	list, rest := rest.CutTop(p.page)
	drawSensors(list, s, r.Rover, sensors[p.top:][:p.page])
	list.OnPointer(func(at draw.Pointer) {
		switch at.Action {
		case draw.WheelUp:
			p.top--
		case draw.WheelDown:
			p.top++
		}
	})
	rest.Lines(facts)
	if r.State != fleet.Live {
		a.Tint(draw.Dim)
	}

	const chartRows = 7
	_, rest = rest.CutTop(len(facts) + 1)
	charts := min(rest.H/chartRows, len(sensors))
	for i, ch := range sensors[:charts] {
		var box draw.Area
		box, rest = rest.CutTop(rest.H / (charts - i))
		title, box := box.CutTop(1)
		title.Print(0, 0, draw.Plain.Text(ch.Label), draw.Dim.Text(" "+ch.Unit))
		chart := widget.HistoryChart(s, ch, widget.FittingSpan(s, r.Rover, 30*time.Minute), []*fleet.Rover{r.Rover})
		chart.Draw(box, "nothing lately")
	}
}

// positionLine gives a rover's position and, if there is room, its bearing from the station.
func positionLine(s *fleet.Snapshot, r *fleet.Rover, width int) draw.Line {
	if !r.Located {
		line := draw.Line{format.NoFix(s, r)}
		if last := "  was " + format.Position(r.Location); roster.HasPosition(r) && line.Width()+len(last) <= width {
			return append(line, draw.Dim.Text(last))
		} else if roster.HasPosition(r) {
			return draw.Line{draw.Dim.Text(strings.Replace(format.Position(r.Location), "  ", " ", 1)), draw.Warn.Text(" " + format.Age(s, r.LocatedAt) + " old")}
		}
		return line
	}
	line := draw.Line{draw.Plain.Text(format.Position(r.Location))}
	switch away := "  " + format.Bearing(s, s.Run.Config.Site, r.Location); {
	case r.OutsideFence:
		return append(line, draw.Bad.Text(" ▲ outside"))
	case width >= 52:
		return append(line, draw.Dim.Text(away+" of the station"))
	case line.Width()+len(away) <= width:
		return append(line, draw.Dim.Text(away))
	}
	return line
}

// roverFacts gives the lines under the sensors.
func roverFacts(s *fleet.Snapshot, r *roster.Row, width int) []draw.Line {
	status, progress := &r.Report.Status, r.Report.Progress
	health := draw.Plain.Text(s.Subsystem(status.Raw(codec.FieldSubsystem), status.Raw(codec.FieldSubsystemCode)))
	if r.Twins {
		health = draw.Bad.Text("▲ two use this number")
	} else if r.Report.Blocked != "" {
		health = draw.Warn.Text("▲ " + r.Report.Blocked)
	} else if status.Alert() {
		health = draw.Bad.Text("▲ alert " + health.Text)
	} else if health.Text == "" {
		health.Text = "no alert"
	}
	job := r.Job()
	if m := r.Mission; m != nil {
		job += fmt.Sprintf(", %d of %d in", format.FinishedTasks(m), len(m.Plan.Tasks))
	} else if r.RunningCommand() {
		job = r.Command.Summary
	}
	if load := fmt.Sprint(", carries ", progress.ResultsWaiting); progress.ResultsWaiting > 0 && detailLabelWidth+len(job+load) <= width {
		job += load
	}
	route := r.Path.Names()
	slices.Reverse(route)
	link := fmt.Sprintf("%s, missed %d of %d", format.Latency(r.RoundTrip), r.Missed, r.Missed+r.Statuses)
	if r.Restored {
		link = "silent since restart"
	}
	way := "⌂ → " + format.Join(route, " → ", format.RoverNumber)
	if len(route) == 1 && !r.Signal.At.IsZero() && !r.Signal.At.Before(r.StatusAt) {
		way += fmt.Sprintf(", %d dBm", r.Signal.RSSI)
	}
	hours := format.ChannelOf(codec.FieldHours)
	return []draw.Line{
		format.Labelled("health", detailLabelWidth, health),
		format.Labelled("doing", detailLabelWidth, draw.Plain.Text(job)),
		format.Labelled("route", detailLabelWidth, draw.Plain.Text(way)),
		format.Labelled("link", detailLabelWidth, draw.Plain.Text(link)),
		format.Labelled("uptime", detailLabelWidth, draw.Plain.Textf("%s h, %s", format.Value(s, hours, s.Reading(r.Rover, hours)).Text, format.Plural(r.Reboots, "reboot"))),
		format.Labelled("clock", detailLabelWidth, format.ClockError(r.Rover)),
	}
}
