package logs

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/moonwire"
	"github.com/roverdeck/roverdeck/link/capture"
)

// lastTimeMS is in the year 2200. Later times fit neither RFC 3339 nor a count of nanoseconds for long.
const lastTimeMS = 7_258_118_400_000

// Clock gives times to the records of a log that has none.
type Clock struct {
	last   time.Time
	busMS  int64
	hasBus bool
}

// Clock starts at the file's first time.
func (f File) Clock() Clock { return Clock{last: f.First} }

// Stamp gives a record with no time that of its Status or MoonWire message, or else that of the record before.
func (c *Clock) Stamp(record *capture.Record, signer *codec.Signer) {
	if !record.Time.IsZero() {
		return
	}
	switch record.Channel {
	case capture.Radio:
		if f, verdict := signer.Decode(record.Data); verdict == codec.Intact && f.Type == codec.TypeStatus {
			c.takeStatus(f.Args)
		}
	case capture.BareStatus:
		c.takeStatus(record.Data)
	case capture.Bus:
		if m, err := moonwire.Decode(record.Data); err == nil {
			if !c.hasBus {
				c.busMS, c.hasBus = int64(m.TimeMS), true
			}
			c.busMS += int64(int32(m.TimeMS - uint32(c.busMS)))
			c.last = time.UnixMilli(c.busMS).UTC()
		}
	}
	record.Time = c.last
}

func (c *Clock) takeStatus(frame []byte) {
	var status codec.Status
	copy(status[:], frame)
	if at, ok := StatusTime(&status); ok {
		c.last = at
	}
}

// StatusTime is the rover's own time in a Status, unless that is absurd.
func StatusTime(status *codec.Status) (time.Time, bool) {
	ms := status.Raw(codec.FieldTime)
	return time.UnixMilli(int64(ms)).UTC(), ms <= lastTimeMS
}
