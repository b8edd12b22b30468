package missionform

import (
	"fmt"

	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
)

// AskToCancel cancels a mission if the operator agrees.
func AskToCancel(c *ui.Console, m *mission.Mission) {
	dialog.Ask(c, "Cancel "+format.MissionName(m.ID)+" "+m.Plan.Name+"?", "It leaves the queue. "+recallWarning(m)+"The results that it has are kept.", "cancel it", func() {
		c.Attempt(func() (string, error) {
			_, err := c.Controls.Cancel(m.ID)
			return format.MissionName(m.ID) + " has left the queue.", err
		})
	})
}

// AskToRequeue queues a mission again if the operator agrees.
func AskToRequeue(c *ui.Console, m *mission.Mission) {
	dialog.Ask(c, "Requeue "+format.MissionName(m.ID)+" "+m.Plan.Name+"?",
		"Its tasks that are unfinished, or have no majority, go back in the queue; if there are none, they all do. "+recallWarning(m), "requeue", func() {
			c.Attempt(func() (string, error) {
				now, err := c.Controls.Requeue(m.ID)
				return fmt.Sprintf("M%d is queued again, as revision %d.", m.ID, now.Revision), err
			})
		})
}

// recallWarning says which rovers a change to a mission calls back, if any.
func recallWarning(m *mission.Mission) string {
	if len(m.Holders) == 0 {
		return ""
	}
	return "This recalls rover " + format.MissionRovers(m) + ". "
}
