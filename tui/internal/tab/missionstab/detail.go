package missionstab

import (
	"strconv"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
)

// label is the width of the labels in the detail.
const label = 10

// missionFacts gives the lines of the chosen mission's detail.
func (p *pane) missionFacts(s *fleet.Snapshot, m *mission.Mission, width int) (lines []draw.Line) {
	settings := &s.Run.Config
	state := missionState(s, m)
	if !m.Due.IsZero() && m.State != mission.Done {
		state.Text += ", due back by " + format.Clock(s, m.Due)
	}
	lines = append(lines, format.Labelled("state", label, state))
	if m.Remark != "" {
		lines = append(lines, format.LabelledText("", label, draw.Warn.Text(m.Remark), width)...)
	}
	if schedule := format.Schedule(m.Plan); schedule != "" {
		lines = append(lines, format.Labelled("when", label, draw.Plain.Text(schedule)))
	}
	if p.tasksOf != m {
		if was := p.tasksOf; was == nil || was.ID != m.ID || was.Revision != m.Revision { // routing round a fence is slow
			p.length = settings.Rules().Length(m.Plan, settings.Site)
		}
		p.tasksOf, p.tasks = m, taskFacts(s, m)
	}
	lines = append(lines, format.Labelled("way", label, draw.Plain.Textf("%s from the station and back, for %s", format.Distance(p.length), format.Plural(m.Plan.Team, "rover"))))
	for _, h := range m.Holders {
		lines = append(lines, format.Labelled("rover", label, draw.Plain.Text(format.RoverLabel(s, h.Rover)+"  "), holderState(s, h)))
	}
	if len(m.Crew) > 0 && (m.State.Over() || len(m.Crew) > len(m.Holders)) {
		crew := format.Join(m.Crew, ", ", func(rover int) string { return format.RoverLabel(s, codec.Name(rover)) })
		lines = append(lines, format.LabelledText("crew", label, draw.Plain.Text(crew), width)...)
	}
	return append(lines, p.tasks...)
}

// taskFacts gives a line for each task.
func taskFacts(s *fleet.Snapshot, m *mission.Mission) (lines []draw.Line) {
	for i, task := range m.Plan.Tasks {
		mark := draw.Dim.Text("◇ ")
		if m.Finished(i) {
			mark = draw.Good.Text("◆ ")
		}
		name := draw.Pad(format.Shorten(format.TaskName(s, task), 14), 15)
		line := format.Labelled("task "+strconv.Itoa(i+1), label, mark, draw.Plain.Text(name), draw.Dim.Text(format.Position(task.Site)+"  "))
		if readings := m.Progress[i].Readings; !task.Waypoint {
			experiment, _ := s.Run.Config.Experiments.Find(task.Experiment)
			line = append(line, draw.Plain.Textf("%d/%d  ", len(readings), task.Repetitions), format.Judge(readings, task.Repetitions, experiment).Brief)
		}
		lines = append(lines, line)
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
