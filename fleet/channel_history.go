package fleet

import (
	"iter"
	"math"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec/channel"
)

// thinning says how a channel's older values are kept: the least and the greatest in each step, for so many steps.
var thinning = [...]struct {
	step  time.Duration
	steps int
}{
	{2 * time.Minute, 96},   // three hours
	{10 * time.Minute, 144}, // a day
}

// Point is one value in a channel's history.
type Point struct {
	// Time is on the run's steady clock.
	Time time.Time
	// Value is NaN if it was unknown. It has the precision of a float32.
	Value float64
	// AfterGap says that nothing is known of the time just before it: join no line to it.
	AfterGap bool
}

// stored gives a value as the State keeps it. An unknown one is +Inf there, and not NaN, so that equal states compare equal.
func stored(value float64) float64 {
	if math.IsNaN(value) {
		return math.Inf(1)
	}
	return value
}

// loaded undoes stored.
func loaded(value float64) float64 {
	if math.IsInf(value, 1) {
		return math.NaN()
	}
	return value
}

// A row is the values of one packet, or the extremes of the packets in a span of time.
type row struct {
	first, last int64 // in Unix nanoseconds
	// values has one for each channel. In a row of extremes it has two, in the order in which they came.
	values   []float32
	afterGap bool
}

// valueHistory is the past of all the channels in one type of packet: every value of the last recentSamples packets,
// and before them only the extremes. So a chart of any span shows a short dip or spike at its full size.
type valueHistory struct {
	recent Series[row]
	// thinned has an entry for each of thinning. Each is made of the rows of the one before.
	thinned [len(thinning)]extremes
}

// extremes is a list of rows of extremes. The newest row is open, and takes in values until its step is over.
type extremes struct {
	closed Series[row]
	open   row
}

// share tells the history that a snapshot has seen all of it, so that none of its rows is used again.
func (h *valueHistory) share() {
	h.recent.unshared = 0
	for i := range h.thinned {
		h.thinned[i].closed.unshared = 0
	}
}

// fork gives a copy of a shared history, which may be added to.
func (h *valueHistory) fork() valueHistory {
	c := valueHistory{recent: h.recent.fork(), thinned: h.thinned}
	for i := range c.thinned {
		t := &c.thinned[i]
		t.closed, t.open.values = t.closed.fork(), slices.Clone(t.open.values)
	}
	return c
}

// add takes in a packet's values, which must be as many each time.
func (h *valueHistory) add(unixNano int64, afterGap bool, values []float64) {
	r := h.pushRow(&h.recent, recentSamples, len(values))
	*r = row{first: unixNano, last: unixNano, afterGap: afterGap, values: r.values[:len(values)]}
	for i, value := range values {
		r.values[i] = float32(stored(min(max(value, -math.MaxFloat32), math.MaxFloat32)))
	}
	h.thin(0, r, len(values))
}

// pushRow adds a row that has room for so many values.
//
// While no snapshots are taken, as when a log is read, it allocates for the rest of the chunk at once.
// Otherwise that would be waste, since a fork leaves the rest of the chunk behind.
func (h *valueHistory) pushRow(rows *Series[row], limit, values int) *row {
	r := rows.push(limit)
	if cap(r.values) >= values {
		return r
	}
	spare := rows.tail[len(rows.tail)-1:]
	if h.recent.unshared >= chunkLen {
		spare = spare[:cap(spare)]
	}
	room := make([]float32, len(spare)*values)
	for i := range spare {
		spare[i].values = room[i*values : i*values : (i+1)*values]
	}
	return r
}

// thin takes a row of so many channels into one entry of thinned.
func (h *valueHistory) thin(level int, r *row, channels int) {
	t := &h.thinned[level]
	if len(t.open.values) > 0 && r.first-t.open.first >= int64(thinning[level].step) {
		if level+1 < len(thinning) {
			h.thin(level+1, &t.open, channels)
		}
		closed := h.pushRow(&t.closed, thinning[level].steps, 2*channels)
		*closed, t.open = t.open, row{values: closed.values[:0]}
	}
	if len(t.open.values) == 0 {
		t.open.first, t.open.afterGap = r.first, r.afterGap
		t.open.values = slices.Grow(t.open.values, 2*channels)[:2*channels]
		for i := range t.open.values {
			t.open.values[i] = float32(math.Inf(1))
		}
	}
	t.open.last = r.last
	shift := len(r.values)/max(channels, 1) - 1 // 1 if r is a row of extremes, and otherwise 0
	for i, value := range r.values {
		widen((*[2]float32)(t.open.values[2*(i>>shift):]), value)
	}
}

// widen takes a value into a pair of extremes, and keeps them in the order in which they came.
func widen(pair *[2]float32, value float32) {
	low, high := pair[0], pair[1]
	if low > high {
		low, high = high, low
	}
	switch {
	case value > math.MaxFloat32: // unknown
	case low > math.MaxFloat32:
		*pair = [2]float32{value, value}
	case value < low:
		*pair = [2]float32{high, value}
	case value > high:
		*pair = [2]float32{low, value}
	}
}

// Points yields a rover's values of a channel from an instant on, oldest first. The zero time gives them all.
// Beyond the last 192 values they are thinned to the least and the greatest of every few minutes, and go back a day.
func (r *Rover) Points(ch *channel.Channel, from time.Time) iter.Seq[Point] {
	return func(yield func(Point) bool) {
		if source := r.channels.find(ch.Source()); source != nil && source.history.has(ch.Index) {
			source.history.points(ch.Index, func(unixNano int64, value float32, afterGap bool) bool {
				at := time.Unix(0, unixNano).UTC()
				return at.Before(from) || yield(Point{Time: at, Value: loaded(float64(value)), AfterGap: afterGap})
			})
		}
	}
}

// LastPoints yields up to n of a rover's newest values of a channel, oldest first. None of them is thinned.
func (r *Rover) LastPoints(ch *channel.Channel, n int) iter.Seq[Point] {
	return func(yield func(Point) bool) {
		source := r.channels.find(ch.Source())
		if source == nil || !source.history.has(ch.Index) {
			return
		}
		recent := &source.history.recent
		for i := max(recent.Len()-n, 0); i < recent.Len(); i++ {
			row := recent.At(i)
			if !yield(Point{Time: time.Unix(0, row.first).UTC(), Value: loaded(float64(row.values[ch.Index])), AfterGap: row.afterGap}) {
				return
			}
		}
	}
}

// has reports whether the history holds a channel.
func (h *valueHistory) has(index int) bool {
	return h.recent.Len() > 0 && index < len(h.recent.At(0).values)
}

// points yields one channel's values. Each list of extremes gives the rows that begin before the next finer list does.
func (h *valueHistory) points(index int, yield func(unixNano int64, value float32, afterGap bool) bool) {
	ends, end := [len(thinning)]int64{}, h.recent.At(0).first
	for level := range thinning {
		ends[level] = end
		if t := &h.thinned[level]; t.closed.Len() > 0 {
			end = min(end, t.closed.At(0).first)
		}
	}
	for level := len(thinning) - 1; level >= 0; level-- {
		t := &h.thinned[level]
		for i := range t.closed.Len() + 1 {
			r := t.open
			if i < t.closed.Len() {
				r = t.closed.At(i)
			}
			if len(r.values) == 0 || r.first >= ends[level] {
				break
			}
			if !yield(r.first, r.values[2*index], r.afterGap) || !yield(min(r.last, ends[level]), r.values[2*index+1], false) {
				return
			}
		}
	}
	for r := range h.recent.All() {
		if !yield(r.first, r.values[index], r.afterGap) {
			return
		}
	}
}
