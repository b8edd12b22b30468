package fleettab

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/dialog/commandform"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/listing"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
)

// outboxPanel lists what has gone out to rovers, or is going: what is in flight first, then the newest.
type outboxPanel struct {
	rows   []outboxRow
	cursor draw.Cursor[outboxKey]
}

type outboxRow struct {
	outboxKey
	what     string
	outcome  draw.Span
	inFlight bool
	command  *fleet.Command // nil for an assignment or a message
}

// An outboxKey identifies a row. The serial puts commands and assignments in order of time; a Message has an ID
// instead.
type outboxKey struct {
	rover           codec.Name
	serial, message uint64
}

// update rebuilds the rows from a snapshot.
func (p *outboxPanel) update(s *fleet.Snapshot) {
	p.rows = p.rows[:0]
	for i := range s.Commands {
		c := &s.Commands[i]
		p.rows = append(p.rows, outboxRow{outboxKey{rover: c.Rover, serial: c.Serial}, c.Summary, draw.Span{}, c.State.InFlight(), c})
	}
	for i := range s.Missions {
		m := &s.Missions[i]
		for _, h := range m.Holders {
			what := fmt.Sprintf("assignment M%d r%d", m.ID, m.Revision)
			if h.Recalled {
				what = "recall from " + format.MissionName(m.ID)
			}
			p.rows = append(p.rows, outboxRow{outboxKey{rover: h.Rover, serial: h.Serial}, what, format.HandOverState(h), !h.Confirmed, nil})
		}
	}
	for _, m := range s.Messages {
		if m.State.InFlight() {
			p.rows = append(p.rows, outboxRow{outboxKey{rover: m.Rover, message: m.ID}, "message " + string(m.Data), draw.Accent.Text("sending"), true, nil})
		}
	}
	slices.SortStableFunc(p.rows, func(a, b outboxRow) int {
		return cmp.Or(listing.TrueFirst(a.inFlight, b.inFlight), cmp.Compare(b.serial, a.serial))
	})
	draw.Track(&p.cursor, p.rows, func(row outboxRow) outboxKey { return row.outboxKey })
}

func (p *outboxPanel) draw(c *ui.Console, a draw.Area, focused bool, onPoint func()) {
	if !focused {
		p.cursor.Release()
	}
	p.update(c.Snap)
	empty := "Nothing has been sent."
	if c.Controls != nil && len(c.Snap.Rovers) > 0 {
		empty += " c sends a command."
	}
	draw.Table[outboxRow, outboxKey]{
		Title: format.Title("Outbox"), Rows: p.rows, Cursor: &p.cursor, Focused: focused, OnPoint: onPoint, Empty: []draw.Span{draw.Dim.Text(empty)},
		Columns: []draw.Column[outboxRow]{{Grow: draw.Rest, Draw: func(a draw.Area, row outboxRow) {
			if row.command != nil {
				row.outcome = format.CommandOutcome(c.Snap, row.command)
			}
			if a.W < 56 || draw.Width(row.outcome.Text) > a.W-16 {
				row.outcome.Text, _, _ = strings.Cut(strings.Replace(row.outcome.Text, " in ", ",", 1), ",")
			}
			a, _ = a.CutLeft(a.PrintRight(0, row.outcome) - 1)
			if row.command != nil && len("07 ")+draw.Width(row.what) > a.W {
				row.what = row.command.Order.Mode
			}
			a.Print(0, 0, draw.Strong.Text(format.RoverNumber(row.rover)), draw.Plain.Text(" "+row.what))
		}}},
	}.Draw(a)
}

// bindings gives the keys in force while the outbox has the focus.
func (p *outboxPanel) bindings(c *ui.Console) []keys.Binding {
	bindings := keys.Movement(&p.cursor, "move")
	i, ok := p.cursor.Index()
	if !ok || p.rows[i].command == nil {
		return bindings
	}
	command := p.rows[i].command
	return slices.Concat(bindings,
		[]keys.Binding{keys.Bind("enter", "details", "all about this command", func() { c.Open(commandDetails(c.Snap, command)) })},
		keys.When(c.Controls != nil && command.State.InFlight(), keys.Bind("x", "cancel", "cancel this command", func() { cancelCommand(c, command) })),
		keys.When(c.Controls != nil, keys.Bind("r", "again", "compose it again, for the same rover", func() {
			commandform.Compose(c, []codec.Name{command.Rover}, command.Order)
		})),
	)
}

// quickBindings gives the outbox's keys that work from the list of rovers, on the chosen one.
func (p *outboxPanel) quickBindings(c *ui.Console) []keys.Binding {
	chosen := c.Roster.Chosen()
	for _, row := range p.rows {
		if row.inFlight && row.command != nil && c.Controls != nil && chosen != nil && row.rover == chosen.Name {
			return []keys.Binding{keys.Bind("x", "cancel", "cancel its newest command in flight", func() { cancelCommand(c, row.command) })}
		}
	}
	return nil
}

func cancelCommand(c *ui.Console, command *fleet.Command) {
	c.Attempt(func() (string, error) { return "", c.Controls.CancelCommand(command.Serial) })
}

func commandDetails(s *fleet.Snapshot, command *fleet.Command) *dialog.Reader {
	expiry := "to expire at " + format.Clock(s, command.Expires)
	if command.Expires.IsZero() {
		expiry = "never to expire"
	}
	return &dialog.Reader{Title: format.Title("Command for " + format.RoverLabel(s, command.Rover)), Width: 66, Lines: func(width int) []draw.Line {
		return slices.Concat(
			format.LabelledText("command", 10, draw.Strong.Text(command.Summary), width),
			format.LabelledText("outcome", 10, format.CommandOutcome(s, command), width),
			format.LabelledText("reason", 10, draw.Plain.Text(cmp.Or(command.Reason, format.None)), width),
			format.LabelledText("issued", 10, draw.Plain.Textf("%s UTC, %s", format.Clock(s, command.Issued), expiry), width),
			format.LabelledText("tries", 10, draw.Plain.Textf("%d", command.Tries), width),
			format.LabelledText("serial", 10, draw.Plain.Textf("%d", command.Serial), width),
		)
	}}
}
