package tui

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

func (c *console) reviewPlan(e *missionEditor) error {
	plan, err := e.plan()
	if err != nil {
		return err
	}
	title, verb := "Submit this mission?", "submit"
	if e.amends != 0 {
		title, verb = "Amend "+missionName(e.amends)+"? Its readings so far will no longer count.", "amend"
	}
	c.open(&confirmation{
		title: title, verb: verb, facts: func(width int) []draw.Line { return planFacts(c.snap, plan, c.snap.Mission(e.amends), width) },
		accept: func() {
			c.roster.unmark()
			if e == c.draft {
				c.draft = nil
			}
			c.later(func() sequel {
				missions, err := c.store(e.amends, plan)
				return func() {
					if e.err = err; err != nil { // nothing that was typed is lost
						c.open(e)
					} else {
						c.tellStored(missions)
					}
				}
			})
		},
	})
	return nil
}

func (c *console) store(amends uint32, plan mission.Plan) ([]mission.Mission, error) {
	if amends == 0 {
		return c.Controls.Submit([]mission.Plan{plan})
	}
	amended, err := c.Controls.Amend(amends, plan)
	return []mission.Mission{amended}, err
}

func (c *console) tellStored(missions []mission.Mission) {
	paneOf[*missionsPane](c, missionsTab).cursor.Choose(missions[0].ID)
	if m := missions[0]; m.Revision > 1 {
		c.say(fmt.Sprintf("M%d is amended, as revision %d.", m.ID, m.Revision))
		return
	}
	names := joined(missions[:min(len(missions), 8)], ", ", func(m mission.Mission) string { return missionName(m.ID) })
	c.say("Stored " + names + ". Missions (3) follows it, and Enter there shows its results.")
}

// planFacts describes a plan, and who will get it. It replaces that of amended, unless that is nil.
func planFacts(s *fleet.Snapshot, plan mission.Plan, amended *mission.Mission, width int) (lines []draw.Line) {
	settings := &s.Run.Config
	add := func(label string, text draw.Span) {
		lines = append(lines, labelledText(label, factLabel, text, width)...)
	}
	add("mission", draw.Strong.Textf("%s, priority %d", plan.Name, plan.Priority))
	from, way := settings.Site, "out and home"
	if len(plan.Rovers) == 0 && amended != nil && len(amended.Holders) > 0 {
		add("to", draw.Plain.Text("rover "+team(amended)+", in place of what it holds"))
	} else if len(plan.Rovers) == 0 {
		add("to", draw.Plain.Text("the nearest idle "+strings.TrimPrefix(plural(plan.Team, "rover"), "1 ")))
	} else {
		var named, busy []codec.Name
		for _, rover := range plan.Rovers {
			named = append(named, codec.Name(rover))
			if r := s.Rover(codec.Name(rover)); amended == nil && r != nil && r.Report.Progress.Activity != codec.ActivityIdle {
				busy = append(busy, r.Name)
			}
		}
		lines = append(lines, targetFacts(s, named, width)...)
		if busy != nil {
			add("busy", draw.Warn.Text("▲ "+joined(busy, ", ", number)+": the mission waits until it is idle"))
		}
		if r := s.Rover(named[0]); r != nil && r.Located {
			from, way = r.Location, "from "+number(r.Name)+", ending at the station"
		}
	}
	add("way", draw.Plain.Textf("%s %s, in %d instructions",
		distance(plan.Distance(settings.Body, from, settings.Site)), way, len(plan.Instructions(0, 0, nil))))
	for i, task := range plan.Tasks {
		experiment, _ := settings.Experiments.Find(task.Experiment)
		text := draw.Plain.Textf("%s ×%d at %s", strings.TrimSpace(experiment.Name+" "+task.Params), task.Repetitions, task.Site)
		if experiment.Numeric {
			text.Text += fmt.Sprintf(", %.2f%% sure", 100*mission.Confidence(experiment.FaultRate, task.Repetitions))
		}
		if !settings.Fence.Contains(task.Site) {
			text = draw.Bad.Text(text.Text + " ▲ outside the fence")
		}
		add(fmt.Sprint("task ", i+1), text)
	}
	return lines
}

