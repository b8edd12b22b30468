package fleet

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// SignalNote says how well the station's radio heard the frame that was recorded just before it.
type SignalNote struct {
	// Rover is the frame's transmitter. For a relayed frame that is the last relay, not the author.
	Rover codec.Name `json:"rover"`
	RSSI  int        `json:"rssi"`          // dBm
	SNR   *float64   `json:"snr,omitempty"` // dB; nil if the radio did not report it
}

// Signal is how well the station's radio last heard a rover directly. Only some radios report it.
type Signal struct {
	// At is when that frame came. It is zero if there has been no report.
	At     time.Time
	RSSI   int     // dBm
	SNR    float64 // dB
	HasSNR bool
}

// signal returns what the note says, as of the time at.
func (n *SignalNote) signal(at time.Time) Signal {
	signal := Signal{At: at, RSSI: n.RSSI}
	if n.SNR != nil {
		signal.SNR, signal.HasSNR = *n.SNR, true
	}
	return signal
}

func (s *State) applySignal(n *SignalNote) {
	if r := s.Rover(n.Rover); r != nil {
		r.Signal = n.signal(s.known.Now)
	}
}
