package station

import (
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	maxWays = 4
	// sameSpot is how far a rover may move, in metres, before the ways that its Status came are forgotten.
	sameSpot = 50
	// longestCutOff is how long relays that are out on missions can explain a rover's silence.
	longestCutOff = 2 * time.Hour
)

// relayWays remembers through which relays each parked rover has been heard.
// A rover whose relays have all driven off is silent through no fault of its own.
type relayWays [codec.MaxRover + 1]struct {
	from codec.Location
	// relays has a set for each way, the newest last. It is empty for a way that needs no relay.
	relays []codec.NameSet
	// byPassersBy says that it has been heard through rovers on missions, which do not count as a way.
	byPassersBy bool
}

func (l *liveness) isOnMission(name codec.Name) bool {
	_, holder := l.handOvers.holding(name)
	return holder != nil
}

// learnWay takes the path of a Status that has just come.
func (l *liveness) learnWay(name codec.Name) {
	rover, ways := l.state.Rover(name), &l.ways[name]
	if rover == nil || rover.Path.Len() == 0 || l.isOnMission(name) {
		return
	}
	if ways.from != rover.Location && l.config.Body.Distance(ways.from, rover.Location) > sameSpot {
		ways.from, ways.relays, ways.byPassersBy = rover.Location, nil, false
	}
	var relays codec.NameSet
	for _, relay := range rover.Path.Names()[1:] {
		if l.isOnMission(relay) {
			ways.byPassersBy = true
			return
		}
		relays |= 1 << relay
	}
	// A way that needs all the relays of a known one, and perhaps more, adds nothing.
	if !slices.ContainsFunc(ways.relays, func(known codec.NameSet) bool { return known&^relays == 0 }) {
		ways.relays = append(ways.relays[max(0, len(ways.relays)+1-maxWays):], relays)
	}
}

// isCutOff is true of a parked rover when each way to it has a relay that is out on a mission. It then stays stale,
// and is not searched for until one of those is back.
func (l *liveness) isCutOff(name codec.Name) bool {
	rover, ways := l.state.Rover(name), &l.ways[name]
	if rover == nil || l.isOnMission(name) || l.now.Sub(rover.HeardAt) > 3*rover.Period+longestCutOff {
		return false
	}
	var out codec.NameSet
	for other := codec.Name(1); other <= codec.MaxRover; other++ {
		if l.isOnMission(other) {
			out |= 1 << other
		}
	}
	if len(ways.relays) == 0 {
		return ways.byPassersBy && out != 0
	}
	return !slices.ContainsFunc(ways.relays, func(relays codec.NameSet) bool { return relays&out == 0 })
}
