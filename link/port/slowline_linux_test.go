package port_test

import (
	"math/rand/v2"
	"os"
	"sync"
	"testing"
	"time"

	"github.com/creack/pty"
	"github.com/stretchr/testify/require"
	"golang.org/x/term"
)

const (
	byteTime  = 10 * time.Second / 57600
	lineDelay = 50 * time.Millisecond
)

// slowLine joins two ptys as a serial line does, in real time. One byte in so many has a bit flipped; 0 is none.
func slowLine(b *testing.B, oneIn int, seed uint64) (ends [2]*os.File) {
	var masters [2]*os.File
	var carriers sync.WaitGroup
	b.Cleanup(carriers.Wait)
	for i := range ends {
		var err error
		masters[i], ends[i], err = pty.Open()
		require.NoError(b, err)
		_, err = term.MakeRaw(int(ends[i].Fd()))
		require.NoError(b, err)
		b.Cleanup(func() { _, _ = ends[i].Close(), masters[i].Close() })
	}
	for i := range ends {
		type chunk struct {
			data    []byte
			arrives time.Time
		}
		inFlight, noise := make(chan chunk, 256), rand.New(rand.NewPCG(seed, uint64(i)))
		carriers.Go(func() {
			defer close(inFlight)
			for freeAt := time.Now(); ; time.Sleep(time.Until(freeAt) - 20*time.Millisecond) {
				data := make([]byte, 16)
				n, err := masters[i].Read(data)
				if err != nil {
					return
				}
				for at := range n {
					if oneIn > 0 && noise.IntN(oneIn) == 0 {
						data[at] ^= 1 << noise.IntN(8)
					}
				}
				freeAt = time.Now().Add(max(time.Until(freeAt), 0) + time.Duration(n)*byteTime)
				inFlight <- chunk{data[:n], freeAt.Add(lineDelay)}
			}
		})
		carriers.Go(func() {
			for c := range inFlight {
				time.Sleep(time.Until(c.arrives))
				_, _ = masters[1-i].Write(c.data)
			}
		})
	}
	return ends
}
