// Package cli is the command line: flags in, text out.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"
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

// env is what every subcommand's Run is handed.
type env struct {
	folderFlags
	// ctx ends on an interrupt or SIGTERM.
	ctx            context.Context
	stdin          io.Reader
	stdout, stderr io.Writer
}

// inputError marks bad usage or bad input, as against a failure.
type inputError struct{ error }

func (e inputError) Unwrap() error { return e.error }

// badInput makes err, unless it is nil, exit with exitUsage.
func badInput(err error) error {
	if err == nil {
		return nil
	}
	return inputError{err}
}

// Run carries out a command line and returns its exit status.
func Run(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	var line commandLine
	helped := false
	parser := kong.Must(&line,
		kong.Name("roverdeck"),
		kong.Description("A terminal ground station for a fleet of rovers."),
		kong.Writers(stdout, stderr),
		kong.WithHyphenPrefixedParameters(true),
		kong.Exit(func(int) { helped = true }),
	)
	parsed, err := parser.Parse(args)
	if helped {
		return exitDone
	}
	if err != nil {
		return report(stderr, badInput(fmt.Errorf("%w (--help shows the usage)", err)))
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	return report(stderr, parsed.Run(&env{folderFlags: line.folderFlags, ctx: ctx, stdin: stdin, stdout: stdout, stderr: stderr}))
}

func report(stderr io.Writer, err error) int {
	if err == nil {
		return exitDone
	}
	fmt.Fprintln(stderr, "roverdeck:", err)
	if errors.As(err, new(inputError)) {
		return exitUsage
	}
	return exitFailed
}
