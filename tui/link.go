package tui

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// linkPane is the Link tab: the radio's figures, the routes, the transfers and the packets.
type linkPane struct {
	packets  packetList
	routes   routeTree
	inRoutes bool
}

func (p *linkPane) draw(c *console, a draw.Area) {
	s := c.snap
	const radioRows = 9
	var radio, routes, transfers, packets, fields draw.Area
	if a.W >= 120 && a.H >= 28 {
		side, main := a.CutLeft(min(a.W/3, 56))
		radio, routes = side.CutTop(radioRows)
		transfers, main = main.CutTop(radioRows)
		packets, fields = main.CutBottom(main.H / 2)
		if main.W >= 126 {
			packets, fields = main.CutRight(58)
		}
	} else {
		top, rest := a.CutTop(radioRows)
		radio, routes = top.CutLeft(max(a.W*11/20, 40))
		transfers, packets = rest.CutTop(min(max(rest.H/3, 3), 7))
	}
	drawRadio(radio, s)
	drawTransfers(transfers, s)
	p.routes.draw(s, routes, p.inRoutes, func() { p.inRoutes = true })
	p.packets.draw(c, packets, fields, !p.inRoutes, func() { p.inRoutes = false })
}

func drawRadio(panel draw.Area, s *fleet.Snapshot) {
	const label = 8
	a, t, rates := panel.Panel(false, titled("Radio", "rates over the last minute")...), &s.Traffic, s.Rates(rateSpan)
	drop := func(verdict codec.Verdict, name string) draw.Span {
		if t.Drops[verdict] == 0 {
			return draw.Dim.Text("0 " + name)
		}
		return draw.Plain.Textf("%d %s", t.Drops[verdict], name)
	}
	comma := draw.Dim.Text(", ")
	a.Lines([]draw.Line{
		labelled("air", label, draw.Plain.Text(percent(rates.Airtime))),
		labelled("in, out", label, draw.Plain.Textf("%s/s, %s/s", size(rates.BytesIn), size(rates.BytesOut)),
			draw.Dim.Textf("  %.1f frames/s", rates.FramesIn+rates.FramesOut)),
		labelled("trip", label, draw.Plain.Text(moment(cmp.Or(rates.RoundTrip, t.RoundTrip))), draw.Dim.Text("   loss "), draw.Plain.Text(percent(rates.Loss))),
		labelled("retries", label, draw.Plain.Textf("%d of %d", t.Retries, t.Requests), draw.Dim.Textf(", %d by hop", t.HopRetries)),
		labelled("dropped", label, drop(codec.BadHeader, "header"), comma, drop(codec.BadChecksum, "checksum")),
		labelled("", label, drop(codec.BadSignature, "signature"), comma, drop(codec.Malformed, "malformed")),
		labelled("ignored", label, draw.Plain.Textf("%d echo, %d repeat, %s noise", t.Echoes, t.Repeats+t.Outdated, size(float64(t.NoiseBytes)))),
	})
	_, spark := a.Row(0).CutLeft(label + 5)
	airtime := []float64{0} // it sets the foot of the scale, and is not shown
	for _, step := range s.RateHistory(max(spark.W-1, 1), 2*time.Second) {
		airtime = append(airtime, step.Airtime)
	}
	spark.Sparkline(airtime, 0.2, draw.Accent)
	spark.Set(0, 0, ' ', draw.Plain)
}

func earthLine(s *fleet.Snapshot) draw.Line {
	e := &s.Earth
	window := draw.Good.Text("● open")
	switch {
	case e.Port.Down:
		window = draw.Bad.Text("✕ port down")
	case e.Open && !e.Changes.IsZero():
		window.Text += " for " + span(e.Changes.Sub(s.Now))
	case !e.Open && e.Changes.IsZero():
		window = draw.Warn.Text("○ no more windows")
	case !e.Open:
		window = draw.Plain.Textf("○ opens in %s, at %s", span(e.Changes.Sub(s.Now)), clockTime(s, e.Changes))
	}
	return draw.Line{window, draw.Plain.Textf("   %d waiting, %s", e.Backlog, size(float64(e.BacklogBytes))), draw.Dim.Textf("   %d delivered", e.Delivered)}
}

func drawTransfers(panel draw.Area, s *fleet.Snapshot) {
	a := panel.Panel(false, titled("Transfers")...)
	if s.Earth.Known {
		var earth draw.Area
		a, earth = a.CutBottom(1)
		earth.Print(0, 0, labelled("Earth", 6, earthLine(s)...)...)
	}
	transfers := slices.SortedFunc(slices.Values(s.Transfers), func(a, b fleet.Transfer) int {
		return cmp.Or(trueFirst(a.Moving(s.Now), b.Moving(s.Now)), b.Started.Compare(a.Started))
	})
	if len(transfers) == 0 {
		a.Notice(draw.Dim.Text("None yet. Assignments and results travel as transfers."))
	}
	for y, t := range transfers[:min(len(transfers), a.H)] {
		drawTransfer(a.Row(y), s, t)
	}
}

func drawTransfer(a draw.Area, s *fleet.Snapshot, t fleet.Transfer) {
	way, state := "to", draw.Accent.Text(percent(t.Share()))
	if t.Upload {
		way = "from"
	}
	switch {
	case t.Done:
		state = draw.Good.Text("✓ " + age(s, t.Updated) + " ago")
	case t.Refusal != "":
		state = draw.Warn.Text("✕ " + t.Refusal)
	case !t.Moving(s.Now):
		state = draw.Warn.Text(state.Text + ", broken off")
	}
	if t.ResumedAt > 0 && t.ResumedAt < t.Size {
		state.Text += ", resumed at " + percent(float64(t.ResumedAt)/float64(t.Size))
	}
	a.Print(0, 0, draw.Plain.Text(fmt.Sprint(t.Kind, " ", way, " ")), draw.Strong.Text(number(t.Rover)))
	bar := a.Sub(18, 0, min(a.W/4, 30), 1)
	style := state.Style
	if t.Done {
		style = draw.Dim
	}
	bar.Bar(t.Share(), style)
	a.Print(18+bar.W, 0, draw.Plain.Textf(" %8s  ", size(float64(t.Size))), state)
}

func (p *linkPane) bindings(c *console) []binding {
	own := p.packets.bindings(c)
	if p.inRoutes {
		own = moving(&p.routes.cursor, "rover")
	}
	return slices.Concat(own, c.filterBindings(),
		[]binding{bind("tab", "panel", "go to the routes, or the packets", func() { p.inRoutes = !p.inRoutes }).or("shift+tab")})
}
