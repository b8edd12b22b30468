package ui

import (
	"fmt"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/geofile"
	"github.com/roverdeck/roverdeck/tui/internal/basemap"
)

// BaseMap is what lies under every map of the console. Its files are read in the background, after the first screen.
type BaseMap struct {
	// Ground is nil unless there is an image or a simulated terrain.
	Ground basemap.Ground
	// Shapes are those of all the layers.
	Shapes []geofile.Shape
	// Faults say which files could not be used, and why.
	Faults  []string
	Loading bool

	// toggles counts the presses of the key that hides and shows it.
	toggles int
	// files and site are what it was last read for.
	files config.Map
	site  codec.Location
}

// Present reports whether there is anything to show or to try again.
func (b *BaseMap) Present() bool { return b.Ground != nil || len(b.Shapes) > 0 || len(b.Faults) > 0 }

// Toggle hides or shows the base map. If a file could not be used, it also has the files read again.
func (b *BaseMap) Toggle() {
	if b.Ground != nil || len(b.Shapes) > 0 {
		b.toggles++
	}
	if len(b.Faults) > 0 {
		b.files, b.Faults = config.Map{}, nil
	}
}

// Shown says which parts to draw. A terminal that cannot show pictures behind text can only stipple the ground, so there
// the ground starts hidden.
func (b *BaseMap) Shown(hasPictures bool) (ground, layers bool) {
	ground, layers = b.Ground != nil, len(b.Shapes) > 0
	switch {
	case hasPictures || !ground:
		return ground && b.toggles%2 == 0, layers && b.toggles%2 == 0
	case !layers:
		return b.toggles%2 == 1, false
	}
	return b.toggles%3 == 1, b.toggles%3 != 2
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
			loaded.toggles = b.toggles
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
		name := filepath.Base(path) // with which some errors start
		b.Faults = append(b.Faults, fmt.Sprintf("The map cannot show %s:%s.", name, strings.TrimPrefix(" "+err.Error(), " "+name+":")))
	}
	if files.Image != "" {
		if image, err := basemap.Open(files.Image, site); err != nil {
			fault(files.Image, err)
		} else {
			b.Ground = image
		}
	}
	for _, path := range files.Layers {
		if shapes, err := basemap.ReadLayer(path); err != nil {
			fault(path, err)
		} else {
			b.Shapes = append(b.Shapes, shapes...)
		}
	}
	return b
}
