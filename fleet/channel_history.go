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

// valueHistory is the past of all the channels in one type of packet: every value of the last recentSamples packets,
// and before them only the extremes. So a chart of any span shows a short dip or spike at its full size.
type valueHistory struct {
	recent packedRows
	// thinned has an entry for each of thinning. Each is made of the rows of the one before.
	thinned [len(thinning)]extremes
}

// extremes is a list of rows that have two values for each channel: its least and its greatest, in the order in which they came.
// The newest row is open, and takes in values until its step is over. There is none while openValues is empty.
type extremes struct {
	closed     packedRows
	open       rowTimes
	openValues []float32
}

// share tells the history that a snapshot has seen all of it, so that none of its chunks is used again.
func (h *valueHistory) share() {
	h.recent.unshared = 0
	for i := range h.thinned {
		h.thinned[i].closed.unshared = 0
	}
}

// own readies a copy of a shared history to be added to.
func (h *valueHistory) own() {
	for i := range h.thinned {
		h.thinned[i].openValues = slices.Clone(h.thinned[i].openValues)
	}
}

// detach makes a copy of a shared history leave the spare room of its lists to another copy.
func (h *valueHistory) detach() {
	h.recent.detach()
	for i := range h.thinned {
		h.thinned[i].closed.detach()
	}
}

// add takes in a packet's values, which must be as many each time. It does little for a value that has not changed.
func (h *valueHistory) add(unixNano int64, afterGap bool, values []float64) {
	h.closeIfOver(0, unixNano)
	h.recent.beginRow(len(values))
	newest, finest := h.recent.newest[:len(values)], &h.thinned[0]
	for i, value := range values {
		if float32(value) == newest[i] && value <= math.MaxFloat32 {
			continue
		}
		h.recent.set(i, narrowed(value))
		if len(finest.openValues) > 0 {
			widen((*[2]float32)(finest.openValues[2*i:]), newest[i])
		}
	}
	times := rowTimes{first: unixNano, last: unixNano, afterGap: afterGap}
	h.recent.add(times, recentSamples)
	if finest.open.last = unixNano; len(finest.openValues) == 0 {
		finest.open = times
		for _, value := range newest {
			finest.openValues = append(finest.openValues, value, value)
		}
	}
}

// narrowed gives a value as a history keeps it: the nearest finite float32, or +Inf if it is unknown.
func narrowed(value float64) float32 {
	if math.Abs(value) > math.MaxFloat32 {
		value = math.Copysign(math.MaxFloat32, value)
	}
	return float32(stored(value))
}

// closeIfOver closes the open row of one entry of thinned if its step is over at an instant, and takes it into the next entry.
func (h *valueHistory) closeIfOver(level int, unixNano int64) {
	t := &h.thinned[level]
	if len(t.openValues) == 0 || unixNano-t.open.first < int64(thinning[level].step) {
		return
	}
	if level+1 < len(thinning) {
		h.closeIfOver(level+1, t.open.first)
		h.thinned[level+1].include(t.open, t.openValues)
	}
	t.closed.beginRow(len(t.openValues))
	for i, value := range t.openValues {
		t.closed.set(i, value)
	}
	t.closed.add(t.open, thinning[level].steps)
	t.openValues = t.openValues[:0]
}

// include takes a row of extremes into the open row.
func (t *extremes) include(times rowTimes, values []float32) {
	if len(t.openValues) == 0 {
		t.open, t.openValues = times, append(t.openValues, values...)
		return
	}
	t.open.last = times.last
	for i, value := range values {
		if pair := (*[2]float32)(t.openValues[i&^1:]); value != pair[1] {
			widen(pair, value)
		}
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
		since := int64(math.MinInt64)
		if from.After(time.Unix(0, since)) {
			since = from.UnixNano()
		}
		if history := r.historyOf(ch); history != nil {
			history.points(ch.Index, since, yield)
		}
	}
}

// LastPoints yields up to n of a rover's newest values of a channel, oldest first. None of them is thinned.
func (r *Rover) LastPoints(ch *channel.Channel, n int) iter.Seq[Point] {
	return func(yield func(Point) bool) {
		if history := r.historyOf(ch); history != nil {
			history.recent.cells(max(history.recent.len()-n, 0), ch.Index, 1, func(c cell) bool {
				return yield(newPoint(c.first, c.values[0], c.afterGap))
			})
		}
	}
}

func newPoint(unixNano int64, value float32, afterGap bool) Point {
	return Point{Time: time.Unix(0, unixNano).UTC(), Value: loaded(float64(value)), AfterGap: afterGap}
}

// historyOf returns the history that holds a channel, or nil if the rover has never sent it.
func (r *Rover) historyOf(ch *channel.Channel) *valueHistory {
	if source := r.channels.find(ch.Source()); source != nil && ch.Index < source.history.recent.width() {
		return &source.history
	}
	return nil
}

// points yields one channel's values from an instant on.
// Each list of extremes gives the rows that begin before the next finer list does.
func (h *valueHistory) points(index int, since int64, yield func(Point) bool) {
	wanted := true
	give := func(unixNano int64, value float32, afterGap bool) bool {
		wanted = unixNano < since || yield(newPoint(unixNano, value, afterGap))
		return wanted
	}
	ends, end := [len(thinning)]int64{}, h.recent.startOf(0)
	for level := range thinning {
		ends[level] = end
		if closed := &h.thinned[level].closed; closed.len() > 0 {
			end = min(end, closed.startOf(0))
		}
	}
	for level := len(thinning) - 1; level >= 0 && wanted; level-- {
		t, end := &h.thinned[level], ends[level]
		giveBoth := func(c cell) bool {
			return c.first < end && give(c.first, c.values[0], c.afterGap) && give(min(c.last, end), c.values[1], false)
		}
		if end >= since && t.closed.cells(t.closed.rowBefore(since), 2*index, 2, giveBoth) && len(t.openValues) > 0 {
			giveBoth(cell{t.open, [2]float32(t.openValues[2*index:])})
		}
	}
	if wanted {
		h.recent.cells(h.recent.rowBefore(since), index, 1, func(c cell) bool { return give(c.first, c.values[0], c.afterGap) })
	}
}
