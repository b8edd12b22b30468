package tui

import (
	"slices"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/replay"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// glancePeriod is how often the console takes a snapshot.
const glancePeriod = 200 * time.Millisecond

// A pane is a tab, or a dialog over one.
type pane interface {
	draw(c *console, a draw.Area)
	// bindings are the keys in force. They make the last line and the help too.
	bindings(c *console) []binding
}

// A typist is a pane that takes the keys that it has not bound, and what is pasted.
type typist interface {
	take(c *console, msg tea.Msg)
}

// console is the one Bubble Tea model. Update does no I/O but for taking a snapshot: the rest goes out as commands.
type console struct {
	display
	Options
	wall func() time.Time

	snap     *fleet.Snapshot
	timeline replay.Timeline

	tabs    []*tab
	tab     *tab
	dialogs []pane // the last is on top
	roster  roster
	draft   *missionEditor // kept from one opening to the next, until it is sent

	flash   flash
	awaited []uint64 // the serials of commands whose outcome is yet to be told
	rungAt  time.Time
	// sinceKey is the time between the last two keys, which tells typing from pasting.
	keyAt    time.Time
	sinceKey time.Duration
	commands []tea.Cmd // for Update to return
}

type tab struct {
	name string
	pane
	filter filter
}

// The tabs, in order.
const (
	fleetTab = iota
	mapTab
	missionsTab
	resultsTab
	linkTab
	landerTab
	logTab
)

func newConsole(o Options) *console {
	if o.Player != nil {
		o.Source, o.Pace, o.Controls = o.Player, o.Player, nil
	}
	c := &console{display: newDisplay(o.Look), Options: o, wall: time.Now, tabs: []*tab{
		{name: "Fleet", pane: &fleetPane{}}, {name: "Map", pane: &mapPane{}}, {name: "Missions", pane: &missionsPane{}},
		{name: "Results", pane: &resultsPane{}}, {name: "Link", pane: &linkPane{}}, {name: "Lander", pane: &landerPane{}},
		{name: "Log", pane: &logPane{}},
	}}
	c.tab = c.tabs[fleetTab]
	c.glance()
	c.rungAt = c.snap.Now
	if len(c.snap.Rovers) == 0 && c.snap.Lander.Messages > 0 {
		c.tab = c.tabs[landerTab]
	}
	return c
}

type glanceMsg struct{}

func nextGlance() tea.Cmd {
	return tea.Tick(glancePeriod, func(time.Time) tea.Msg { return glanceMsg{} })
}

// A sequel is what to do in the console once work that was sent away is done.
type sequel func()

func (c *console) Init() tea.Cmd { return tea.Batch(tea.RequestBackgroundColor, nextGlance()) }

func (c *console) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	changed := true
	switch msg := msg.(type) {
	case glanceMsg:
		changed = c.glance()
		c.issue(nextGlance())
	case sequel:
		c.glance()
		msg()
	case tea.KeyPressMsg:
		c.press(msg)
	case tea.PasteMsg:
		if t, ok := c.top().(typist); ok {
			t.take(c, msg)
		}
	case tea.MouseMsg:
		c.point(msg)
	default:
		c.notice(msg)
	}
	if changed {
		c.paint(c.drawFrame)
	}
	commands := c.commands
	c.commands = nil
	return c, tea.Batch(commands...)
}

// glance takes a snapshot, and reports whether the screen could now look different.
func (c *console) glance() (changed bool) {
	before, loaded, trouble := c.snap, c.timeline.Loaded, c.timeline.Trouble
	c.snap = c.Source.Snapshot()
	if c.Player != nil {
		c.timeline = c.Player.Timeline()
	}
	c.tellOutcomes()
	c.ring()
	return c.flash.fade(c.wall()) || before == nil || before.Changes != c.snap.Changes || before.Now.Unix() != c.snap.Now.Unix() ||
		loaded != c.timeline.Loaded || trouble != c.timeline.Trouble || c.timeline.Following
}

func (c *console) ring() {
	isNew := func(a fleet.Alarm) bool { return a.NeedsAttention() && a.Raised.After(c.rungAt) }
	if c.Look.Bell && !c.rungAt.IsZero() && slices.ContainsFunc(c.snap.Alarms, isNew) {
		c.issue(tea.Raw("\a"))
	}
	c.rungAt = c.snap.Now
}

func (c *console) issue(command tea.Cmd) { c.commands = append(c.commands, command) }

// later does work away from the screen, which it must not touch. What it returns is then done here.
func (c *console) later(work func() sequel) { c.issue(func() tea.Msg { return work() }) }

// attempt does work away from the screen, and tells the operator how it went.
func (c *console) attempt(work func() (done string, err error)) {
	c.later(func() sequel {
		done, err := work()
		return func() { c.report(done, err) }
	})
}

func (c *console) top() pane {
	if n := len(c.dialogs); n > 0 {
		return c.dialogs[n-1]
	}
	return c.tab.pane
}

func (c *console) open(dialog pane) { c.dialogs = append(c.dialogs, dialog) }

func (c *console) back() { c.dialogs = c.dialogs[:max(len(c.dialogs)-1, 0)] }

func (c *console) closeDialogs() { c.dialogs = nil }

func (c *console) goTo(tab int) { c.tab, c.dialogs = c.tabs[tab], nil }

// paneOf finds a tab's pane, for another tab to send the operator to.
func paneOf[Pane pane](c *console, tab int) Pane { return c.tabs[tab].pane.(Pane) }
