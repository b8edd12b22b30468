//go:build unix

package terminal

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"time"

	tea "charm.land/bubbletea/v2"
	"golang.org/x/sys/unix"
)

// pollPeriod is how often a program that has let go of the terminal looks whether it may have it back.
const pollPeriod = 50 * time.Millisecond

// jobControl lends the terminal to the shell when the process is stopped, and takes it back afterwards.
type jobControl struct {
	*Program
	stops, continues chan os.Signal
}

// startJobControl handles Ctrl+Z, SIGTSTP and SIGCONT until ctx ends or stop is called.
func (p *Program) startJobControl(ctx context.Context) (stop func()) {
	if p.tty == nil {
		return func() {}
	}
	j := &jobControl{p, make(chan os.Signal, 1), make(chan os.Signal, 1)}
	signal.Notify(j.stops, unix.SIGTSTP)
	signal.Notify(j.continues, unix.SIGCONT)
	ctx, cancel := context.WithCancel(ctx)
	go j.run(ctx)
	return func() {
		cancel()
		signal.Stop(j.stops)
		signal.Stop(j.continues)
	}
}

func (j *jobControl) run(ctx context.Context) {
	const wholeGroup = 0
	for {
		select {
		case <-ctx.Done():
			return
		case <-j.suspends:
			if hasShell() {
				j.lendTerminal(ctx, func() { j.stopProcess(ctx, wholeGroup) })
			} else {
				j.lendTerminal(ctx, func() { j.awaitEnter(ctx) })
			}
		case <-j.stops:
			if hasShell() { // the kernel too ignores SIGTSTP where nobody could continue the process
				j.lendTerminal(ctx, func() { j.stopProcess(ctx, os.Getpid()) })
			}
		case <-j.continues:
			// SIGSTOP cannot be caught, so the shell may have had the terminal meanwhile, and changed its modes.
			j.lendTerminal(ctx, func() {})
		}
	}
}

// lendTerminal puts the terminal back to normal, calls meanwhile, and takes the terminal again once the process is in
// the foreground. In the background the rest of the process goes on running, with no screen.
func (j *jobControl) lendTerminal(ctx context.Context, meanwhile func()) {
	// Without this, restoring the modes from the background would stop the process, even on its way out.
	signal.Ignore(unix.SIGTTOU)
	loan := terminalLoan{lent: make(chan struct{}), returned: make(chan struct{})}
	go j.program.Send(tea.Exec(loan, nil)())
	select {
	case <-loan.lent:
	case <-ctx.Done():
		close(loan.returned)
		return
	}
	meanwhile()
	for !j.inForeground() {
		select {
		case <-time.After(pollPeriod):
		case <-j.stops:
			j.stopProcess(ctx, os.Getpid())
		case <-ctx.Done():
			return // the terminal is the shell's, and stays so
		}
	}
	select {
	case <-j.continues: // from the fg that has just been answered
	default:
	}
	close(loan.returned)
}

// stopProcess stops this process, or its whole group for pid 0, and returns when it is continued. It uses SIGSTOP,
// since a Go program that has once caught SIGTSTP is never again stopped by it.
func (j *jobControl) stopProcess(ctx context.Context, pid int) {
	if err := unix.Kill(pid, unix.SIGSTOP); err != nil {
		return
	}
	select {
	case <-j.continues:
	case <-ctx.Done():
	}
}

// awaitEnter takes the place of stopProcess where no shell could continue the process, as under ssh -t.
// It returns on Enter or SIGCONT.
func (j *jobControl) awaitEnter(ctx context.Context) {
	fmt.Fprintln(j.tty, "There is no shell here to go to, so roverdeck goes on running.\nPress Enter to return to it.")
	input := []unix.PollFd{{Fd: int32(j.tty.Fd()), Events: unix.POLLIN}}
	for ctx.Err() == nil && len(j.continues) == 0 {
		if ready, _ := unix.Poll(input, int(pollPeriod.Milliseconds())); ready > 0 {
			_, _ = j.tty.Read(make([]byte, 4096)) // so that the line is not taken for keys
			return
		}
	}
}

// hasShell reports whether a shell with job control started this process. Such a shell gives each job its own group.
func hasShell() bool {
	session, sessionErr := unix.Getsid(0)
	group, groupErr := unix.Getpgid(0)
	return sessionErr == nil && groupErr == nil && session != group
}

// inForeground reports whether the process may use the terminal. It always may if that is not its controlling terminal.
func (p *Program) inForeground() bool {
	foreground, err := unix.IoctlGetInt(int(p.tty.Fd()), unix.TIOCGPGRP)
	group, _ := unix.Getpgid(0) // it cannot fail for the calling process
	return err != nil || foreground == group
}

// A terminalLoan is a tea.ExecCommand that runs nothing. Bubble Tea releases the terminal before Run, and takes it
// again when Run returns.
type terminalLoan struct{ lent, returned chan struct{} }

func (l terminalLoan) Run() error {
	close(l.lent)
	<-l.returned
	return nil
}

func (terminalLoan) SetStdin(io.Reader)  {}
func (terminalLoan) SetStdout(io.Writer) {}
func (terminalLoan) SetStderr(io.Writer) {}
