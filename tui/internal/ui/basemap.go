package ui

import "github.com/roverdeck/roverdeck/tui/internal/basemap"

// BaseMap is what lies under every map of the console.
type BaseMap struct {
	// Ground is nil unless there is an image or a simulated terrain.
	Ground basemap.Ground
	// Toggled says that the operator has hidden it or, on a terminal where it starts hidden, shown it.
	Toggled bool
}

// Present reports whether there is anything to show.
func (b *BaseMap) Present() bool { return b.Ground != nil }
