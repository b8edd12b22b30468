package cli

import (
	"fmt"
	"slices"

	"github.com/roverdeck/roverdeck/fleet/mission"
)

type missionShowCommand struct{ missionArgument }

func (*missionShowCommand) Help() string {
	return `It prints the mission's present plan as a file that submit and amend take.

Examples:

	roverdeck mission show M12
	roverdeck mission show 12 > delta.yaml`
}

func (c *missionShowCommand) Run(e *env) error {
	settings, err := e.settings()
	if err != nil {
		return err
	}
	if e.neverUsed() {
		return badInput(fmt.Errorf("there is no mission %d, nor any other, in %s: --data names another folder", c.ID, e.folder()))
	}
	missions, _, err := e.allMissions(settings)
	if err != nil {
		return err
	}
	i := slices.IndexFunc(missions, func(m mission.Mission) bool { return m.ID == uint32(c.ID) })
	if i < 0 {
		return badInput(fmt.Errorf("there is no mission %d: `roverdeck mission list` shows them", c.ID))
	}
	title := fmt.Appendf(nil, "# Mission %d, revision %d\n", c.ID, missions[i].Revision)
	_, err = e.stdout.Write(settings.Rules().AppendFile(title, missions[i].Plan))
	return err
}
