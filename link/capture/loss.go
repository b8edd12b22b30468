package capture

import (
	"fmt"
	"strings"
	"time"
)

// loss gathers what a Reader could not use.
type loss struct {
	// countedTo keeps what is read again after a seek from being counted twice.
	countedTo int64

	damage     tally // of bytes
	damagedAt  int64 // the time of the last record before the first damage
	cut        tally // of bytes
	noise      tally // of runs between the frames of a serial dump
	lines      tally // first is a line number
	whyLine    error // why that line could not be read
	fragments  tally // of IP fragments
	unfinished bool  // a text log ends within a frame
	foreign    tally // of packets
	snapped    tally // of packets
	mistimed   tally // of records
	gzip       error
	empty      bool
	zoneless   bool
}

// tally counts one kind of loss: in how many places, how much in all, and the offset of the first.
type tally struct{ places, amount, first int64 }

// add counts a loss at an offset, unless that part of the log has been read before.
func (l *loss) add(t *tally, offset, amount int64) {
	if offset < l.countedTo {
		return
	}
	if t.places == 0 {
		t.first = offset
	}
	t.places++
	t.amount += amount
}

// resync skips to where isRecord finds a record, and counts the bytes on the way as damage, or as a cut if there is none.
func (r *Reader) resync(isRecord func() bool) error {
	from := r.in.offset()
	for len(r.in.peek(1)) > 0 {
		r.in.skip(1)
		if isRecord() {
			if r.loss.damage.places == 0 {
				r.loss.damagedAt = r.at.time
			}
			r.loss.add(&r.loss.damage, from, r.in.offset()-from)
			return nil
		}
	}
	if lost := r.in.offset() - from; lost > 0 {
		r.loss.add(&r.loss.cut, from, lost)
	}
	return r.end()
}

func (l *loss) String() string {
	var parts []string
	say := func(happened bool, format string, args ...any) {
		if happened {
			parts = append(parts, fmt.Sprintf(format, args...))
		}
	}
	after := ""
	if l.damagedAt != 0 {
		after = ", after " + time.Unix(0, l.damagedAt).UTC().Format(time.RFC3339)
	}
	say(l.empty, "the file is empty")
	say(l.damage.places > 0, "lost %s to damage in %s, first at byte %d%s",
		count(l.damage.amount, "byte"), count(l.damage.places, "place"), l.damage.first, after)
	say(l.cut.places > 0, "the log is cut short or its end is damaged: lost the last %s, from byte %d", count(l.cut.amount, "byte"), l.cut.first)
	say(l.gzip != nil, "the gzip data is cut short or damaged (%v): whatever followed is lost", l.gzip)
	say(l.mistimed.places > 0, "gave %s with a damaged time the time of the record before", count(l.mistimed.amount, "record"))
	say(l.noise.places > 0, "skipped %s of noise between frames", count(l.noise.amount, "run"))
	say(l.lines.places > 0, "skipped %s that could not be read, first line %d: %v", count(l.lines.amount, "line"), l.lines.first, l.whyLine)
	say(l.unfinished, "the log ends in the middle of a frame")
	say(l.fragments.amount > 0, "skipped %s of IP datagrams that the capture does not hold whole (a filter on the port drops the later ones)",
		count(l.fragments.amount, "fragment"))
	say(l.snapped.places > 0, "lost %s that the capture holds only part of (record with tcpdump -s 0)", count(l.snapped.amount, "packet"))
	say(l.foreign.places > 0, "skipped %s of other traffic", count(l.foreign.amount, "packet"))
	say(l.zoneless, "took times with no zone as UTC")
	return strings.Join(parts, "; ")
}

func count(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
