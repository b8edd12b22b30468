package missionform

import (
	"fmt"
	"iter"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
)

// Edit opens the draft for some rovers. If there is no draft, it starts one with a task where the first of them is.
func Edit(c *ui.Console, rovers []codec.Name) {
	site := c.Snap.Run.Config.Site
	if len(rovers) > 0 && c.Snap.Rover(rovers[0]).Located {
		site = format.RoundToMetre(c.Snap.Rover(rovers[0]).Location)
	}
	e := openDraft(c)
	if len(e.tasks) == 0 {
		e.addTask(mission.Task{Site: site})
		e.SetFocus(0)
	}
	if rovers != nil {
		e.rovers.SetValue(format.Join(rovers, ", ", func(name codec.Name) string { return fmt.Sprint(uint8(name)) }))
	}
}

// AddTaskAt opens the draft, or starts one, and adds a task to it.
func AddTaskAt(c *ui.Console, site codec.Location) { openDraft(c).addTask(mission.Task{Site: site}) }

// Amend opens an editor for a stored mission. The draft is left as it is.
func Amend(c *ui.Console, m *mission.Mission) { c.Open(newEditor(c, m.Plan, m.ID)) }

// openDraft opens the draft. A new one has no task yet, and the caller must add one.
func openDraft(c *ui.Console) *editor {
	e, ok := c.Draft.(*editor)
	if !ok {
		e = newEditor(c, mission.Plan{Name: usualName(c.Snap)}, 0)
		c.Draft = e
	}
	c.Open(e)
	return e
}

// usualName gives a new mission a name by the time of day.
func usualName(s *fleet.Snapshot) string { return "survey " + format.Clock(s, s.Now)[:len("15:04")] }

// Sites implements ui.MissionDraft.
func (e *editor) Sites() iter.Seq2[int, codec.Location] {
	return func(yield func(int, codec.Location) bool) {
		for i, task := range e.tasks {
			var err error
			site, _ := codec.NewLocation(task.Read(&err))
			if err == nil && !yield(i, site) {
				return
			}
		}
	}
}
