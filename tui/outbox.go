package tui

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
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

// outboxKey's serial puts commands and assignments in order of time. A message has none.
type outboxKey struct {
	rover           codec.Name
	serial, message uint64
}

// outcome says what has become of a command. It never calls one failed that may have run.
func outcome(s *fleet.Snapshot, c *fleet.Command) draw.Span {
	switch c.State {
	case fleet.Queued:
		return draw.Accent.Text("queued, " + span(c.Expires.Sub(s.Now)) + " left")
	case fleet.Sending:
		return draw.Accent.Textf("sending, try %d", max(c.Tries, 1))
	case fleet.Acknowledged:
		return draw.Good.Textf("✓ acknowledged in %.1f s", c.Took.Seconds())
	case fleet.Done:
		return draw.Good.Text("✓ done")
	case fleet.Superseded:
		return draw.Dim.Text("✓ superseded")
	case fleet.Unconfirmed:
		return draw.Warn.Text("? unconfirmed, may have run")
	case fleet.Refused:
		return draw.Bad.Text("✕ refused")
	}
	return draw.Warn.Textf("✕ %s, never sent", c.State)
}

// handOver says how far an assignment has got with one rover.
func handOver(h mission.Holder) draw.Span {
	switch {
	case h.Confirmed:
		return draw.Good.Text("✓ acknowledged")
	case h.InDoubt:
		return draw.Warn.Text("? unconfirmed, may hold it")
	}
	return draw.Accent.Text("handing over")
}

func (p *outboxPanel) track(s *fleet.Snapshot) {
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
				what = "recall from " + missionName(m.ID)
			}
			p.rows = append(p.rows, outboxRow{outboxKey{rover: h.Rover, serial: h.Serial}, what, handOver(h), !h.Confirmed, nil})
		}
	}
	for _, m := range s.Messages {
		if m.State.InFlight() {
			p.rows = append(p.rows, outboxRow{outboxKey{rover: m.Rover, message: m.ID}, "message " + string(m.Data), draw.Accent.Text("sending"), true, nil})
		}
	}
	slices.SortStableFunc(p.rows, func(a, b outboxRow) int {
		return cmp.Or(trueFirst(a.inFlight, b.inFlight), cmp.Compare(b.serial, a.serial))
	})
	draw.Track(&p.cursor, p.rows, func(row outboxRow) outboxKey { return row.outboxKey })
}

func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}

func (p *outboxPanel) draw(c *console, a draw.Area, focused bool, onPoint func()) {
	if !focused {
		p.cursor.Release()
	}
	p.track(c.snap)
	empty := "Nothing has been sent."
	if c.Controls != nil && len(c.snap.Rovers) > 0 {
		empty += " c sends a command."
	}
	draw.Table[outboxRow, outboxKey]{
		Title: titled("Outbox"), Rows: p.rows, Cursor: &p.cursor, Focused: focused, OnPoint: onPoint, Empty: []draw.Span{draw.Dim.Text(empty)},
		Columns: []draw.Column[outboxRow]{{Grow: draw.Rest, Draw: func(a draw.Area, row outboxRow) {
			if row.command != nil {
				row.outcome = outcome(c.snap, row.command)
			}
			if a.W < 56 {
				row.outcome.Text, _, _ = strings.Cut(strings.Replace(row.outcome.Text, " in ", ",", 1), ",")
			}
			a, _ = a.CutLeft(a.PrintRight(0, row.outcome) - 1)
			if row.command != nil && len("07 ")+draw.Width(row.what) > a.W {
				row.what = row.command.Order.Mode
			}
			a.Print(0, 0, draw.Strong.Text(number(row.rover)), draw.Plain.Text(" "+row.what))
		}}},
	}.Draw(a)
}

func (p *outboxPanel) bindings(c *console) []binding {
	bindings := moving(&p.cursor, "move")
	i, ok := p.cursor.Index()
	if !ok || p.rows[i].command == nil {
		return bindings
	}
	command := p.rows[i].command
	return slices.Concat(bindings,
		[]binding{bind("enter", "details", "all about this command", func() { c.open(commandDetails(c.snap, command)) })},
		when(c.Controls != nil && command.State.InFlight(), bind("x", "cancel", "cancel this command", func() { c.cancelCommand(command) })),
		when(c.Controls != nil, bind("r", "again", "compose it again, for the same rover", func() {
			c.compose([]codec.Name{command.Rover}, command.Order)
		})),
	)
}

// quickBindings work from the list of rovers, on the chosen one.
func (p *outboxPanel) quickBindings(c *console) []binding {
	chosen := c.roster.chosen()
	for _, row := range p.rows {
		if row.inFlight && row.command != nil && c.Controls != nil && chosen != nil && row.rover == chosen.Name {
			return []binding{bind("x", "cancel", "cancel its newest command in flight", func() { c.cancelCommand(row.command) })}
		}
	}
	return nil
}

func (c *console) cancelCommand(command *fleet.Command) {
	c.attempt(func() (string, error) { return "", c.Controls.CancelCommand(command.Serial) })
}

func commandDetails(s *fleet.Snapshot, command *fleet.Command) *reader {
	return &reader{title: titled("Command for " + called(s, command.Rover)), width: 66, lines: func(width int) []draw.Line {
		return slices.Concat(
			labelledText("command", 10, draw.Strong.Text(command.Summary), width),
			labelledText("outcome", 10, outcome(s, command), width),
			labelledText("reason", 10, draw.Plain.Text(cmp.Or(command.Reason, none)), width),
			labelledText("issued", 10, draw.Plain.Textf("%s UTC, to expire at %s", clockTime(s, command.Issued), clockTime(s, command.Expires)), width),
			labelledText("tries", 10, draw.Plain.Textf("%d", command.Tries), width),
			labelledText("serial", 10, draw.Plain.Textf("%d", command.Serial), width),
		)
	}}
}
