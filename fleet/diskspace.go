package fleet

import (
	"fmt"

	"github.com/roverdeck/roverdeck/codec"
)

const alarmDiskSpace = "disk-space"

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
	s.raise(codec.Station, alarmDiskSpace, Warning,
		fmt.Sprintf("the disk is nearly full, with %d MB left: delete old captures, or set keep_captures in the config", n.Free/1e6))
}
