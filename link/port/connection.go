package port

import (
	"bytes"
	"context"
	"errors"
	"io"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// A line has stalled when it takes nothing for stallLimit, on top of the time for the
	// stallBytes that an adapter may take in one piece.
	stallLimit = 3 * time.Second
	stallBytes = 512
	stallCheck = 500 * time.Millisecond
)

// errNoListener is returned by a Write that dropped its frame because nobody is at the other end. The connection stays up.
var errNoListener = errors.New("nobody is reading")

// backlogger is a connection that can tell how many written bytes the system still holds.
type backlogger interface{ backlog() int }

// writeProgress tells the stall watcher how many bytes have been written, and whether a frame is being written.
type writeProgress struct {
	written atomic.Int64
	writing atomic.Bool
}

// runConnection moves bytes both ways until the connection fails or ctx ends. It then closes the connection and
// returns the cause. A driver may block a write or a close for ever, as on Windows, and that must not hide the cause.
// So it does not wait long: released is closed when the driver has really let go.
func (p *Port) runConnection(portCtx context.Context, conn io.ReadWriteCloser) (released <-chan struct{}, cause error) {
	ctx, fail := context.WithCancelCause(portCtx)
	defer fail(nil)
	queue := make(chan []byte, sendQueue)
	p.queue.Store(&queue)
	p.emit(ctx, Event{Kind: Up})

	var flow writeProgress
	var workers sync.WaitGroup
	workers.Go(func() { fail(p.read(portCtx, conn)) })
	workers.Go(func() { fail(p.write(ctx, conn, queue, &flow)) })
	fail(p.watchForStall(ctx, conn, &flow))

	p.queue.Store(nil)
	closed := make(chan struct{})
	go func() {
		defer close(closed)
		_ = conn.Close() // it has failed already, or is being given up
		workers.Wait()
		p.dropped.Add(uint64(len(queue)))
	}()
	select {
	case <-closed:
	case <-time.After(closeWait):
	}
	return closed, context.Cause(ctx)
}

func (p *Port) read(ctx context.Context, conn io.Reader) error {
	buf := make([]byte, 4096)
	for {
		n, err := conn.Read(buf)
		if n > 0 {
			p.emit(ctx, Event{Kind: Received, Data: bytes.Clone(buf[:n])})
		}
		if err != nil {
			return err
		}
	}
}

func (p *Port) write(ctx context.Context, conn io.Writer, queue <-chan []byte, flow *writeProgress) error {
	pace := pacer{buffer: p.profile.Buffer, rate: p.profile.Radio.ByteRate}
	for {
		var frame []byte
		select {
		case frame = <-queue:
		case <-ctx.Done():
			return nil
		}
		var err error
		// A write may be short with no error.
		for len(frame) > 0 && err == nil {
			n := pace.await(ctx, len(frame))
			if err = ctx.Err(); err == nil {
				flow.writing.Store(true)
				n, err = conn.Write(frame[:n])
				flow.written.Add(int64(n))
				pace.took(n)
				frame = frame[n:]
			}
		}
		flow.writing.Store(false)
		if err != nil {
			p.dropped.Add(1)
			if !errors.Is(err, errNoListener) {
				return err
			}
		}
	}
}

// watchForStall returns a fault when bytes have waited too long for the line, with us or in the system's buffer.
func (p *Port) watchForStall(ctx context.Context, conn io.Writer, flow *writeProgress) error {
	limit := stallLimit + timeFor(stallBytes, p.profile.Baud/bitsPerByte)
	ticker := time.NewTicker(stallCheck)
	defer ticker.Stop()
	var taken int64
	for stuck := time.Duration(0); stuck < limit; stuck += stallCheck {
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return nil
		}
		backlog := 0
		if b, ok := conn.(backlogger); ok {
			backlog = b.backlog()
		}
		before := taken
		taken = flow.written.Load() - int64(backlog)
		if taken != before || backlog == 0 && !flow.writing.Load() {
			stuck = -stallCheck
		}
	}
	return faultf("%s has stopped taking bytes: check the radio's power and cable", p.link)
}

// pacer keeps a radio's buffer from overflowing, by reckoning how fast the air empties it.
type pacer struct {
	buffer, rate int
	emptyAt      time.Time
}

// await waits until there is room, and says for how many of want bytes.
func (p *pacer) await(ctx context.Context, want int) int {
	if p.buffer == 0 {
		return want
	}
	// A quarter of the buffer at a time, with a quarter kept free for the air being slower than reckoned.
	piece := min(want, p.buffer/4)
	if wait := max(0, time.Until(p.emptyAt)) - timeFor(p.buffer*3/4-piece, p.rate); wait > 0 {
		sleep(ctx, wait)
	}
	return piece
}

// took notes that n bytes were written to the radio.
func (p *pacer) took(n int) {
	if now := time.Now(); p.emptyAt.Before(now) {
		p.emptyAt = now
	}
	p.emptyAt = p.emptyAt.Add(timeFor(n, p.rate))
}
