package driver

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"sync/atomic"
	"time"
)

const (
	maxLine = 64 << 10
	// A driver that prints more than this in a second is flooding.
	maxLinesPerSecond, maxBytesPerSecond = 2000, 2 << 20
	maxQueuedOrders                      = 256

	// A driver that is being ended has exitWait to stop the wheels after its input closes, and again after SIGTERM.
	exitWait = time.Second
	// drainWait is how long the last lines of a driver that has exited are waited for.
	drainWait = 200 * time.Millisecond
)

// Event is something that the driver's process did. Pass it to [Driver.Handle].
type Event struct {
	line  []byte
	fault error // its output broke a limit, and is read no further
	// exit says how it ended. It is a process's last event.
	exit string
}

// process is one run of the driver's program.
type process struct {
	cmd     *exec.Cmd
	stdin   *os.File
	orders  chan []byte
	written atomic.Int64 // bytes
	ending  chan struct{}
}

// startProcess runs a command through the shell. The caller must take its events until the exit.
func startProcess(command string, events chan<- Event) (*process, error) {
	childIn, stdin, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	stdout, childOut, err := os.Pipe()
	if err != nil {
		return nil, errors.Join(err, childIn.Close(), stdin.Close())
	}
	p := &process{cmd: shellCommand(command), stdin: stdin, orders: make(chan []byte, maxQueuedOrders), ending: make(chan struct{})}
	// Its standard error is our own and not a pipe, so that it can still log while it stops after we have died.
	p.cmd.Stdin, p.cmd.Stdout, p.cmd.Stderr = childIn, childOut, os.Stderr
	err = p.cmd.Start()
	_, _ = childIn.Close(), childOut.Close() // the child has its own copies
	if err != nil {
		return nil, errors.Join(err, stdin.Close(), stdout.Close())
	}
	go p.write()
	go p.supervise(stdout, events)
	return p, nil
}

// send queues a line without blocking, and reports whether there was room.
func (p *process) send(line []byte) bool {
	select {
	case p.orders <- line:
		return true
	default:
		return false
	}
}

// end closes the driver's input after what is queued, and then kills it if it must. Call it once, and no send after it.
func (p *process) end() {
	close(p.orders)
	close(p.ending)
}

// input returns how many bytes the driver has read, and whether more are waiting for it.
func (p *process) input() (read int64, waiting bool) {
	unread := int64(unreadBytes(p.stdin))
	return p.written.Load() - unread, unread > 0 || len(p.orders) > 0
}

func (p *process) write() {
	for line := range p.orders {
		n, _ := p.stdin.Write(line) // if it has gone, its exit says so
		p.written.Add(int64(n))
	}
	_ = p.stdin.Close()
}

// supervise waits for the process to exit or to be ended, and leaves none of its children behind.
func (p *process) supervise(stdout *os.File, events chan<- Event) {
	exited, drained := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(exited)
		_ = p.cmd.Wait() // ProcessState has the outcome
	}()
	go func() {
		defer close(drained)
		readLines(stdout, events)
	}()
	select {
	case <-exited:
	case <-p.ending:
		waitFor(exited, exitWait)
	}
	// The shell may have exited before its children, and they hold the output open while they run.
	if !isClosed(exited) || !waitFor(drained, drainWait) {
		terminate(p.cmd.Process)
		waitFor(drained, exitWait)
		waitFor(exited, drainWait)
	}
	kill(p.cmd.Process)
	<-exited
	_ = stdout.Close()
	<-drained
	events <- Event{exit: p.cmd.ProcessState.String()}
}

func isClosed(done <-chan struct{}) bool {
	select {
	case <-done:
		return true
	default:
		return false
	}
}

func waitFor(done <-chan struct{}, limit time.Duration) bool {
	select {
	case <-done:
		return true
	case <-time.After(limit):
		return false
	}
}

// readLines passes on the driver's lines until its output ends or breaks a limit.
func readLines(stdout *os.File, events chan<- Event) {
	scanner := bufio.NewScanner(stdout)
	scanner.Buffer(nil, maxLine)
	var second time.Time
	var lines, size int
	for scanner.Scan() {
		if time.Since(second) >= time.Second {
			second, lines, size = time.Now(), 0, 0
		}
		lines, size = lines+1, size+len(scanner.Bytes())
		if lines > maxLinesPerSecond || size > maxBytesPerSecond {
			events <- Event{fault: fmt.Errorf("floods: over %d lines or %d MiB in a second", maxLinesPerSecond, maxBytesPerSecond>>20)}
			return
		}
		if line := bytes.TrimSpace(bytes.TrimPrefix(scanner.Bytes(), []byte("\uFEFF"))); len(line) > 0 {
			events <- Event{line: bytes.Clone(line)}
		}
	}
	if errors.Is(scanner.Err(), bufio.ErrTooLong) {
		events <- Event{fault: fmt.Errorf("printed a line of over %d KiB", maxLine>>10)}
	}
}
