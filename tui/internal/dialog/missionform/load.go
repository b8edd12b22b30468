package missionform

import (
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
)

// AskForFile opens the form that loads missions from a file.
func AskForFile(c *ui.Console) {
	path := widget.NewTextInput("file", "", "A mission in YAML, or a spreadsheet of them saved as CSV.")
	var f *dialog.Form
	f = dialog.NewForm("Load missions", "read", func() error {
		if path.Empty() {
			return errors.New("name a file")
		}
		name, rules := path.Value(), c.Snap.Run.Config.Rules()
		c.Background(func() ui.Callback {
			plans, remarks, err := readPlans(rules, name)
			return func() {
				f.Err = err
				if err == nil && c.Top() == f {
					confirmPlans(c, plans, remarks)
				}
			}
		})
		return nil
	}, path)
	c.Open(f)
}

func readPlans(rules mission.Rules, name string) ([]mission.Plan, []string, error) {
	file, err := os.Open(widget.Path(name))
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = file.Close() }()
	return rules.Read(filepath.Base(file.Name()), file)
}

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
		Accept: func() {
			c.Background(func() ui.Callback {
				missions, err := c.Controls.Submit(slices.Clone(plans))
				return func() {
					c.Report("", err)
					if err == nil {
						reportStored(c, missions)
					}
				}
			})
		},
	})
}
