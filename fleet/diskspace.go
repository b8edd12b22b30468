package fleet

import (
	"fmt"

	"github.com/roverdeck/roverdeck/codec"
)

// SpaceNote says that the disk which holds the captures is nearly full, or that it no longer is.
type SpaceNote struct {
	Low  bool   `json:"low"`
	Free uint64 `json:"free"` // bytes
}

// applySpace raises or clears the warning that the disk is nearly full.
func (s *State) applySpace(n *SpaceNote) {
	if !n.Low {
		s.clear(codec.Station, alarmDiskSpace)
		return
	}
	s.raiseDeclared(codec.Station, alarmDiskSpace, fmt.Sprint(n.Free/1e6, " MB"))
}
