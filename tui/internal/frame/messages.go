package frame

import (
	"fmt"
	"slices"
	"unicode/utf8"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
)

// messagesKey opens the Messages from rovers.
const messagesKey = "I"

// unread lists the Messages that the operator has not read, oldest first. A console that cannot tell the station so
// remembers for itself.
func (m *Model) unread() []fleet.Message {
	if m.Snap.Now.Before(m.readAt) { // a replay has gone back
		return m.Snap.Unread()
	}
	return slices.DeleteFunc(m.Snap.Unread(), func(message fleet.Message) bool { return !message.At.After(m.readAt) })
}

func messageText(message fleet.Message) string {
	if !utf8.Valid(message.Data) {
		return fmt.Sprintf("% X", message.Data)
	}
	return string(message.Data)
}

// drawUnread writes the newest unread Message on the first line of the body, and returns the room that is left.
func (m *Model) drawUnread(body draw.Area) draw.Area {
	unread := m.unread()
	if len(unread) == 0 {
		return body
	}
	newest, action := unread[len(unread)-1], " read "
	if len(unread) > 1 {
		action = fmt.Sprintf(" read all %d ", len(unread))
	}
	row, rest := body.CutTop(1)
	text, _ := row.CutLeft(row.PrintRight(0, draw.Dim.Text(" "+format.Age(m.Snap, newest.At)+"  "), draw.Accent.Text(messagesKey), draw.Dim.Text(action)))
	text.Print(1, 0, draw.Other.Badge().Text(" "+format.RoverLabel(m.Snap, newest.Rover)+" says "), draw.Strong.Text(" "+messageText(newest)))
	if len(m.Dialogs) == 0 {
		row.OnClick(m.readMessages)
	}
	return rest
}

func (m *Model) messagesBinding() keys.Binding {
	return keys.Bind(messagesKey, "", "read the rovers' Messages", m.readMessages)
}

// readMessages shows the Messages that have come so far, newest first, and marks them as read.
func (m *Model) readMessages() {
	s, unread := m.Snap, m.unread()
	m.Open(&dialog.Reader{Title: format.Title("Messages from rovers", "times in UTC"), Width: 72, Lines: func(width int) (lines []draw.Line) {
		for _, message := range slices.Backward(s.Messages) {
			if message.State != fleet.Received {
				continue
			}
			head := draw.Line{draw.Dim.Text(format.Clock(s, message.At) + "  "), draw.Strong.Text(format.RoverLabel(s, message.Rover))}
			if slices.ContainsFunc(unread, func(other fleet.Message) bool { return other.Number == message.Number }) {
				head = append(head, draw.Other.Text("  new"))
			}
			lines = append(append(lines, head), format.LabelledText("", len("15:04:05  "), draw.Plain.Text(messageText(message)), width)...)
		}
		if lines == nil {
			return []draw.Line{{draw.Dim.Text("No rover has sent one.")}}
		}
		return lines
	}})
	switch {
	case len(unread) == 0:
	case m.Fleet == nil:
		m.readAt = s.Now
	default:
		m.Attempt(func() (string, error) { return "", m.Fleet.MarkRead(unread[len(unread)-1].Number) })
	}
}
