package link

import (
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// enoughCopies is how many copies, heard within one turn, make a rover's own repeat needless.
const enoughCopies = 2

// flood passes one broadcast of the station's on, so that it reaches every rover without filling the air.
// Time is cut into turns, long enough for every neighbour to speak. At a random moment of each turn the rover
// repeats the broadcast if a neighbour may still lack it, or if it has heard too few copies to be sure.
//
// Invariant: it sends at most one copy in a turn, and none after the last turn or after until.
type flood struct {
	*core
	router *router
	relay  *relay

	frame     codec.Frame // the copy that came by the shortest path
	heardFrom nameSet     // the neighbours that are known to have it
	copies    int         // heard in this turn
	sent      int
	turns     int // still to come, this one included
	turn      time.Duration
	turnEnds  instant
	repeatAt  instant
	until     instant
}

// start begins to pass on a broadcast that is new, in place of any earlier one.
func (fl *flood) start(f codec.Frame, turns int, life time.Duration) {
	// A copy that is still queued belongs to the earlier broadcast.
	fl.relay.queue.remove(func(queued *codec.Frame) bool { return queued.NextHop == codec.Everyone && queued.Type == f.Type })
	f.Args = slices.Clone(f.Args)
	fl.frame, fl.heardFrom, fl.sent, fl.turns, fl.until = f, 0, 0, turns, fl.now+life
	fl.heardFrom.add(f.Path.Transmitter())
	// Each neighbour gets two and a half frames' time, which keeps collisions between hidden ones tolerable.
	fl.turn = fl.airtime(smallFrame+len(f.Args)) * time.Duration(len(fl.router.neighbours())+2) * 5 / 2
	fl.turnEnds = fl.now
	fl.nextTurn(fl.turn / 2) // at first only a few have it
}

func (fl *flood) nextTurn(length time.Duration) {
	begins := max(fl.now, fl.turnEnds)
	fl.copies, fl.turnEnds = 0, begins+length
	fl.repeatAt = fl.at(begins + fl.randomUpTo(length))
}

// isCopy reports whether a frame is the broadcast that is being passed on.
func (fl *flood) isCopy(f *codec.Frame) bool {
	return f.Nonce == fl.frame.Nonce && f.Type == fl.frame.Type
}

// handleCopy takes a frame for which isCopy is true.
func (fl *flood) handleCopy(f *codec.Frame) {
	fl.heardFrom.add(f.Path.Transmitter())
	fl.copies++
	if f.Path.Len() < fl.frame.Path.Len() && !f.Path.Has(fl.name) {
		fl.frame.Path = f.Path
	}
}

func (fl *flood) runTimers() {
	if fl.turns == 0 || !fl.due(fl.repeatAt) {
		return
	}
	if fl.now >= fl.until {
		fl.turns = 0
		return
	}
	if fl.isNeeded() {
		fl.repeat()
	}
	fl.turns--
	fl.turn += fl.turn / 8 // so that the turns outlast a long frame that is in the way
	fl.nextTurn(fl.turn)
}

func (fl *flood) isNeeded() bool {
	const blindRepeats = 3 // for rovers that we do not know of
	if fl.copies < enoughCopies && fl.sent < blindRepeats {
		return true
	}
	// Those in the station's own range have its copies. Any other says with its first copy that it has the broadcast.
	if fl.sent == 0 && !fl.heardFrom.has(codec.Station) {
		return true
	}
	return fl.router.farNeighbours()&^fl.heardFrom != 0
}

func (fl *flood) repeat() {
	f := fl.frame
	path, ok := f.Path.With(fl.name)
	if !ok {
		// The copy came a long way round. Rovers behind us may still be within the limit by a shorter one.
		names := f.Path.Names()
		path = codec.NewPath(append(slices.Clone(names[:len(names)-1]), fl.name)...)
	}
	f.Path = path
	fl.sent++
	fl.relay.send(f, expiry{fl.core, fl.until})
}

// expiry is the waiter of a frame that is of no use after some time.
type expiry struct {
	core  *core
	until instant
}

func (e expiry) abandoned() bool      { return e.core.now >= e.until }
func (expiry) left(codec.Frame, bool) {}
