package link

import "time"

// Radio is what the protocol needs to know about the radio under it.
type Radio struct {
	// ByteRate is how many bytes of KISS the air carries in a second. Frames are paced by it.
	ByteRate int `json:"byte_rate"`
	// MaxFrame is the longest frame that the radio carries, route header included.
	MaxFrame int `json:"max_frame"`
	// Escaped says that MaxFrame counts the bytes after KISS escaping.
	Escaped bool `json:"escaped,omitempty"`
	// FirstTimeout is the wait for the answer to a small packet over one hop, until round trips are measured.
	FirstTimeout time.Duration `json:"first_timeout"`
	// DutyCycle is the largest share of any hour, from 0 to 1, for which one device may transmit. Zero means no limit.
	DutyCycle float64 `json:"duty_cycle,omitempty"`
}

// DefaultRadio is a transparent modem at 57,600 baud that carries the largest packets.
func DefaultRadio() Radio {
	return Radio{ByteRate: 5760, MaxFrame: 1514, FirstTimeout: 1500 * time.Millisecond}
}

// Timers are the protocol's adjustable times and counts.
type Timers struct {
	// Status is the shortest period between a rover's Status packets.
	Status time.Duration `json:"status"`
	// Discover is the period of the station's discovery.
	Discover time.Duration `json:"discover"`
	// Tries is how often a request is sent before the peer is asked whether it is there.
	Tries int `json:"tries"`
	// Queries is how often it is asked.
	Queries int `json:"queries"`
}

// DefaultTimers are the protocol's defaults.
func DefaultTimers() Timers {
	return Timers{Status: 10 * time.Second, Discover: 5 * time.Minute, Tries: 8, Queries: 5}
}
