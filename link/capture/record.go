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

	// BareStatus is a 23-byte status frame with no packet around it, and so no rover and no signature.
	// It is only ever read, from other people's logs.
	BareStatus
)

// MaxData is the most data that one record holds. Wireshark refuses a file with more.
const MaxData = 256 << 10

// Record is one entry of a capture.
type Record struct {
	Time    time.Time
	Channel Channel
	Sent    bool // by the station; otherwise it was received
	Data    []byte
}
