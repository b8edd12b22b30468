package port

import (
	"bytes"
	"context"
	"io"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// eventTimeout is only ever used up by a test that fails.
const eventTimeout = time.Minute

func next(t *testing.T, p *Port) Event {
	t.Helper()
	select {
	case e := <-p.Events():
		return e
	case <-time.After(eventTimeout):
		require.FailNow(t, "no event")
		return Event{}
	}
}

func expectUp(t *testing.T, p *Port) {
	t.Helper()
	require.Equal(t, Event{Kind: Up}, next(t, p))
}

func expectDown(t *testing.T, p *Port, reason string) {
	t.Helper()
	e := next(t, p)
	require.Equal(t, Down, e.Kind)
	require.Contains(t, e.Reason, reason)
}

func expectBytes(t *testing.T, p *Port, want []byte) {
	t.Helper()
	var got []byte
	for len(got) < len(want) {
		e := next(t, p)
		require.Equal(t, Received, e.Kind, e.Reason)
		got = append(got, e.Data...)
	}
	require.Equal(t, want, got)
}

func opened(t *testing.T, open func(Settings) (*Port, error), address string) *Port {
	t.Helper()
	p, err := open(Settings{Address: address, Baud: 921600})
	require.NoError(t, err)
	t.Cleanup(p.Close)
	return p
}

// exchange shows that the line carries every byte value, both ways.
func exchange(t *testing.T, a, b *Port) {
	t.Helper()
	every := make([]byte, 512)
	for i := range every {
		every[i] = byte(i)
	}
	require.True(t, a.Send(every))
	expectBytes(t, b, every)
	require.True(t, b.Send(every))
	expectBytes(t, a, every)
}

// flood sends until the port goes down.
func flood(t *testing.T, p *Port) Event {
	ticker := time.NewTicker(10 * time.Millisecond)
	defer ticker.Stop()
	for deadline := time.After(eventTimeout); ; {
		select {
		case e := <-p.Events():
			return e
		case <-ticker.C:
			p.Send(bytes.Repeat([]byte("old "), 2000))
		case <-deadline:
			require.FailNow(t, "the port stayed up")
		}
	}
}

func TestTCPDropsAndComesBack(t *testing.T) {
	t.Parallel()
	far := opened(t, Serve, "tcp://127.0.0.1:0")
	expectDown(t, far, "waiting for a connection on "+far.Link())
	near := opened(t, Open, far.Link())
	expectUp(t, near)
	expectUp(t, far)
	exchange(t, near, far)

	far.Close()
	expectDown(t, near, "has dropped")
	assert.False(t, near.Send([]byte("late")))
	late := opened(t, Open, far.Link())
	expectDown(t, late, "cannot connect to 127.0.0.1")
	late.Close()

	far = opened(t, Serve, far.Link())
	expectDown(t, far, "waiting")
	expectUp(t, near)
	expectUp(t, far)
	exchange(t, near, far)
}

func TestANewConnectionReplacesTheOld(t *testing.T) {
	far := opened(t, Serve, "tcp://127.0.0.1:0")
	expectDown(t, far, "waiting")
	old, err := net.Dial("tcp", strings.TrimPrefix(far.Link(), tcpScheme))
	require.NoError(t, err)
	defer func() { _ = old.Close() }()
	expectUp(t, far)

	near := opened(t, Open, far.Link())
	expectUp(t, near)
	expectDown(t, far, "waiting")
	expectUp(t, far)
	exchange(t, near, far)
	_, err = old.Read(make([]byte, 1))
	assert.Error(t, err)

	_, err = Serve(Settings{Address: far.Link()})
	assert.ErrorContains(t, err, "choose another address")
}

func TestATCPPeerThatStopsReading(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer func() { _ = listener.Close() }()
	p := opened(t, Open, tcpScheme+listener.Addr().String())
	expectUp(t, p)
	assert.Contains(t, flood(t, p).Reason, "has stopped taking bytes")
	assert.NotZero(t, p.Dropped())
}

// piped is a port in virtual time. Each try takes the next outcome, and the last is repeated.
func piped(t *testing.T, radio string, outcomes ...func() (io.ReadWriteCloser, error)) *Port {
	profile, err := Settings{Radio: radio}.Profile()
	require.NoError(t, err)
	p := start("the pipe", profile, transport{gone: "gone", retry: retryPeriod, connect: func(context.Context) (io.ReadWriteCloser, error) {
		outcome := outcomes[0]
		outcomes = outcomes[min(1, len(outcomes)-1):]
		return outcome()
	}})
	t.Cleanup(p.Close)
	return p
}

func gives(conn io.ReadWriteCloser) func() (io.ReadWriteCloser, error) {
	return func() (io.ReadWriteCloser, error) { return conn, nil }
}

func fails(err error) func() (io.ReadWriteCloser, error) {
	return func() (io.ReadWriteCloser, error) { return nil, err }
}

func TestDownIsReportedOnceForEachCauseAndTriedEverySecond(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := net.Pipe()
		began, busy, missing := time.Now(), fails(faultf("busy")), fails(io.EOF)
		p := piped(t, "", missing, missing, busy, busy, gives(near), missing)
		expectDown(t, p, "gone")
		expectDown(t, p, "busy")
		expectUp(t, p)
		assert.Equal(t, 4*time.Second, time.Since(began))
		require.NoError(t, far.Close())
		expectDown(t, p, "gone")
		time.Sleep(time.Hour)
		assert.Empty(t, p.Events())
	})
}

