package missionform

import (
	"fmt"
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/dialog/commandform"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
)

// reviewPlan shows the editor's plan, and stores it if the operator agrees.
func reviewPlan(c *ui.Console, e *editor) error {
	plan, err := e.plan()
	if err != nil {
		return err
	}
	title, verb := "Submit this mission?", "submit"
	if e.amends != 0 {
		title, verb = "Amend "+format.MissionName(e.amends)+"? Its readings so far will no longer count.", "amend"
	}
	c.Open(&dialog.Confirmation{
		Title: title, Verb: verb, Facts: func(width int) []draw.Line { return planFacts(c.Snap, plan, c.Snap.Mission(e.amends), width) },
		Accept: func() {
			c.Roster.Unmark()
			if c.Draft == e {
				c.Draft = nil
			}
			c.Background(func() ui.Callback {
				missions, err := storePlan(c, e.amends, plan)
				return func() {
					e.Err = err
					if err != nil { // nothing that was typed is lost
						c.Open(e)
					} else {
						reportStored(c, missions)
					}
				}
			})
		},
	})
	return nil
}

// confirmPlans shows the plans from a file, and stores them if the operator agrees.
func confirmPlans(c *ui.Console, plans []mission.Plan, remarks []string) {
	s := c.Snap
	var facts []draw.Line // a file may hold thousands, so they are laid out once for each width
	laidOutFor := 0
	c.Open(&dialog.Confirmation{
		Title: "Submit " + format.Plural(len(plans), "mission") + "?", Verb: "submit",
		Facts: func(width int) []draw.Line {
			if width != laidOutFor {
				facts, laidOutFor = nil, width
				for _, remark := range remarks {
					facts = append(facts, format.LabelledText("remark", dialog.FactLabelWidth, draw.Warn.Text(remark), width)...)
				}
				for _, plan := range plans {
					facts = append(append(facts, planFacts(s, plan, nil, width)...), nil)
				}
			}
			return facts[:len(facts)-1]
		},
		Accept: func() { submitPlans(c, plans, func(missions []mission.Mission) { reportStored(c, missions) }) },
	})
}

// submitPlans stores plans in the background. It flashes a failure, and otherwise calls stored.
func submitPlans(c *ui.Console, plans []mission.Plan, stored func([]mission.Mission)) {
	c.Background(func() ui.Callback {
		missions, err := c.Controls.Submit(slices.Clone(plans))
		return func() {
			c.Report("", err)
			if err == nil {
				stored(missions)
			}
		}
	})
}

// storePlan amends the mission with that ID, or submits a new one for 0.
func storePlan(c *ui.Console, amends uint32, plan mission.Plan) ([]mission.Mission, error) {
	if amends == 0 {
		return c.Controls.Submit([]mission.Plan{plan})
	}
	amended, err := c.Controls.Amend(amends, plan)
	return []mission.Mission{amended}, err
}

// reportStored says that missions were stored, and has the Missions tab show the first of them.
func reportStored(c *ui.Console, missions []mission.Mission) {
	c.MissionToShow = missions[0].ID
	if m := missions[0]; m.Revision > 1 {
		c.Say(fmt.Sprintf("M%d is amended, as revision %d.", m.ID, m.Revision))
		return
	}
	c.Say("Stored " + missionNames(missions) + ". Missions (3) follows it, and Enter there shows its results.")
}

// missionNames names a few missions, or the first and the last of many.
func missionNames(missions []mission.Mission) string {
	if n := len(missions); n > 3 {
		return format.MissionName(missions[0].ID) + " to " + format.MissionName(missions[n-1].ID)
	}
	return format.Join(missions, ", ", func(m mission.Mission) string { return format.MissionName(m.ID) })
}

// holdRemark says that missions wait while the fleet is held, if it is.
func holdRemark(s *fleet.Snapshot) []string {
	if !s.Hold.Standing {
		return nil
	}
	return []string{"the fleet is held, so this waits until a rover is released"}
}

// planFacts describes a plan, and says who will get it. Amended is the mission whose plan it replaces, or nil.
func planFacts(s *fleet.Snapshot, plan mission.Plan, amended *mission.Mission, width int) (lines []draw.Line) {
	settings := &s.Run.Config
	add := func(label string, text draw.Span) {
		lines = append(lines, format.LabelledText(label, dialog.FactLabelWidth, text, width)...)
	}
	add("mission", draw.Strong.Textf("%s, priority %d", plan.Name, plan.Priority))
	from, way := settings.Site, "out and home"
	if len(plan.Rovers) == 0 && amended != nil && len(amended.Holders) > 0 {
		add("to", draw.Plain.Text("rover "+format.MissionRovers(amended)+", in place of what it holds"))
	} else if len(plan.Rovers) == 0 {
		add("to", draw.Plain.Text("the nearest idle "+strings.TrimPrefix(format.Plural(plan.Team, "rover"), "1 ")))
	} else {
		var named, busy []codec.Name
		for _, rover := range plan.Rovers {
			named = append(named, codec.Name(rover))
			if r := s.Rover(codec.Name(rover)); amended == nil && r != nil && r.Report.Progress.Activity != codec.ActivityIdle {
				busy = append(busy, r.Name)
			}
		}
		lines = append(lines, commandform.TargetFacts(s, named, width)...)
		if busy != nil {
			add("busy", draw.Warn.Text("▲ "+format.Join(busy, ", ", format.RoverNumber)+": the mission waits until it is idle"))
		}
		if r := s.Rover(named[0]); r != nil && r.Located {
			from, way = r.Location, "from "+format.RoverNumber(r.Name)+", ending at the station"
		}
	}
	if schedule := format.Schedule(plan); schedule != "" {
		add("when", draw.Plain.Text(schedule))
	}
	for _, remark := range holdRemark(s) {
		add("held", draw.Warn.Text("▲ "+remark))
	}
	add("way", draw.Plain.Text(format.Distance(settings.Rules().Length(plan, from))+" "+way))
	for i, task := range plan.Tasks {
		experiment, _ := settings.Experiments.Find(task.Experiment)
		text := draw.Plain.Textf("%s ×%d at %s", format.TaskName(s, task), task.Repetitions, task.Site)
		if task.Waypoint {
			text = draw.Plain.Textf("waypoint at %s", task.Site)
		} else if experiment.Numeric {
			text.Text += fmt.Sprintf(", %.2f%% sure", 100*mission.Confidence(experiment.FaultRate, task.Repetitions))
		}
		if !settings.Fence.Contains(task.Site) {
			text = draw.Bad.Text(text.Text + " ▲ outside the fence")
		}
		add(fmt.Sprint("task ", i+1), text)
	}
	return lines
}
