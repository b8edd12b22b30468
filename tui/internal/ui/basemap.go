package ui

import (
	"fmt"
	"path/filepath"
	"runtime/debug"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/tui/internal/basemap"
)

// BaseMap is what lies under every map of the console. Its files are read in the background, after the first screen.
type BaseMap struct {
	// Ground is nil unless there is an image or a simulated terrain.
	Ground basemap.Ground
	// Faults say which files could not be used, and why.
	Faults  []string
	Loading bool
	// Toggled says that the operator has hidden it or, on a terminal where the ground starts hidden, shown that.
	Toggled bool

	// files and site are what it was last read for.
	files config.Map
	site  codec.Location
}

// Present reports whether there is anything to show or to try again.
func (b *BaseMap) Present() bool { return b.Ground != nil || len(b.Faults) > 0 }

// Toggle hides or shows the base map. If a file could not be used, it also has the files read again.
func (b *BaseMap) Toggle() {
	if b.Ground != nil {
		b.Toggled = !b.Toggled
	}
	if len(b.Faults) > 0 {
		b.files, b.Faults = config.Map{}, nil
	}
}

// loadBaseMap starts to read the base map's files, if they are not those that were read last.
// A log or another station never chooses which files of this computer are opened.
func (c *Console) loadBaseMap() {
	b, files, site := &c.BaseMap, c.Snap.Run.Config.Map, c.Snap.Run.Config.Site
	if c.Player != nil {
		files = c.LocalMap
	}
	sameFiles := files.Image == b.files.Image && slices.Equal(files.Layers, b.files.Layers)
	if b.Loading || c.Elevation != nil || sameFiles && (site == b.site || len(b.Faults) == 0) {
		return
	}
	b.Loading, b.files, b.site = true, files, site
	c.Background(func() Callback {
		loaded := readBaseMap(files, site)
		return func() {
			loaded.Toggled = b.Toggled
			*b = loaded
			if len(b.Faults) > 0 {
				c.Warn(b.Faults[0])
			}
		}
	})
}

func readBaseMap(files config.Map, site codec.Location) BaseMap {
	defer debug.FreeOSMemory() // a large PNG takes far more while it is read than is kept
	b := BaseMap{files: files, site: site}
	fault := func(path string, err error) {
		b.Faults = append(b.Faults, fmt.Sprintf("The map cannot show %s: %v.", filepath.Base(path), err))
	}
	if files.Image != "" {
		if image, err := basemap.Open(files.Image, site); err != nil {
			fault(files.Image, err)
		} else {
			b.Ground = image
		}
	}
	return b
}
