// Package capture writes captures, and reads them and other people's logs. It does not know what a frame means.
package capture

import "time"

// Channel says where a record came from, and so what its data is.
type Channel uint8

// The channels.
const (
	Radio Channel = iota // a frame as it was inside KISS, damaged or not
	Earth                // the same, on the Earth link
	Bus                  // a MoonWire datagram
	Note                 // a JSON record of something that the frames do not show
)

// Record is one entry of a capture.
type Record struct {
	Time    time.Time
	Channel Channel
	Sent    bool // by the station; otherwise it was received
	Data    []byte
}
