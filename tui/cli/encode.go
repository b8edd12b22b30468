package cli

import (
	"bufio"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link/textfile"
)

type encodeCommand struct {
	What string `arg:"" help:"status, command, or the name of a packet or an action in the config."`
}

func (*encodeCommand) Help() string {
	return `Reads one JSON object on each line of standard input, and prints its frame in hex.
In a status or a command frame, a missing field is raw zero, which is the bottom of its range.
In one of your own packets or actions, only a field that can be unknown may be missing.

Examples:

	echo '{"lat": 18.38, "lon": 77.58, "charge": 82.25}' | roverdeck encode status
	echo '{"mode": "recharge", "charge": 80}' | roverdeck encode command
	echo '{"level": 80}' | roverdeck encode lights`
}

func (c *encodeCommand) Run(e *env) error {
	if c.What != "status" && c.What != "command" {
		defined, err := findDefinition(e, c.What, "status, command")
		if err != nil {
			return err
		}
		return convertLines(e, defined.encode)
	}
	return convertLines(e, func(line string) ([]byte, error) {
		if c.What == "status" {
			var status codec.Status
			err := status.UnmarshalJSON([]byte(line))
			return hex.AppendEncode(nil, status[:]), err
		}
		var command codec.Command
		err := command.UnmarshalJSON([]byte(line))
		return hex.AppendEncode(nil, command[:]), err
	})
}

// convertLines prints a line for each line of standard input that is not blank or a comment.
// A line that fails is reported, and does not cost the others.
func convertLines(e *env, convert func(line string) ([]byte, error)) error {
	done := make(chan error, 1)
	go func() { done <- convertAll(e, convert) }()
	select {
	case err := <-done:
		return err
	case <-e.ctx.Done(): // a read from the keyboard cannot be interrupted
		return errors.New("interrupted")
	}
}

func convertAll(e *env, convert func(line string) ([]byte, error)) error {
	const maxLine, maxReports = 1 << 20, 20
	out := bufio.NewWriter(e.stdout)
	lines := bufio.NewScanner(textfile.NewReader(flushingReader{e.stdin, out}))
	lines.Buffer(nil, maxLine)
	number, failed := 1, 0
	for ; lines.Scan(); number++ {
		line := strings.TrimSpace(lines.Text())
		if line == "" || line[0] == '#' {
			continue
		}
		converted, err := convert(line)
		if err == nil {
			_, _ = out.Write(append(converted, '\n')) // the buffer keeps the error for Flush
			continue
		}
		failed++
		if failed <= maxReports {
			fmt.Fprintf(e.stderr, "roverdeck: line %d: %s\n", number, textfile.Printable(err.Error()))
		}
	}
	switch err := errors.Join(out.Flush(), lines.Err()); {
	case errors.Is(err, bufio.ErrTooLong):
		return badInput(fmt.Errorf("line %d is longer than 1 MiB: give one frame on each line", number))
	case err == nil && failed > 0:
		return badInput(fmt.Errorf("%d of %d lines were left out", failed, number-1))
	default:
		return err
	}
}

// flushingReader sends the answers so far before it waits for more input.
type flushingReader struct {
	in  io.Reader
	out *bufio.Writer
}

func (r flushingReader) Read(p []byte) (int, error) {
	if r.out.Flush() != nil {
		return 0, io.EOF
	}
	return r.in.Read(p)
}