func TestWhatWasQueuedIsDroppedWhenTheLineStalls(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stalled, _ := net.Pipe()
		near, far := net.Pipe()
		p := piped(t, "", gives(stalled), gives(near))
		expectUp(t, p)
		time.Sleep(time.Hour) // an idle line has not stalled
		accepted := 0
		for p.Send([]byte("old")) {
			accepted++
			synctest.Wait()
		}
		assert.Equal(t, sendQueue+1, accepted)
		expectDown(t, p, "the pipe has stopped taking bytes")
		assert.EqualValues(t, accepted+1, p.Dropped())

		expectUp(t, p)
		p.Send([]byte("new"))
		got := make([]byte, 3)
		_, err := io.ReadFull(far, got)
		require.NoError(t, err)
		assert.Equal(t, "new", string(got))
	})
}

// quirky is a line whose writes are short, and whose system buffer may never empty.
type quirky struct {
	net.Conn
	held int
}

func (q quirky) Write(p []byte) (int, error) { return q.Conn.Write(p[:min(len(p), 7)]) }
func (q quirky) backlog() int                { return q.held }

func TestBytesStuckInTheSystemAreAStallToo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, _ := net.Pipe()
		p := piped(t, "", gives(quirky{near, 70}))
		expectUp(t, p)
		expectDown(t, p, "has stopped taking bytes")
	})
}

func TestPacingFillsTheAirAndNeverTheBuffer(t *testing.T) {
	for _, profile := range Profiles() {
		synctest.Test(t, func(t *testing.T) {
			near, far := net.Pipe()
			p := piped(t, profile.Name, gives(quirky{Conn: near}))
			expectUp(t, p)
			frame, began := bytes.Repeat([]byte("0123456789"), 300), time.Now()
			p.Send(frame)
			var got []byte
			for buf := make([]byte, 100); len(got) < len(frame); {
				n, err := far.Read(buf)
				require.NoError(t, err)
				got = append(got, buf[:n]...)
				if onAir := time.Since(began).Seconds() * float64(profile.Radio.ByteRate); profile.Buffer > 0 {
					require.Less(t, len(got)-int(onAir), profile.Buffer, profile.Name)
				}
			}
			assert.Equal(t, frame, got)
			assert.Less(t, time.Since(began), timeFor(len(frame), profile.Radio.ByteRate), profile.Name)
			assert.Equal(t, profile.Buffer == 0, time.Since(began) == 0, profile.Name)
		})
	}
}

func TestCloseDoesNotWaitForADriverThatHangs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		wake := make(chan struct{})
		p := piped(t, "", func() (io.ReadWriteCloser, error) {
			<-wake
			return nil, io.EOF
		})
		synctest.Wait()
		began := time.Now()
		p.Close()
		assert.Equal(t, closeWait, time.Since(began))
		close(wake)
		_, open := <-p.Events()
		assert.False(t, open)
	})
}

func TestCloseWithEventsUntaken(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := net.Pipe()
		p := piped(t, "", gives(near))
		go func() { _, _ = far.Write(make([]byte, 1<<20)) }()
		synctest.Wait()
		assert.Len(t, p.Events(), eventQueue)
		began := time.Now()
		p.Close()
		assert.Zero(t, time.Since(began))
		assert.False(t, p.Send([]byte{1}))
	})
}

// wedged is a driver whose writes block, even past Close, until free is closed.
type wedged struct {
	net.Conn
	free chan struct{}
}

func (w wedged) Write([]byte) (int, error) {
	<-w.free
	return 0, io.ErrClosedPipe
}

func TestAWriteThatNeverReturnsIsAStall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		first, _ := net.Pipe()
		second, _ := net.Pipe()
		free := make(chan struct{})
		p := piped(t, "default", gives(wedged{first, free}), gives(second))
		expectUp(t, p)
		start := time.Now()
		p.Send([]byte("hold"))
		expectDown(t, p, "has stopped taking bytes")
		assert.Less(t, time.Since(start), 5*time.Second)

		time.Sleep(time.Hour)
		assert.Empty(t, p.Events(), "it is not opened again while the driver holds it")
		close(free)
		expectUp(t, p)
	})
}