func (c *console) askForMissionFile() {
	path := textField("file", "", "A mission in YAML, or a spreadsheet of them saved as CSV.")
	var f *form
	f = newForm("Load missions", "read", func() error {
		if path.empty() {
			return errors.New("name a file")
		}
		name, rules := path.value(), c.snap.Run.Config.Rules()
		c.later(func() sequel {
			plans, remarks, err := readPlans(rules, name)
			return func() {
				if f.err = err; err == nil && c.top() == f {
					c.confirmPlans(plans, remarks)
				}
			}
		})
		return nil
	}, path)
	c.open(f)
}

func readPlans(rules mission.Rules, name string) ([]mission.Plan, []string, error) {
	file, err := os.Open(expandPath(name))
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = file.Close() }()
	return rules.Read(filepath.Base(file.Name()), file)
}

// expandPath does what a shell would have done with ~, and with the quotes round a file that was dropped on the terminal.
func expandPath(typed string) string {
	path := strings.Trim(typed, ` "'`)
	if home, err := os.UserHomeDir(); err == nil && (path == "~" || strings.HasPrefix(path, "~/")) {
		return home + path[1:]
	}
	return path
}

func (c *console) confirmPlans(plans []mission.Plan, remarks []string) {
	s := c.snap
	var facts []draw.Line // a file may hold thousands, so they are laid out once for each width
	laidOutFor := 0
	c.open(&confirmation{
		title: "Submit " + plural(len(plans), "mission") + "?", verb: "submit",
		facts: func(width int) []draw.Line {
			if width != laidOutFor {
				facts, laidOutFor = nil, width
				for _, remark := range remarks {
					facts = append(facts, labelledText("remark", factLabel, draw.Warn.Text(remark), width)...)
				}
				for _, plan := range plans {
					facts = append(append(facts, planFacts(s, plan, nil, width)...), nil)
				}
			}
			return facts[:len(facts)-1]
		},
		accept: func() {
			c.later(func() sequel {
				missions, err := c.Controls.Submit(slices.Clone(plans))
				return func() {
					if c.report("", err); err == nil {
						c.tellStored(missions)
					}
				}
			})
		},
	})
}

func (c *console) askToCancel(m *mission.Mission) {
	c.ask("Cancel "+missionName(m.ID)+" "+m.Plan.Name+"?", "It leaves the queue. "+recalls(m)+"The results that it has are kept.", "cancel it", func() {
		c.attempt(func() (string, error) {
			_, err := c.Controls.Cancel(m.ID)
			return missionName(m.ID) + " has left the queue.", err
		})
	})
}

func (c *console) askToRequeue(m *mission.Mission) {
	c.ask("Requeue "+missionName(m.ID)+" "+m.Plan.Name+"?",
		"Its tasks that are unfinished, or have no majority, go back in the queue; if there are none, they all do. "+recalls(m), "requeue", func() {
			c.attempt(func() (string, error) {
				now, err := c.Controls.Requeue(m.ID)
				return fmt.Sprintf("M%d is queued again, as revision %d.", m.ID, now.Revision), err
			})
		})
}

func recalls(m *mission.Mission) string {
	if len(m.Holders) == 0 {
		return ""
	}
	return "This recalls rover " + team(m) + ". "
}

func (c *console) askToSave(id uint32) {
	what := "all results"
	if id != 0 {
		what = "the results of " + missionName(id)
	}
	folder := textField("folder", "results", "It is made if need be. No file in it is overwritten.")
	c.open(newForm("Save "+what, "save", func() error {
		if folder.empty() {
			return errors.New("name a folder")
		}
		c.back()
		typed := folder.value()
		c.attempt(func() (string, error) {
			dir, err := filepath.Abs(expandPath(typed))
			if err != nil {
				return "", err
			}
			saved, err := c.Controls.SaveResults(dir, id)
			return "Saved " + plural(saved, "file") + " in " + dir, err
		})
		return nil
	}, folder))
}
