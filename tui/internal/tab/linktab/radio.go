package linktab

import (
	"cmp"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
)

// drawRadio draws the radio's rates and counters.
func drawRadio(panel draw.Area, s *fleet.Snapshot) {
	const label = 8
	a, t, rates := panel.Panel(false, format.Title("Radio", "rates over the last minute")...), &s.Traffic, s.Rates(format.RateSpan)
	drop := func(verdict codec.Verdict, name string) draw.Span {
		if t.Drops[verdict] == 0 {
			return draw.Dim.Text("0 " + name)
		}
		return draw.Plain.Textf("%d %s", t.Drops[verdict], name)
	}
	comma := draw.Dim.Text(", ")
	a.Lines([]draw.Line{
		format.Labelled("air", label, draw.Plain.Text(format.Percent(rates.Airtime))),
		format.Labelled("in, out", label, draw.Plain.Textf("%s/s, %s/s", format.Size(rates.BytesIn), format.Size(rates.BytesOut)),
			draw.Dim.Textf("  %.1f frames/s", rates.FramesIn+rates.FramesOut)),
		format.Labelled("trip", label, draw.Plain.Text(format.Latency(cmp.Or(rates.RoundTrip, t.RoundTrip))), draw.Dim.Text("   loss "), draw.Plain.Text(format.Percent(rates.Loss))),
		format.Labelled("retries", label, draw.Plain.Textf("%d of %d", t.Retries, t.Requests), draw.Dim.Textf(", %d by hop", t.HopRetries)),
		format.Labelled("dropped", label, drop(codec.BadHeader, "header"), comma, drop(codec.BadChecksum, "checksum")),
		format.Labelled("", label, drop(codec.BadSignature, "signature"), comma, drop(codec.Malformed, "malformed")),
		format.Labelled("ignored", label, draw.Plain.Textf("%d echo, %d repeat, %s noise", t.Echoes, t.Repeats+t.Outdated, format.Size(float64(t.NoiseBytes)))),
	})
	_, spark := a.Row(0).CutLeft(label + 5)
	airtime := []float64{0} // it sets the foot of the scale, and is not shown
	for _, step := range s.RateHistory(max(spark.W-1, 1), 2*time.Second) {
		airtime = append(airtime, step.Airtime)
	}
	spark.Sparkline(airtime, 0.2, draw.Accent)
	spark.Set(0, 0, ' ', draw.Plain)
}
