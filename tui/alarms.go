package tui

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// alarmsPanel lists the alarms, the most urgent first.
type alarmsPanel struct {
	rows   []*fleet.Alarm
	cursor draw.Cursor[fleet.AlarmAction]
}

// urgency is 0 for no alarm.
func urgency(a *fleet.Alarm) int {
	if a == nil {
		return 0
	}
	rank := 1
	for _, step := range []bool{a.NeedsAttention(), a.ShelvedUntil.IsZero(), a.Active, a.Severity == fleet.Critical} {
		if rank *= 2; step {
			rank++
		}
	}
	return rank
}

// alarmMark is solid while the alarm needs attention.
func alarmMark(a *fleet.Alarm) draw.Span {
	switch {
	case a == nil:
		return draw.Span{}
	case a.NeedsAttention():
		return severityStyle(a.Severity).Text("▲")
	}
	return draw.Dim.Text("△")
}

func acknowledging(a *fleet.Alarm) fleet.AlarmAction {
	return fleet.AlarmAction{Rover: a.Rover, Name: a.Name}
}

func alarmText(a *fleet.Alarm) string {
	if a.Rover == codec.Station {
		return a.Text
	}
	return number(a.Rover) + " " + a.Text
}

func (p *alarmsPanel) draw(c *console, a draw.Area, focused bool, onPoint func()) {
	s := c.snap
	if !focused {
		p.cursor.Release()
	}
	p.rows = p.rows[:0]
	for i := range s.Alarms {
		p.rows = append(p.rows, &s.Alarms[i])
	}
	slices.SortStableFunc(p.rows, func(a, b *fleet.Alarm) int {
		return cmp.Or(cmp.Compare(urgency(b), urgency(a)), b.Raised.Compare(a.Raised))
	})
	draw.Track(&p.cursor, p.rows, acknowledging)
	if lines := wrapAlarms(p.rows, a.W-4); !focused && a.W < 56 && len(p.rows) > 0 && len(lines) <= a.H-2 {
		a.Panel(false, titled("Alarms")...).Lines(lines)
		a.OnClick(onPoint)
		return
	}
	draw.Table[*fleet.Alarm, fleet.AlarmAction]{
		Title: titled("Alarms"), Rows: p.rows, Cursor: &p.cursor, Focused: focused, OnPoint: onPoint, Empty: []draw.Span{draw.Dim.Text("There are none.")},
		Columns: []draw.Column[*fleet.Alarm]{
			{Grow: draw.Rest, Width: 44, Draw: func(a draw.Area, alarm *fleet.Alarm) {
				a, _ = a.CutLeft(a.PrintRight(0, alarmRemarks(alarm, a.W >= 44)...))
				a.Print(0, 0, alarmMark(alarm), alarmStyle(alarm).Text(" "+alarmText(alarm)))
			}},
			{Width: 6, Right: true, Spare: 1, Text: func(alarm *fleet.Alarm) draw.Span { return draw.Dim.Text(age(s, alarm.Raised)) }},
		},
	}.Draw(a)
}

// wrapAlarms gives a few alarms in full, for a panel too narrow to give each one line.
func wrapAlarms(alarms []*fleet.Alarm, width int) (lines []draw.Line) {
	const most = 10
	for _, alarm := range alarms[:min(len(alarms), most)] {
		text := alarmStyle(alarm).Text(alarmText(alarm))
		for _, remark := range alarmRemarks(alarm, false) {
			text.Text += remark.Text
		}
		mark := alarmMark(alarm)
		for _, line := range draw.Wrap(text, width-2) {
			lines, mark = append(lines, append(draw.Line{mark, draw.Plain.Text(" ")}, line...)), draw.Plain.Text(" ")
		}
	}
	return lines
}

func alarmStyle(alarm *fleet.Alarm) draw.Style {
	if alarm.NeedsAttention() && alarm.Active {
		return draw.Plain
	}
	return draw.Dim
}

