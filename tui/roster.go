package tui

import (
	"fmt"
	"math"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// roster is the rovers as they are listed, with the one chosen and those marked. Every tab shares it.
type roster struct {
	rows    []*roverRow
	cursor  draw.Cursor[codec.Name]
	marked  [codec.MaxRover + 1]bool
	sorting sorting[*roverRow]
	filter  filter
	all     [codec.MaxRover + 1]roverRow
}

// roverRow is a rover, with what the rest of the snapshot says of it.
type roverRow struct {
	*fleet.Rover
	mission *mission.Mission
	// order is the last command that it took, or nil.
	order *fleet.Command
	// alarm is its most urgent, or nil.
	alarm *fleet.Alarm
}

var roverOrders = []order[*roverRow]{
	by("number", func(r *roverRow) codec.Name { return r.Name }),
	by("charge", func(r *roverRow) float64 { return r.value(codec.FieldCharge) }),
	by("alarms", func(r *roverRow) int { return -urgency(r.alarm) }),
	by("silence", func(r *roverRow) int64 { return r.StatusAt.UnixMilli() }),
	by("inside temperature", func(r *roverRow) float64 { return r.value(codec.FieldInternalTemp) }),
	by("hops", func(r *roverRow) int { return r.Path.Len() }),
}

// value is infinite if it is not known, which sorts last.
func (r *roverRow) value(field codec.Field) float64 {
	if value, valid := r.Report.Status.Value(field); valid && r.HasStatus() {
		return value
	}
	return math.Inf(1)
}

// job is the mission that it holds, and what it was last doing.
func (r *roverRow) job() string {
	var words []string
	if r.mission != nil {
		words = append(words, missionName(r.mission.ID))
	}
	if r.obeying() {
		words = append(words, r.order.Order.Mode)
	} else if activity := r.Report.Progress.Activity; r.Report.HasProgress && (activity != codec.ActivityIdle || r.mission == nil) {
		words = append(words, activity.String())
	}
	return strings.Join(words, " ")
}

// obeying says that its last Status found it carrying out r.order.
func (r *roverRow) obeying() bool {
	progress := &r.Report.Progress
	return r.order != nil && progress.Activity == codec.ActivityCommand && progress.CommandSerial == uint32(r.order.Serial)
}

func missionName(id uint32) string { return fmt.Sprint("M", id) }

func (r *roster) track(s *fleet.Snapshot, f filter) {
	clear(r.all[:])
	for i := range s.Rovers {
		r.all[s.Rovers[i].Name].Rover = &s.Rovers[i]
	}
	for i := range s.Missions {
		for _, h := range s.Missions[i].Holders {
			if h.Rover <= codec.MaxRover && !h.Recalled {
				r.all[h.Rover].mission = &s.Missions[i]
			}
		}
	}
	for i := range s.Commands {
		if command := &s.Commands[i]; command.Rover.IsRover() && command.State.Taken() {
			r.all[command.Rover].order = command
		}
	}
	for i := range s.Alarms {
		if a := &s.Alarms[i]; a.Rover.IsRover() && urgency(a) > urgency(r.all[a.Rover].alarm) {
			r.all[a.Rover].alarm = a
		}
	}

	// Only a new filter may hide the chosen rover: nothing that a rover does moves the choice.
	chosen, hasChosen := r.cursor.Chosen()
	hasChosen, r.filter, r.rows = hasChosen && f == r.filter && len(r.rows) > 0, f, r.rows[:0]
	for i := range s.Rovers {
		row := &r.all[s.Rovers[i].Name]
		if hasChosen && row.Name == chosen || f.passes(func() string { return row.searchText(s) }) {
			r.rows = append(r.rows, row)
		}
	}
	r.sorting.sort(r.rows, roverOrders)
	draw.Track(&r.cursor, r.rows, func(row *roverRow) codec.Name { return row.Name })
	r.cursor.Move(0)
}

func (r *roverRow) searchText(s *fleet.Snapshot) string {
	text := called(s, r.Name) + " " + string(r.State) + " " + r.job()
	if r.alarm != nil {
		text += " alarm " + r.alarm.Name
	}
	return text
}

// chosen is nil if no rover is listed.
func (r *roster) chosen() *roverRow {
	if i, ok := r.cursor.Index(); ok {
		return r.rows[i]
	}
	return nil
}

func (r *roster) markedNames() (names []codec.Name) {
	for name, marked := range r.marked {
		if marked && r.all[name].Rover != nil {
			names = append(names, codec.Name(name))
		}
	}
	return names
}

// targets are the marked rovers or, with none marked, the chosen one.
func (r *roster) targets() []codec.Name {
	names := r.markedNames()
	if chosen := r.chosen(); names == nil && chosen != nil {
		return []codec.Name{chosen.Name}
	}
	return names
}

func (r *roster) unmark() { clear(r.marked[:]) }

func (c *console) markBindings() []binding {
	r := &c.roster
	mark := bind("space", "mark", "mark a rover, for one command or chart", func() {
		if chosen := r.chosen(); chosen != nil {
			r.marked[chosen.Name] = !r.marked[chosen.Name]
		}
	}).or("v")
	if c.Player != nil { // where space pauses
		mark.label, mark.keys = "v", "v"
	}
	return append(
		when(r.markedNames() != nil, bind("esc", "unmark", "unmark them all", r.unmark)),
		mark,
		bind("*", "", "mark all that are listed", func() {
			for _, row := range r.rows {
				r.marked[row.Name] = true
			}
		}),
	)
}

// nameAll names targets for a title: each if they are few, or else how many.
func nameAll(s *fleet.Snapshot, names []codec.Name) string {
	if len(names) > 2 {
		return plural(len(names), "rover")
	}
	return joined(names, " and ", func(name codec.Name) string { return called(s, name) })
}
