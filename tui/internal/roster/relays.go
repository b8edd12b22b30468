package roster

import (
	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
)

// Relays gives, for each rover, the next device on its way to the station. That is the way that its last packet came,
// or else the way that discovery found.
func Relays(s *fleet.Snapshot) (next [codec.MaxRover + 1]codec.Name) {
	for _, path := range s.Routes.Paths {
		if n := len(path); n > 1 && path[n-1] > 0 && path[n-1] < len(next) {
			next[path[n-1]] = codec.Name(path[n-2])
		}
	}
	for i := range s.Rovers {
		if path := s.Rovers[i].Path.Names(); len(path) > 0 {
			next[s.Rovers[i].Name] = append(path, codec.Station)[1]
		}
	}
	// Routes of different ages may lead in a circle, or through a rover that was never heard.
	for name := range next {
		at := next[name]
		for hops := 0; hops < codec.MaxPath && at != codec.Station && s.Rover(at) != nil; hops++ {
			at = next[at]
		}
		if at != codec.Station {
			next[name] = codec.Station
		}
	}
	return next
}
