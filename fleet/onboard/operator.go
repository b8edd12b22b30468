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
	log   io.Writer
	// logged holds the warnings of the minute that began at loggedSince, so that none is repeated in it.
	logged      map[string]bool
	loggedSince time.Time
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

// logf writes a line that the station is not sent.
func (o *operator) logf(format string, args ...any) {
	fmt.Fprintln(o.log, time.Now().Format(time.TimeOnly), textfile.Printable(fmt.Sprintf(format, args...)))
}
