package resultstab

import (
	"errors"
	"path/filepath"

	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
)

// askToSave asks for a folder, and saves there the results of a mission, or all results for ID 0.
func askToSave(c *ui.Console, id uint32) {
	what := "all results"
	if id != 0 {
		what = "the results of " + format.MissionName(id)
	}
	folder := widget.NewTextInput("folder", "results", "It is made if need be. No file in it is overwritten.")
	c.Open(dialog.NewForm("Save "+what, "save", func() error {
		if folder.Empty() {
			return errors.New("name a folder")
		}
		c.Back()
		typed := folder.Value()
		c.Attempt(func() (string, error) {
			dir, err := filepath.Abs(widget.Path(typed))
			if err != nil {
				return "", err
			}
			saved, err := c.Controls.SaveResults(dir, id)
			return "Saved " + format.Plural(saved, "file") + " in " + dir, err
		})
		return nil
	}, folder))
}
