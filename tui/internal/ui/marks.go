package ui

import "github.com/roverdeck/roverdeck/tui/internal/keys"

// MarkBindings gives the keys that mark rovers, for one command or one chart.
func (c *Console) MarkBindings() []keys.Binding {
	r := &c.Roster
	mark := keys.Bind("space", "mark", "mark a rover, for one command or chart", func() {
		if chosen := r.Chosen(); chosen != nil {
			r.Marked[chosen.Name] = !r.Marked[chosen.Name]
		}
	}).Or("v")
	if c.Player != nil { // where space pauses
		mark.Label, mark.Keys = "v", "v"
	}
	return append(
		keys.When(r.MarkedNames() != nil, keys.Bind("esc", "unmark", "unmark them all", r.Unmark)),
		mark,
		keys.Bind("*", "", "mark all that are listed", func() {
			for _, row := range r.Rows {
				r.Marked[row.Name] = true
			}
		}),
	)
}
