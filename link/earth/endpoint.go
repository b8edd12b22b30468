// Package earth is the protocol of the link to Earth, where an answer takes too long to wait for.
// A Sender is the station's end and a Receiver is Earth's. Both are handed frames and the time,
// and hand back frames and their next deadline. Neither is safe for concurrent use.
package earth

import (
	"fmt"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link"
)

const (
	// MaxTransfer is the most content in one transfer: no less than a rover may upload at once.
	MaxTransfer = 64 << 20

	// sendAhead is how long before the line is free the next frame may follow, so that the radio never idles.
	sendAhead = 50 * time.Millisecond
	// minAirtime, with sendAhead, bounds a burst of frames on the fastest line.
	minAirtime = time.Millisecond
	// retryAfter is the rest after the disk has failed.
	retryAfter = 5 * time.Second

	directHeaderLen  = 7
	segmentHeaderLen = 8
	// minArgs holds the longest arguments that cannot be split.
	minArgs = reportLen
)

// Config holds the settings of either end.
type Config struct {
	Key   []byte
	Radio link.Radio
	// Windows are when this end may transmit. It listens at all times.
	Windows Windows
}

// endpoint signs and checks the frames of one end of the link, and knows when the next may go.
type endpoint struct {
	signer     *codec.Signer
	self, peer codec.Name
	rate       int
	maxArgs    int
	windows    Windows
	up         bool
	freeAt     time.Time
}

func newEndpoint(c Config, self, peer codec.Name) (endpoint, error) {
	signer, err := codec.NewSigner(c.Key)
	if err != nil {
		return endpoint{}, err
	}
	frame := c.Radio.MaxFrame
	if c.Radio.Escaped {
		frame /= 2 // so that it fits whatever its bytes
	}
	maxArgs := min(frame-directHeaderLen, codec.MaxPacket) - codec.MinPacket
	if maxArgs < minArgs || c.Radio.ByteRate <= 0 {
		return endpoint{}, fmt.Errorf("a radio with frames of %d bytes, at %d bytes a second, cannot carry the Earth link",
			c.Radio.MaxFrame, c.Radio.ByteRate)
	}
	return endpoint{signer: signer, self: self, peer: peer, rate: c.Radio.ByteRate, maxArgs: maxArgs, windows: c.Windows}, nil
}

// accept returns a frame if it is intact, and direct from the other end.
func (l *endpoint) accept(raw []byte) (f codec.Frame, verdict codec.Verdict, ours bool) {
	f, verdict = l.signer.Decode(raw)
	return f, verdict, verdict == codec.Intact &&
		f.Destination == l.self && f.NextHop == l.self && f.Path == codec.NewPath(l.peer)
}

// ready reports whether a frame may go now. If not, next is when to ask again, or zero if only the port can change that.
// The offset takes now to the time of day, which windows keep to.
func (l *endpoint) ready(now time.Time, offset time.Duration) (ready bool, next time.Time) {
	if !l.up {
		return false, time.Time{}
	}
	if at := l.freeAt.Add(-sendAhead); now.Before(at) {
		return false, at
	}
	open, changes := l.windows.At(latest(now, l.freeAt).Add(offset))
	if open || changes.IsZero() {
		return open, time.Time{}
	}
	return false, changes.Add(-offset)
}

// send seals a frame, and takes the line for as long as it lasts.
func (l *endpoint) send(now time.Time, nonce codec.Nonce, t codec.Type, args []byte) []byte {
	// It fails only on an empty path, or on more arguments than maxArgs.
	raw, _ := l.signer.Append(make([]byte, 0, directHeaderLen+codec.MinPacket+len(args)), codec.Frame{
		Header: codec.Header{NextHop: l.peer, Destination: l.peer, Path: codec.NewPath(l.self)},
		Nonce:  nonce, Type: t, Args: args,
	})
	airtime := time.Duration(codec.KISSLen(raw)) * time.Second / time.Duration(l.rate)
	// A line may run a little under its rate, and over hours even that would fill the port's queue.
	l.freeAt = latest(now, l.freeAt).Add(max(airtime+airtime/32, minAirtime))
	return raw
}

func latest(a, b time.Time) time.Time {
	if a.Before(b) {
		return b
	}
	return a
}

// earliest returns the earlier of two times, ignoring one that is zero.
func earliest(a, b time.Time) time.Time {
	if a.IsZero() || (!b.IsZero() && b.Before(a)) {
		return b
	}
	return a
}
