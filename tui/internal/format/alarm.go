package format

import (
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// SeverityStyle gives the colour of an alarm's severity.
func SeverityStyle(severity fleet.Severity) draw.Style {
	if severity == fleet.Critical {
		return draw.Bad
	}
	return draw.Warn
}

// AlarmMark gives an alarm's symbol, which is solid while the alarm needs attention. A nil alarm has none.
func AlarmMark(a *fleet.Alarm) draw.Span {
	switch {
	case a == nil:
		return draw.Span{}
	case a.NeedsAttention():
		return SeverityStyle(a.Severity).Text("▲")
	}
	return draw.Dim.Text("△")
}
