package capture

import (
	"bytes"
	"time"
)

// stamp is the time at the start of a line of a text log.
type stamp struct {
	unixNano        int64
	timed, zoneless bool
}

// cutStamp splits a line into what comes before its hex, and the rest.
func cutStamp(line []byte) (stamp, []byte) {
	const separators = " \t,;|:]\"'"
	text := bytes.TrimLeft(line, "[\"' ")
	s, rest, ok := cutDate(text)
	if !ok {
		s, rest, ok = cutUnixTime(text)
	}
	if !ok {
		// A time of day says less than the rover's own clock does. With no fraction, it could be three bytes.
		c := cursor{rest: text}
		_, ok = c.clock()
		rest, ok = c.rest, ok && len(c.rest) > 0 && c.rest[0] != ':'
	}
	if hex := bytes.TrimLeft(rest, separators); ok && len(hex) > 0 && len(hex) < len(rest) {
		line = hex
	} else {
		s = stamp{}
	}
	// The direction is taken from the frame itself.
	for _, marker := range [...]string{"->", "<-", "<", ">", "rx", "tx"} {
		if len(line) > len(marker) && bytes.EqualFold(line[:len(marker)], []byte(marker)) {
			line = bytes.TrimLeft(line[len(marker):], separators)
		}
	}
	return s, line
}

// findDate returns the first date and time within a line's label, where a logger may have put it after other words.
func findDate(label []byte) stamp {
	for start, end := nextWord(label, 0); start < end; start, end = nextWord(label, end) {
		if s, _, ok := cutDate(label[start:]); ok {
			return s
		}
	}
	return stamp{}
}

// cutDate reads RFC 3339 and its looser forms: a space for the T, a decimal comma, any zone or none.
func cutDate(text []byte) (s stamp, rest []byte, ok bool) {
	c := cursor{rest: text}
	year := c.digits(4, "-/")
	if c.failed {
		return s, nil, false
	}
	month, day := c.digits(2, "-/"), c.digits(2, "Tt _")
	clock, ok := c.clock()
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if !ok || year < 1970 || year > 2200 || int(date.Month()) != month {
		return s, nil, false
	}
	zone := cursor{rest: bytes.TrimPrefix(c.rest, []byte(" "))}
	switch sign := zone.oneOf("Zz+-U"); sign {
	case '+', '-':
		offset := time.Duration(zone.digits(2, "")) * time.Hour
		if zone.oneOf(":") != 0 || len(zone.rest) > 0 && isDigit(zone.rest[0]) {
			offset += time.Duration(zone.digits(2, "")) * time.Minute
		}
		if sign == '-' {
			offset = -offset
		}
		if !zone.failed {
			clock -= offset
		}
	case 'U':
		zone.rest = bytes.TrimPrefix(zone.rest, []byte("TC"))
	case 0:
		zone.failed = true
	}
	if !zone.failed {
		c = zone
	}
	return stamp{unixNano: date.Add(clock).UnixNano(), timed: true, zoneless: zone.failed}, c.rest, true
}

// cutUnixTime reads seconds with a fraction, or a whole number that has as many digits as today's date
// has in seconds, or in milli-, micro- or nanoseconds. Any other run of digits is hex.
func cutUnixTime(text []byte) (s stamp, rest []byte, ok bool) {
	n := 0
	for n < len(text) && n < 20 && isDigit(text[n]) {
		n++
	}
	c := cursor{rest: text}
	decimal := n > 0 && n < len(text) && text[n] == '.'
	dated := n >= 10 && n%3 == 1 && text[0] >= '1' && text[0] <= '4'
	if !dated && (!decimal || n >= 10) {
		return s, nil, false
	}
	unit := time.Second
	for range (n - 10) / 3 {
		unit /= 1000
	}
	whole := c.digits(n, "")
	return stamp{unixNano: int64(whole)*int64(unit) + int64(c.fraction()/(time.Second/unit)), timed: true}, c.rest, true
}

// cursor reads the parts of a time. Once a part has failed, what it gives is of no use.
type cursor struct {
	rest   []byte
	failed bool
}

func isDigit(b byte) bool { return b-'0' < 10 }

// digits takes a number of n digits and then, unless followers is empty, one of those bytes.
func (c *cursor) digits(n int, followers string) (value int) {
	for range n {
		if len(c.rest) == 0 || !isDigit(c.rest[0]) {
			c.failed = true
			return 0
		}
		value, c.rest = 10*value+int(c.rest[0]-'0'), c.rest[1:]
	}
	c.failed = c.failed || followers != "" && c.oneOf(followers) == 0
	return value
}

// oneOf takes and returns the next byte if it is in the set, or else returns 0.
func (c *cursor) oneOf(set string) byte {
	for i := range len(set) {
		if len(c.rest) > 0 && c.rest[0] == set[i] {
			c.rest = c.rest[1:]
			return set[i]
		}
	}
	return 0
}

func (c *cursor) clock() (time.Duration, bool) {
	hour, minute, second := c.digits(2, ":"), c.digits(2, ":"), c.digits(2, "")
	whole := time.Duration(hour*3600+minute*60+second) * time.Second
	return whole + c.fraction(), !c.failed && hour < 24 && minute < 60 && second <= 60
}

// fraction takes the decimals of a second, if there are any. A comma may also be what ends the time,
// so it starts decimals only if three digits and a blank follow it.
func (c *cursor) fraction() (fraction time.Duration) {
	r := c.rest
	comma := len(r) > 4 && r[0] == ',' && isDigit(r[1]) && isDigit(r[2]) && isDigit(r[3]) && bytes.IndexByte([]byte(" \t;]Z+"), r[4]) >= 0
	if !comma && (len(r) == 0 || r[0] != '.') {
		return 0
	}
	c.rest = r[1:]
	for unit := time.Second / 10; len(c.rest) > 0 && isDigit(c.rest[0]); unit /= 10 {
		fraction += time.Duration(c.digits(1, "")) * unit
	}
	return fraction
}
