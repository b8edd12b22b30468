package missionstab

import (
	"strconv"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
)

// missionFacts gives the lines of the chosen mission's detail.
func missionFacts(s *fleet.Snapshot, m *mission.Mission, width int) (lines []draw.Line) {
	const label = 8
	settings := &s.Run.Config
	state := missionState(m)
	if !m.Due.IsZero() && m.State != mission.Done {
		state.Text += ", due back by " + format.Clock(s, m.Due)
	}
	lines = append(lines, format.Labelled("state", label, state))
	if m.Remark != "" {
		lines = append(lines, format.LabelledText("", label, draw.Warn.Text(m.Remark), width)...)
	}
	way := format.Distance(m.Plan.Distance(settings.Body, settings.Site, settings.Site))
	lines = append(lines, format.Labelled("way", label, draw.Plain.Textf("%s from the station and back, for %s", way, format.Plural(m.Plan.Team, "rover"))))
	for _, h := range m.Holders {
		lines = append(lines, format.Labelled("rover", label, draw.Plain.Text(format.RoverLabel(s, h.Rover)+"  "), holderState(s, h)))
	}
	if len(m.Crew) > 0 && (m.State.Over() || len(m.Crew) > len(m.Holders)) {
		crew := format.Join(m.Crew, ", ", func(rover int) string { return format.RoverLabel(s, codec.Name(rover)) })
		lines = append(lines, format.LabelledText("crew", label, draw.Plain.Text(crew), width)...)
	}
	for i, task := range m.Plan.Tasks {
		experiment, _ := settings.Experiments.Find(task.Experiment)
		readings := m.Progress[i].Readings
		mark := draw.Dim.Text("◇ ")
		if m.Finished(i) {
			mark = draw.Good.Text("◆ ")
		}
		name := format.Shorten(strings.TrimSpace(settings.Experiments.Name(task.Experiment)+" "+task.Params), 14)
		lines = append(lines, format.Labelled("task "+strconv.Itoa(i+1), label, mark, draw.Plain.Text(draw.Pad(name, 15)),
			draw.Dim.Text(format.Position(task.Site)+"  "), draw.Plain.Textf("%d/%d  ", len(readings), task.Repetitions),
			format.Judge(readings, task.Repetitions, experiment).Brief))
	}
	return lines
}

// holderState says what one of a mission's rovers is doing with it.
func holderState(s *fleet.Snapshot, h mission.Holder) draw.Span {
	switch r := s.Rover(h.Rover); {
	case !h.Confirmed:
		return format.HandOverState(h)
	case h.Back:
		return draw.Dim.Text("is back")
	case h.Recalled:
		return draw.Dim.Text("is coming back")
	case r == nil || !r.HasStatus():
		return draw.Dim.Text("holds it")
	case r.State != fleet.Live:
		return format.StateStyle(r.State).Text("holds it; " + format.Freshness(s, r).Text)
	case r.Report.HasProgress && r.Report.Progress.Instruction > 0:
		return draw.Dim.Textf("%s, at instruction %d", r.Report.Progress.Activity, r.Report.Progress.Instruction)
	}
	return draw.Dim.Text("holds it")
}
