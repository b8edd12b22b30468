package onboard

import (
	"fmt"
	"io"
	"time"

	"github.com/roverdeck/roverdeck/fleet/rover"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// operator passes remarks and warnings to the station, and writes the warnings to the log too.
type operator struct {
	rover *rover.Rover
	// lines go to the log through a queue, so that a log that nobody reads cannot hold up the rover.
	lines   chan string
	written chan struct{}
	// logged holds the warnings of the minute that began at loggedSince, so that none is repeated in it.
	logged      map[string]bool
	loggedSince time.Time
}

func newOperator(log io.Writer) *operator {
	o := &operator{lines: make(chan string, 256), written: make(chan struct{})}
	go func() {
		defer close(o.written)
		for line := range o.lines {
			fmt.Fprintln(log, line)
		}
	}()
	return o
}

// close gives the last lines a moment to reach the log.
func (o *operator) close() {
	close(o.lines)
	select {
	case <-o.written:
	case <-time.After(time.Second):
	}
}

func (o *operator) Say(text string) { o.rover.Say(text) }

func (o *operator) Warn(text string) {
	const maxPerMinute = 100
	o.rover.Warn(text)
	if time.Since(o.loggedSince) > time.Minute {
		o.logged, o.loggedSince = map[string]bool{}, time.Now()
	}
	if !o.logged[text] && len(o.logged) < maxPerMinute {
		o.logged[text] = true
		o.logf("%s", text)
	}
}

// logf writes a line that the station is not sent. The line is dropped if the log is far behind.
func (o *operator) logf(format string, args ...any) {
	select {
	case o.lines <- time.Now().Format(time.TimeOnly) + " " + textfile.Printable(fmt.Sprintf(format, args...)):
	default:
	}
}
