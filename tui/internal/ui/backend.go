package ui

import (
	"io"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/replay"
)

// Backend is what a console shows and controls. Package tui describes its parts to callers.
type Backend struct {
	Source interface{ Snapshot() *fleet.Snapshot }
	// Controls is nil for a console that cannot transmit.
	Controls Controls
	// Fleet is nil unless the Controls can also give orders to the whole fleet.
	Fleet FleetControls
	// Database is nil unless the console has a station behind it.
	Database Database
	// Exporter is nil unless the caller has supplied one.
	Exporter Exporter
	// Pace is nil unless the clock is a simulation's or a replay's.
	Pace Pace
	// Player is nil unless the console replays a log or watches another station.
	Player *replay.Player
	// LocalMap is the base map for a Player, whose snapshots name the files of another computer.
	LocalMap config.Map
	// Elevation is nil unless the ground is simulated.
	Elevation func(codec.Location) float64
}

// Controls is the console's side of tui.Controls.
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

// FleetControls are those that a station has beyond Controls, whose list of methods is fixed.
type FleetControls interface {
	HoldAll() (fleet.Hold, error)
	ResumeAll() ([]fleet.Command, error)
	Retire(rover codec.Name) error
	MarkRead(through uint64) error
}

// Database gives what a station has stored, and its snapshots leave out.
type Database interface {
	ResultData(id int64) ([]byte, error)
	Missions() ([]mission.Mission, error)
}

// Exporter is the console's side of tui.Exporter.
type Exporter interface {
	ExportValues(w io.Writer, format string, settings config.Config, missions []mission.Mission) error
}

// Pace is the console's side of tui.Pace.
type Pace interface {
	Paused() bool
	SetPaused(paused bool)
	Speed() float64
	SetSpeed(speed float64)
}
