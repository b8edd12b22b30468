// Package tui is the console: snapshots of the fleet in, the operator's intents out.
//
// This package is only the front. The screen is built in the packages under internal:
//
//	frame     the top line, the tab bar, banners, the help; the Bubble Tea model
//	tab/...   one package for each tab, listed in tabs.go
//	dialog    forms, menus and confirmations; below it, the dialogs for commands and for missions
//	widget    parts that several tabs draw: inputs, charts, the map
//	ui        the state that they all share, and the types that a tab implements
//	roster    the list of rovers, with the chosen one and the marked ones
//	listing   filtering and sorting
//	keys      key bindings, from which the hints and the help are made
//	format    values as text
//	draw      cells, panels, tables and plots
//	basemap   the image, terrain and layers under the map
//	raster    decoding and scaling images
//	terminal  the terminal itself
//	picker    the question that may come before the console
package tui

import (
	"context"
	"io"
	"sync/atomic"

	tea "charm.land/bubbletea/v2"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/replay"
	"github.com/roverdeck/roverdeck/tui/internal/frame"
	"github.com/roverdeck/roverdeck/tui/internal/terminal"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
)

// A Source says what is known now. The console asks several times a second.
type Source interface {
	Snapshot() *fleet.Snapshot
}

// Controls carry out the operator's intents, as a station's Engine does. The console also uses the Engine's HoldAll,
// ResumeAll, Retire, MarkRead, Missions and ResultData, if they have those.
type Controls interface {
	Send(rovers []codec.Name, order fleet.Order) ([]fleet.Command, error)
	CancelCommand(serial uint64) error
	SendMessage(rover codec.Name, data []byte) (fleet.Message, error)
	Submit(plans []mission.Plan) ([]mission.Mission, error)
	Amend(id uint32, plan mission.Plan) (mission.Mission, error)
	Cancel(id uint32) (mission.Mission, error)
	Requeue(id uint32) (mission.Mission, error)
	ActOnAlarm(action fleet.AlarmAction) error
	CutEngine() error
	SaveResults(dir string, missionID uint32) (int, error)
}

// Pace is a clock that the operator may stop and speed up.
type Pace interface {
	Paused() bool
	SetPaused(paused bool)
	Speed() float64
	SetSpeed(speed float64)
}

// Terrain is simulated ground, which the map shows as relief.
type Terrain interface {
	// Elevation gives the height at a position, in metres.
	Elevation(l codec.Location) float64
}

// An Exporter writes the judged value of each task, in the format geojson, kml, csv or jsonl.
type Exporter interface {
	ExportValues(w io.Writer, format string, settings config.Config, missions []mission.Mission) error
}

// Options say what a console shows, and where.
type Options struct {
	// Source is a station's, with its Controls and, if it is simulated, its Pace and its Terrain.
	Source   Source
	Controls Controls
	Pace     Pace
	Terrain  Terrain
	// Player takes the place of those four for a console that cannot transmit.
	Player *replay.Player
	// Map, if set, is the base map for a Player. A station's is that of its own settings.
	Map *config.Map

	// Exporter, if set, lets the operator of a station export from the Results tab.
	Exporter Exporter

	Look config.Console
	// Input is nil for the process's own terminal.
	Input  io.Reader
	Output io.Writer
	Guard  *Guard
}

// A Guard gives the terminal back when a goroutine that is not the console's panics.
type Guard struct {
	program atomic.Pointer[terminal.Program]
}

// Restore puts the terminal back to normal. Call it from the goroutine that panics, so that its report can be read.
// The console shows nothing afterwards.
func (g *Guard) Restore() {
	if program := g.program.Swap(nil); program != nil {
		program.Release()
	}
}

// Run shows the console until the operator quits or ctx ends. It leaves the terminal as it found it, even on a panic.
// Once ctx has ended it returns within two seconds, even if the terminal has stalled.
func Run(ctx context.Context, o Options) error { return show(ctx, newConsole(o), o) }

// newConsole makes the model that Run shows.
func newConsole(o Options) *frame.Model {
	backend := ui.Backend{Source: o.Source, Controls: o.Controls, Pace: o.Pace, Exporter: o.Exporter}
	backend.Fleet, _ = o.Controls.(ui.FleetControls)
	backend.Database, _ = o.Controls.(ui.Database)
	if o.Terrain != nil {
		backend.Elevation = o.Terrain.Elevation
	}
	if o.Player != nil {
		backend = ui.Backend{Source: o.Player, Pace: o.Player, Player: o.Player}
	}
	if o.Map != nil {
		backend.LocalMap = *o.Map
	}
	return frame.New(backend, o.Look, tabs)
}

// show runs a model on the options' terminal, under their Guard.
func show(ctx context.Context, model tea.Model, o Options) error {
	program := terminal.NewProgram(model, o.Input, o.Output)
	if o.Guard != nil {
		o.Guard.program.Store(program)
		defer o.Guard.program.Store(nil)
	}
	return program.Run(ctx)
}