func alarmRemarks(alarm *fleet.Alarm, roomy bool) (remarks draw.Line) {
	if state := alarm.State(); state == fleet.AlarmShelved || state == fleet.AlarmCleared {
		remarks = append(remarks, draw.Dim.Text(" ("+string(state)+")"))
	} else if alarm.Severity == fleet.Critical && roomy {
		remarks = append(remarks, draw.Bad.Text(" critical"))
	} else if alarm.Severity == fleet.Critical {
		remarks = append(remarks, draw.Bad.Text(" !!"))
	}
	if alarm.Count > 1 {
		remarks = append(remarks, draw.Plain.Textf(" ×%d", alarm.Count))
	}
	return remarks
}

func (p *alarmsPanel) bindings(c *console) []binding {
	bindings := moving(&p.cursor, "alarm")
	i, ok := p.cursor.Index()
	if !ok {
		return bindings
	}
	alarm := p.rows[i]
	return slices.Concat(bindings, p.acting(c, alarm, "this alarm"),
		[]binding{bind("enter", "details", "all about this alarm", func() { c.open(alarmDetails(c.snap, alarm)) })})
}

// quickBindings work from the list of rovers: on the chosen one's alarm, or else on the one at the top.
func (p *alarmsPanel) quickBindings(c *console) []binding {
	if chosen := c.roster.chosen(); chosen != nil && chosen.alarm != nil && chosen.alarm.NeedsAttention() {
		return p.acting(c, chosen.alarm, "its alarm")
	} else if len(p.rows) > 0 && p.rows[0].NeedsAttention() {
		return p.acting(c, p.rows[0], "the top alarm")
	}
	return nil
}

func (p *alarmsPanel) acting(c *console, alarm *fleet.Alarm, which string) []binding {
	return when(c.Controls != nil,
		bind("a", "acknowledge", "acknowledge "+which, func() { c.actOnAlarms("Acknowledged: "+alarmText(alarm), acknowledging(alarm)) }),
		bind("A", "", "acknowledge them all", func() {
			var actions []fleet.AlarmAction
			for _, a := range p.rows {
				if a.NeedsAttention() {
					actions = append(actions, acknowledging(a))
				}
			}
			c.actOnAlarms("Acknowledged "+plural(len(actions), "alarm")+".", actions...)
		}),
		bind("z", "", "shelve "+which+" for a time", func() { c.askToShelve(alarm) }),
	)
}

func (c *console) actOnAlarms(done string, actions ...fleet.AlarmAction) {
	c.attempt(func() (_ string, err error) {
		for _, action := range actions {
			err = cmp.Or(err, c.Controls.ActOnAlarm(action))
		}
		return done, err
	})
}

func (c *console) askToShelve(alarm *fleet.Alarm) {
	length := textField("shelve for", "30m", "It comes back then, if its condition still holds.")
	c.open(newForm(alarmText(alarm), "shelve", func() (err error) {
		action := acknowledging(alarm)
		if action.ShelveFor = read(length, &err, parseLength); err == nil {
			c.back()
			c.actOnAlarms(fmt.Sprintf("Shelved for %s: %s", span(action.ShelveFor), alarmText(alarm)), action)
		}
		return err
	}, length))
}

func alarmDetails(s *fleet.Snapshot, a *fleet.Alarm) *reader {
	at := func(t time.Time) string { return clockTime(s, t) + " UTC" }
	state := string(a.State())
	if !a.ShelvedUntil.IsZero() {
		state += " until " + at(a.ShelvedUntil)
	}
	return &reader{title: titled("Alarm " + a.Name), width: 66, lines: func(width int) []draw.Line {
		return slices.Concat(
			labelledText(string(a.Severity), 10, severityStyle(a.Severity).Text(alarmText(a)), width),
			labelledText("state", 10, draw.Plain.Text(state), width),
			labelledText("raised", 10, draw.Plain.Textf("%s: first at %s, last at %s", plural(a.Count, "time"), at(a.First), at(a.Raised)), width),
		)
	}}
}
