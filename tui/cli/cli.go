// Package cli is the command line: flags in, text out.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/sim"
	"github.com/roverdeck/roverdeck/fleet/station"
	"github.com/roverdeck/roverdeck/link/bus"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// Exit statuses.
const (
	exitDone   = 0
	exitFailed = 1
	exitUsage  = 2
)

type commandLine struct {
	folderFlags

	stationCommands
	missionCommands
	logCommands
	wireCommands
}

// env is passed to every subcommand's Run.
type env struct {
	folderFlags
	// ctx ends on an interrupt, SIGTERM or a hang-up.
	ctx            context.Context
	stdin          io.Reader
	stdout, stderr io.Writer

	loadedSettings func() (config.Config, error) // nil until settings is first called
}

// inputError marks bad usage or bad input, which exits with exitUsage and not exitFailed.
type inputError struct{ error }

func (e inputError) Unwrap() error { return e.error }

// badInput marks err as an inputError. It returns nil for nil.
func badInput(err error) error {
	if err == nil {
		return nil
	}
	return inputError{err}
}

func newParser(line *commandLine, options ...kong.Option) *kong.Kong {
	return kong.Must(line, append(slices.Concat(options, valueMappers()),
		kong.Name("roverdeck"),
		kong.Description("A terminal ground station for a fleet of rovers. With no command, it shows a simulated one."),
		kong.WithHyphenPrefixedParameters(true),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, NoExpandSubcommands: true}),
		kong.Vars{
			"radios": strings.Join(radioNames(), ", "), "scenarios": strings.Join(sim.Scenarios(), ", "), "bus": bus.DefaultAddress,
		},
	)...)
}

// Run carries out a command line and returns its exit status.
func Run(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	stderr = printableWriter{stderr}
	var line commandLine
	helped := false
	parser := newParser(&line, kong.Writers(stdout, stderr), kong.Exit(func(int) { helped = true }))
	if len(args) > 0 && args[0] == completeCommand {
		complete(stdout, parser.Model.Node, args[1:])
		return exitDone
	}
	parsed, err := parser.Parse(rewriteHelpAndVersion(args))
	if helped {
		return exitDone
	}
	if err != nil {
		return report(stderr, badInput(explainUsage(parser.Model.Node, args, err)))
	}
	endings := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		endings = append(endings, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), endings...)
	defer stop()
	e := &env{folderFlags: line.folderFlags, ctx: ctx, stdin: stdin, stdout: stdout, stderr: stderr}
	e.stdout = e.tableOutput(parsed)
	return report(stderr, parsed.Run(e))
}

func report(stderr io.Writer, err error) int {
	if err == nil {
		return exitDone
	}
	fmt.Fprintln(stderr, "roverdeck:", err)
	if errors.As(err, new(inputError)) || errors.Is(err, station.ErrInvalid) {
		return exitUsage
	}
	return exitFailed
}

// printableWriter replaces the control characters in each line written to it. Standard error is wrapped in one, so
// that no file name or other text in a remark can steer the terminal. Each Write must hold whole characters.
type printableWriter struct{ out io.Writer }

func (w printableWriter) Write(text []byte) (int, error) {
	lines := strings.Split(string(text), "\n")
	for i, line := range lines {
		lines[i] = textfile.Printable(line)
	}
	if _, err := io.WriteString(w.out, strings.Join(lines, "\n")); err != nil {
		return 0, err
	}
	return len(text), nil
}
