package terminal

import (
	"context"
	"io"
	"os"
	"time"

	tea "charm.land/bubbletea/v2"
	"golang.org/x/term"
)

// releaseTimeout is how long the terminal gets to take the codes that put it back to normal. One that has stalled,
// as over a dead ssh link, never takes them, and must not keep the process, its radio and its data folder.
const releaseTimeout = 2 * time.Second

// A Program is a Bubble Tea model on a terminal. Unlike a bare tea.Program, it can be ended while the terminal takes no
// output, and it takes the terminal back after the process has been stopped.
type Program struct {
	program *tea.Program
	// tty is nil if the program does not run on a terminal. Otherwise original holds the modes that it had before.
	tty      *os.File
	original *term.State
	// suspends carries the model's requests to suspend.
	suspends chan struct{}
}

// NewProgram prepares to run a model. A nil input is the process's own terminal.
func NewProgram(model tea.Model, input io.Reader, output io.Writer) *Program {
	p := &Program{suspends: make(chan struct{}, 1)}
	options := []tea.ProgramOption{tea.WithOutput(output), tea.WithoutSignalHandler(), tea.WithFilter(p.divertSuspend)}
	if input != nil {
		options = append(options, tea.WithInput(input))
	}
	if file, ok := output.(*os.File); ok {
		if modes, err := term.GetState(int(file.Fd())); err == nil {
			p.tty, p.original = file, modes
		}
	}
	p.program = tea.NewProgram(model, options...)
	return p
}

// Run shows the model until it quits or ctx ends. Once ctx has ended, it returns within releaseTimeout.
func (p *Program) Run(ctx context.Context) error {
	defer p.startJobControl(ctx)()
	ended := make(chan error, 1)
	go func() {
		_, err := p.program.Run()
		ended <- err
	}()
	select {
	case err := <-ended:
		return err
	case <-ctx.Done():
		go p.program.Send(tea.Quit()) // Program.Quit would be lost if the program had not started yet
		return p.awaitRelease(ended)
	}
}

// Release gives the terminal back from another goroutine, within releaseTimeout. The program shows nothing afterwards.
func (p *Program) Release() {
	released := make(chan error, 1)
	go func() { released <- p.program.ReleaseTerminal() }()
	_ = p.awaitRelease(released)
}

// awaitRelease waits for Bubble Tea to give the terminal back. If that takes too long, it restores the terminal's
// modes itself, which needs no output, and leaves the goroutine that is blocked in a write.
func (p *Program) awaitRelease(released <-chan error) error {
	select {
	case err := <-released:
		return err
	case <-time.After(releaseTimeout):
		if p.tty != nil && p.inForeground() {
			_ = term.Restore(int(p.tty.Fd()), p.original) // a terminal that has gone needs no modes
		}
		return nil
	}
}

// divertSuspend takes the model's requests to suspend away from Bubble Tea, for job control to carry out.
func (p *Program) divertSuspend(_ tea.Model, msg tea.Msg) tea.Msg {
	if _, isSuspend := msg.(tea.SuspendMsg); !isSuspend {
		return msg
	}
	select {
	case p.suspends <- struct{}{}:
	default:
	}
	return nil
}
