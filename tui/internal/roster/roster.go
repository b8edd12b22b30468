// Package roster holds the list of rovers that every tab shares: its order, its filter, the chosen rover and the marked
// ones.
package roster

import (
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/listing"
)

// A Roster is the rovers as they are listed, with the one under the cursor and those that are marked.
type Roster struct {
	Rows    []*Row
	Cursor  draw.Cursor[codec.Name]
	Marked  [codec.MaxRover + 1]bool
	Sorting listing.Sorting[*Row]
	Filter  listing.Filter
	All     [codec.MaxRover + 1]Row

	// Columns are the channels that the operator or the config has given a column in the fleet table.
	Columns []*channel.Channel
	// SortKeys are the ways to sort the rovers, which include the Columns.
	SortKeys []listing.SortKey[*Row]
	// toggled names the channels whose column the operator has added to those of the config, or taken from them.
	toggled []string
}

// Update rebuilds the rows from a snapshot. The cursor stays on the rover that it was on.
func (r *Roster) Update(s *fleet.Snapshot, f listing.Filter) {
	clear(r.All[:])
	for i := range s.Rovers {
		name := s.Rovers[i].Name
		r.All[name] = Row{Rover: &s.Rovers[i], Held: slices.Contains(s.Hold.Held, int(name))}
	}
	for i := range s.Missions {
		for _, h := range s.Missions[i].Holders {
			if h.Rover <= codec.MaxRover && !h.Recalled {
				r.All[h.Rover].Mission = &s.Missions[i]
			}
		}
	}
	for i := range s.Commands {
		if command := &s.Commands[i]; command.Rover.IsRover() && command.State.Taken() {
			r.All[command.Rover].Command = command
		}
	}
	for i := range s.Alarms {
		if a := &s.Alarms[i]; a.Rover.IsRover() && Urgency(a) > Urgency(r.All[a.Rover].Alarm) {
			r.All[a.Rover].Alarm = a
		}
	}

	// Only a new filter may hide the chosen rover: nothing that a rover does moves the choice.
	chosen, hasChosen := r.Cursor.Chosen()
	hasChosen, r.Filter, r.Rows = hasChosen && f == r.Filter && len(r.Rows) > 0, f, r.Rows[:0]
	for i := range s.Rovers {
		row := &r.All[s.Rovers[i].Name]
		if hasChosen && row.Name == chosen || f.Matches(func() string { return row.searchText(s) }) {
			r.Rows = append(r.Rows, row)
		}
	}
	r.updateColumns(s)
	r.Sorting.Sort(r.Rows, r.SortKeys)
	draw.Track(&r.Cursor, r.Rows, func(row *Row) codec.Name { return row.Name })
	r.Cursor.Move(0)
}

// Chosen gives the row under the cursor, or nil if no rover is listed.
func (r *Roster) Chosen() *Row {
	if i, ok := r.Cursor.Index(); ok {
		return r.Rows[i]
	}
	return nil
}

// MarkedNames lists the marked rovers in ascending order.
func (r *Roster) MarkedNames() (names []codec.Name) {
	for name, marked := range r.Marked {
		if marked && r.All[name].Rover != nil {
			names = append(names, codec.Name(name))
		}
	}
	return names
}

// Targets gives the rovers that a command would go to: the marked ones or, with none marked, the chosen one.
func (r *Roster) Targets() []codec.Name {
	names := r.MarkedNames()
	if chosen := r.Chosen(); names == nil && chosen != nil {
		return []codec.Name{chosen.Name}
	}
	return names
}

// Unmark clears every mark.
func (r *Roster) Unmark() { clear(r.Marked[:]) }
