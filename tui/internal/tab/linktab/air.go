package linktab

import (
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
)

// airLabel is the width of the labels in the Air panel.
const airLabel = 10

// paceLines say how often the station lets the fleet report, and how much of its duty cycle it has spent.
func paceLines(s *fleet.Snapshot, pace fleet.Pace) (lines []draw.Line) {
	if pace.Status > 0 {
		lines = append(lines, draw.Line{
			draw.Dim.Text("Status every "), draw.Plain.Text(format.Duration(pace.Status)),
			draw.Dim.Text(", discovery "), draw.Plain.Text(format.Duration(pace.Discover)),
		})
	}
	if duty := s.Run.Radio.DutyCycle; duty > 0 && duty < 1 {
		style := draw.Plain
		if pace.DutyUsed >= 0.8 { // from here on, only commands and a fleet hold go
			style = draw.Warn
		}
		lines = append(lines, draw.Line{
			draw.Dim.Textf("duty cycle %s%%: ", format.Decimal(100*duty)), style.Text(format.Percent(pace.DutyUsed)), draw.Dim.Text(" of it spent"),
		})
	}
	return lines
}

// drawAir draws the pace, and where the air goes: a bar for each kind of traffic, or a list of those in use if room is short.
func drawAir(panel draw.Area, s *fleet.Snapshot, air fleet.Air) {
	a := panel.Panel(false, format.Title("Air", format.Percent(air.InUse)+" in use over "+format.Duration(air.Span))...)
	pace := paceLines(s, air.Pace)
	head, a := a.CutTop(len(pace))
	head.Lines(pace)
	if a.H < len(air.Uses) {
		a.Lines(listUses(air.Uses, a.W))
		return
	}
	for y, use := range air.Uses {
		row := a.Row(y)
		row.Print(0, 0, draw.Dim.Text(use.Kind))
		if use.Share > 0 {
			figure, bar := row.Sub(airLabel, 0, row.W-airLabel, 1).CutLeft(6)
			figure.Sub(0, 0, 5, 1).PrintRight(0, shareText(use.Share))
			bar.Bar(use.Share/air.InUse, draw.Accent)
		}
	}
}

func listUses(uses []fleet.AirUse, width int) (lines []draw.Line) {
	x := width
	for _, use := range uses {
		if use.Share == 0 {
			continue
		}
		kind, share := draw.Dim.Text(use.Kind+" "), shareText(use.Share)
		length := draw.Width(kind.Text + share.Text)
		if x+length > width {
			lines, x = append(lines, nil), 0
		} else {
			kind.Text = "  " + kind.Text
		}
		lines[len(lines)-1] = append(lines[len(lines)-1], kind, share)
		x += length + 2
	}
	return lines
}

func shareText(share float64) draw.Span {
	if share < 0.01 {
		return draw.Plain.Text("<1%")
	}
	return draw.Plain.Text(format.Percent(share))
}
