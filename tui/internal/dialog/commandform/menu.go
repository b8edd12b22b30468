// Package commandform has the dialogs that compose, confirm and send a command or a Message.
package commandform

import (
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
)

// modeMenu lists the kinds of command.
var modeMenu = []dialog.MenuItem{
	{Key: "n", Name: "navigate", About: "drive to a position"},
	{Key: "r", Name: "recharge", About: "charge up to a level"},
	{Key: "h", Name: fleet.ModeHold, About: "stop where it is, until resumed"},
	{Key: "u", Name: fleet.ModeResume, About: "end a command, and go on with the mission"},
	{Key: "w", Name: "wait-time", About: "wait for a while, or until a time"},
	{Key: "1", Name: "wait-light-above", About: "wait until it is brighter"},
	{Key: "2", Name: "wait-light-below", About: "wait until it is darker"},
	{Key: "3", Name: "wait-ambient-above", About: "wait until the air is warmer"},
	{Key: "4", Name: "wait-ambient-below", About: "wait until the air is colder"},
	{Key: "5", Name: "wait-internal-above", About: "wait until it is warmer inside"},
	{Key: "6", Name: "wait-internal-below", About: "wait until it is colder inside"},
	{Key: "7", Name: "wait-wind-above", About: "wait until the wind rises"},
	{Key: "8", Name: "wait-wind-below", About: "wait until the wind drops"},
}

// Bindings gives the keys that start a command for the chosen or the marked rovers. The targets are fixed when the key
// is pressed, whatever the list does afterwards.
func Bindings(c *ui.Console) []keys.Binding {
	targets := c.Roster.Targets()
	return keys.When(c.Controls != nil && targets != nil,
		keys.Bind("c", "command", "compose a command", func() { ChooseMode(c, targets) }),
		keys.Bind("H", "", "hold", func() { Compose(c, targets, fleet.Order{Mode: fleet.ModeHold}) }),
		keys.Bind("R", "", "resume", func() { Compose(c, targets, fleet.Order{Mode: fleet.ModeResume}) }),
		keys.Bind("r", "", "recall an earlier command", func() { chooseEarlier(c, targets) }),
		keys.Bind("M", "", "send a Message", func() { composeMessage(c, targets) }),
	)
}

// ChooseMode opens the menu of the kinds of command.
func ChooseMode(c *ui.Console, targets []codec.Name) {
	const sensorWaits = 5 // where they begin: they are seldom wanted, so the actions come before them
	items := slices.Concat(modeMenu[:sensorWaits], actionMenu(c.Snap.Run.Config.Actions), modeMenu[sensorWaits:])
	for i, item := range items {
		items[i].Choose = func() { Compose(c, targets, fleet.Order{Mode: item.Name}) }
	}
	c.Open(&dialog.Menu{Title: "Command for " + format.RoverLabels(c.Snap, targets), Items: items})
}

// chooseEarlier opens a menu of the latest commands that differ, whichever rovers they went to.
func chooseEarlier(c *ui.Console, targets []codec.Name) {
	const most = 9
	var items []dialog.MenuItem
	for _, command := range slices.Backward(c.Snap.Commands) {
		if len(items) < most && !slices.ContainsFunc(items, func(item dialog.MenuItem) bool { return item.Name == command.Summary }) {
			about := "to " + format.RoverNumber(command.Rover) + ", " + format.Age(c.Snap, command.Issued) + " ago"
			items = append(items, dialog.MenuItem{Key: string(rune('1' + len(items))), Name: command.Summary, About: about, Choose: func() {
				command.Order.OutsideFence = false // an override is not handed on
				Compose(c, targets, command.Order)
			}})
		}
	}
	if items == nil {
		c.Say("No command has been sent yet: c composes one.")
		return
	}
	c.Open(&dialog.Menu{Title: "An earlier command, for " + format.RoverLabels(c.Snap, targets), Items: items})
}
