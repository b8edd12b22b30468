package tui

import (
	"github.com/roverdeck/roverdeck/tui/internal/tab/fleettab"
	"github.com/roverdeck/roverdeck/tui/internal/tab/landertab"
	"github.com/roverdeck/roverdeck/tui/internal/tab/linktab"
	"github.com/roverdeck/roverdeck/tui/internal/tab/logtab"
	"github.com/roverdeck/roverdeck/tui/internal/tab/maptab"
	"github.com/roverdeck/roverdeck/tui/internal/tab/missionstab"
	"github.com/roverdeck/roverdeck/tui/internal/tab/resultstab"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
)

// tabs lists the console's tabs in the order of the tab bar. Each is declared in its own package.
var tabs = []*ui.Tab{
	fleettab.Tab,
	maptab.Tab,
	missionstab.Tab,
	resultstab.Tab,
	linktab.Tab,
	landertab.Tab,
	logtab.Tab,
}
