package resultstab

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
)

// exportFormats are the formats that judged values are written in. Each is also the ending of its files.
var exportFormats = []string{"geojson", "kml", "csv", "jsonl"}

// askToExport asks for a file, and writes every task's judged value there.
func askToExport(c *ui.Console) {
	file := widget.NewTextInput("file", "values.geojson", "End it in .geojson for QGIS, .kml for Google Earth, .csv or .jsonl.")
	var form *dialog.Form
	form = dialog.NewForm("Export the judged value of every task", "export", func() error {
		path, err := filepath.Abs(widget.Path(file.Value()))
		if err != nil {
			return err
		}
		format := strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
		if !slices.Contains(exportFormats, format) {
			return errors.New("end the name in .geojson, .kml, .csv or .jsonl")
		}
		backend, settings := c.Backend, c.Snap.Run.Config
		c.Background(func() ui.Callback {
			err := export(backend, settings, path, format)
			return func() {
				if isOpen := c.Top() == form; isOpen && err != nil {
					form.Err = err
					return
				} else if isOpen {
					c.Back()
				}
				c.Report("Wrote "+path, err)
			}
		})
		return nil
	}, file)
	c.Open(form)
}

// export writes a new file, and leaves none if that fails.
func export(backend ui.Backend, settings config.Config, path, format string) error {
	missions, err := backend.Database.Missions()
	if err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s is there already: choose another name", filepath.Base(path))
	} else if err != nil {
		return err
	}
	err = errors.Join(backend.Exporter.ExportValues(file, format, settings, missions), file.Close())
	if err != nil {
		_ = os.Remove(path) // the first error says more
	}
	return err
}
