package fleettab

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/roster"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
)

// alarmsPanel lists the alarms, the most urgent first.
type alarmsPanel struct {
	rows   []*fleet.Alarm
	cursor draw.Cursor[fleet.AlarmAction]
}

// acknowledgement gives the action that acknowledges an alarm. It also serves as the alarm's key in the list.
func acknowledgement(a *fleet.Alarm) fleet.AlarmAction {
	return fleet.AlarmAction{Rover: a.Rover, Name: a.Name}
}

func alarmText(a *fleet.Alarm) string {
	if a.Rover == codec.Station {
		return a.Text
	}
	return format.RoverNumber(a.Rover) + " " + a.Text
}

func (p *alarmsPanel) draw(c *ui.Console, a draw.Area, focused bool, onPoint func()) {
	s := c.Snap
	if !focused {
		p.cursor.Release()
	}
	p.rows = p.rows[:0]
	for i := range s.Alarms {
		p.rows = append(p.rows, &s.Alarms[i])
	}
	slices.SortStableFunc(p.rows, func(a, b *fleet.Alarm) int {
		return cmp.Or(cmp.Compare(roster.Urgency(b), roster.Urgency(a)), b.Raised.Compare(a.Raised))
	})
	draw.Track(&p.cursor, p.rows, acknowledgement)
	if lines := wrapAlarms(p.rows, a.W-4); !focused && a.W < 56 && len(p.rows) > 0 && len(lines) <= a.H-2 {
		a.Panel(false, format.Title("Alarms")...).Lines(lines)
		a.OnClick(onPoint)
		return
	}
	draw.Table[*fleet.Alarm, fleet.AlarmAction]{
		Title: format.Title("Alarms"), Rows: p.rows, Cursor: &p.cursor, Focused: focused, OnPoint: onPoint, Empty: []draw.Span{draw.Dim.Text("There are none.")},
		Columns: []draw.Column[*fleet.Alarm]{
			{Grow: draw.Rest, Width: 44, Draw: func(a draw.Area, alarm *fleet.Alarm) {
				a, _ = a.CutLeft(a.PrintRight(0, alarmRemarks(alarm, a.W >= 44)...))
				a.Print(0, 0, format.AlarmMark(alarm), alarmStyle(alarm).Text(" "+alarmText(alarm)))
			}},
			{Width: 6, Right: true, DropOrder: 1, Text: func(alarm *fleet.Alarm) draw.Span { return draw.Dim.Text(format.Age(s, alarm.Raised)) }},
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
		mark := format.AlarmMark(alarm)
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

// alarmRemarks gives what follows an alarm's text: its state or severity, and how often it was raised.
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

// bindings gives the keys in force while the alarms have the focus.
func (p *alarmsPanel) bindings(c *ui.Console) []keys.Binding {
	bindings := keys.Movement(&p.cursor, "alarm")
	i, ok := p.cursor.Index()
	if !ok {
		return bindings
	}
	alarm := p.rows[i]
	return slices.Concat(bindings, p.actionBindings(c, alarm, "this alarm"),
		[]keys.Binding{keys.Bind("enter", "details", "all about this alarm", func() { c.Open(alarmDetails(c.Snap, alarm)) })})
}

// quickBindings gives the alarm keys that work from the list of rovers: on the chosen rover's alarm, or else on the
// most urgent.
func (p *alarmsPanel) quickBindings(c *ui.Console) []keys.Binding {
	if chosen := c.Roster.Chosen(); chosen != nil && chosen.Alarm != nil && chosen.Alarm.NeedsAttention() {
		return p.actionBindings(c, chosen.Alarm, "its alarm")
	} else if len(p.rows) > 0 && p.rows[0].NeedsAttention() {
		return p.actionBindings(c, p.rows[0], "the top alarm")
	}
	return nil
}

// actionBindings gives the keys that acknowledge and shelve an alarm. The help calls the alarm which.
func (p *alarmsPanel) actionBindings(c *ui.Console, alarm *fleet.Alarm, which string) []keys.Binding {
	return keys.When(c.Controls != nil,
		keys.Bind("a", "acknowledge", "acknowledge "+which, func() { actOnAlarms(c, "Acknowledged: "+alarmText(alarm), acknowledgement(alarm)) }),
		keys.Bind("A", "", "acknowledge them all", func() {
			var actions []fleet.AlarmAction
			for _, a := range p.rows {
				if a.NeedsAttention() {
					actions = append(actions, acknowledgement(a))
				}
			}
			actOnAlarms(c, "Acknowledged "+format.Plural(len(actions), "alarm")+".", actions...)
		}),
		keys.Bind("z", "", "shelve "+which+" for a time", func() { askToShelve(c, alarm) }),
	)
}

func actOnAlarms(c *ui.Console, done string, actions ...fleet.AlarmAction) {
	c.Attempt(func() (_ string, err error) {
		for _, action := range actions {
			err = cmp.Or(err, c.Controls.ActOnAlarm(action))
		}
		return done, err
	})
}

func askToShelve(c *ui.Console, alarm *fleet.Alarm) {
	length := widget.NewTextInput("shelve for", "30m", "It comes back then, if its condition still holds.")
	c.Open(dialog.NewForm(alarmText(alarm), "shelve", func() (err error) {
		action := acknowledgement(alarm)
		action.ShelveFor = widget.Read(length, &err, widget.PositiveDuration)
		if err == nil {
			c.Back()
			actOnAlarms(c, fmt.Sprintf("Shelved for %s: %s", format.Duration(action.ShelveFor), alarmText(alarm)), action)
		}
		return err
	}, length))
}

func alarmDetails(s *fleet.Snapshot, a *fleet.Alarm) *dialog.Reader {
	at := func(t time.Time) string { return format.Clock(s, t) + " UTC" }
	state := string(a.State())
	if !a.ShelvedUntil.IsZero() {
		state += " until " + at(a.ShelvedUntil)
	}
	return &dialog.Reader{Title: format.Title("Alarm " + a.Name), Width: 66, Lines: func(width int) []draw.Line {
		return slices.Concat(
			format.LabelledText(string(a.Severity), 10, format.SeverityStyle(a.Severity).Text(alarmText(a)), width),
			format.LabelledText("state", 10, draw.Plain.Text(state), width),
			format.LabelledText("raised", 10, draw.Plain.Textf("%s: first at %s, last at %s", format.Plural(a.Count, "time"), at(a.First), at(a.Raised)), width),
		)
	}}
}
