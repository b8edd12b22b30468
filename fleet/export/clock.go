package export

import (
	"bytes"
	"encoding/json"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
)

// runClock follows the notes that bear on the time of day, for the tables that need no fold.
type runClock struct {
	started time.Time
	offset  time.Duration
}

// observe takes in a note, and reports whether it opens another run.
func (c *runClock) observe(data []byte) (newRun bool) {
	var note fleet.Note
	if !bytes.Contains(data, []byte(`"run"`)) && !bytes.Contains(data, []byte(`"clock"`)) || json.Unmarshal(data, &note) != nil {
		return false
	}
	if note.Clock != nil {
		c.offset = note.Clock.Offset
	}
	newRun = note.OpensRun(c.started)
	if newRun {
		*c = runClock{started: note.Run.Started}
	}
	return newRun
}

// timeWriter writes times in fleet.TimeLayout. It keeps the text of the minute, which seldom changes.
type timeWriter struct {
	minute int64
	prefix []byte
}

func (w *timeWriter) append(dst []byte, t time.Time) []byte {
	unix := t.Unix()
	second := unix - w.minute
	if second < 0 || second >= 60 || w.prefix == nil {
		t = t.UTC()
		second = int64(t.Second())
		w.minute, w.prefix = unix-second, t.AppendFormat(w.prefix[:0], "2006-01-02T15:04:")
	}
	ms := t.Nanosecond() / 1e6
	return append(append(dst, w.prefix...),
		byte('0'+second/10), byte('0'+second%10), '.', byte('0'+ms/100), byte('0'+ms/10%10), byte('0'+ms%10), 'Z')
}
