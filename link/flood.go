package link

import (
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// flood passes one broadcast of the station's on, so that it reaches every rover without filling the air.
// Time is cut into turns, long enough for every neighbour to speak. At a random moment of each turn the rover
// repeats the broadcast if a neighbour may still lack it, or if it has heard too few copies to be sure.
//
// Invariant: it sends at most one copy in a turn, and none after the last turn or after until.
type flood struct {
	*core
	router *router
	relay  *relay

	floodPlan
	frame     codec.Frame // the copy that came by the shortest path
	heardFrom nameSet     // the neighbours that are known to have it
	copies    int         // heard in all
	inTurn    int         // heard in this turn
	sent      int
	turn      time.Duration
	turnEnds  instant
	repeatAt  instant
	until     instant
}

// floodPlan says how hard a rover tries.
type floodPlan struct {
	turns int // still to come
	// thorough has it go on until each neighbour that is out of the station's range has been heard with the broadcast.
	// Otherwise it does so only for the neighbours that it relays for, and tries a little harder if one in sought is near.
	thorough bool
	sought   nameSet
}

// start begins to pass on a broadcast that is new, in place of any earlier one.
func (fl *flood) start(f codec.Frame, plan floodPlan) {
	// A copy that is still queued belongs to the earlier broadcast.
	fl.relay.queue.remove(func(queued *codec.Frame) bool { return queued.NextHop == codec.Everyone && queued.Type == f.Type })
	f.Args = slices.Clone(f.Args)
	fl.floodPlan, fl.frame, fl.until = plan, f, fl.now+fl.freshFor()*2/3
	fl.heardFrom, fl.copies, fl.sent = 0, 1, 0
	fl.heardFrom.add(f.Path.Transmitter())
	// Each neighbour gets two and a half frames' time, which keeps collisions between hidden ones tolerable.
	fl.turn = fl.airtime(smallFrame+len(f.Args)) * time.Duration(fl.crowd()+2) * 5 / 2
	fl.turnEnds = fl.now
	first := fl.turn / 2 // at first only a few have it
	if !plan.thorough && fl.isNearSought() {
		first /= 2 // so that the copies of others do not make ours seem needless
	}
	fl.nextTurn(first)
}

// crowd is how many neighbours may want to repeat too. On a slow radio, a rover that has only just been switched on
// has heard few of them, so it takes them to be many.
func (fl *flood) crowd() int {
	count := fl.router.neighbourSet().count()
	if fl.radio.Slow() && fl.now-clockStart < fl.freshFor() {
		return max(count, devices/2)
	}
	return count
}

func (fl *flood) nextTurn(length time.Duration) {
	begins := max(fl.now, fl.turnEnds)
	fl.inTurn, fl.turnEnds = 0, begins+length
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
	fl.inTurn++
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

func (fl *flood) isNearSought() bool { return fl.sought&fl.router.neighbourSet()&^fl.heardFrom != 0 }

func (fl *flood) isNeeded() bool {
	if !fl.thorough {
		// After enoughCopies, little ground is left that ours would be the first to cover.
		const enoughCopies, enoughForSought = 4, 8
		return fl.copies+fl.sent < enoughCopies || (fl.copies+fl.sent < enoughForSought && fl.isNearSought()) ||
			fl.router.children&fl.router.neighbourSet()&^fl.heardFrom != 0
	}
	const enoughInTurn, blindRepeats = 2, 3 // for rovers that we do not know of
	if fl.inTurn < enoughInTurn && fl.sent < blindRepeats {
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
