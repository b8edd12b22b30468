package cli

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"time"

	"github.com/roverdeck/roverdeck/link/capture"
	"github.com/roverdeck/roverdeck/link/port"
	"github.com/roverdeck/roverdeck/link/textfile"
	"github.com/roverdeck/roverdeck/tui/cli/internal/check"
)

type checkCommand struct {
	Link  string    `placeholder:"LINK" help:"The rover's link: a serial device, tcp://HOST:PORT, or udp://HOST:PORT to listen on."`
	Rover roverFlag `placeholder:"N" required:"" help:"The rover to check, by number or name."`
	radioFlags
	PowerCut bool   `aliases:"power-cycle" help:"Ask for the rover's power to be cut, and check what it remembers."`
	Drive    bool   `help:"Also drive the rover 10 m north and back, and take one reading."`
	Capture  string `placeholder:"FILE" help:"Write the capture there (default: in checks, in the data folder)."`
	Format   string `enum:"table,jsonl" default:"table" help:"Output: table or jsonl."`
}

func (*checkCommand) Help() string {
	return `It takes the station's place on the link, so stop the station first. It prints a line for each rule, and exits 1 if the rover broke one. What the rover refuses as unsupported is no failure. Nothing makes the rover drive without --drive.

Examples:

	roverdeck check --link /dev/ttyUSB0 --rover 7
	roverdeck check --link /dev/ttyACM0 --rover 7 --power-cut --format jsonl`
}

// options reads the config and the key. Its errors are the user's to mend.
func (c *checkCommand) options(e *env) (o check.Options, err error) {
	if o.Config, err = e.settings(); err != nil {
		return o, err
	}
	rovers, err := c.Rover.filter(o.Config.RoverNames)
	if err != nil {
		return o, err
	} else if len(rovers) != 1 {
		return o, errors.New("--rover: check takes one rover at a time")
	}
	o.Config.Link = c.over(o.Config.Link, c.Link)
	profile, err := port.Settings(o.Config.Link).Profile()
	if err != nil {
		return o, err
	}
	o.Rover, o.Radio, o.Drive, o.Rand = rovers[0], profile.Radio, c.Drive, rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64()))
	if c.PowerCut {
		o.AskPowerCut = e.askPowerCut
	}
	o.OnResult = func(r check.Result) { c.printResult(e, r) }
	// A new key could not be the rover's, so none is made.
	if key, err := e.existingKey(); err != nil {
		return o, err
	} else if key == nil {
		return o, fmt.Errorf("there is no key in %s: name the rover's with --key-file", e.folder())
	}
	o.Key, err = e.key()
	return o, err
}

func (c *checkCommand) Run(e *env) error {
	options, err := c.options(e)
	if err != nil {
		return badInput(err)
	}
	radio, err := port.OpenStation(port.Settings(options.Config.Link), options.Key)
	if err != nil {
		return badInput(err)
	}
	defer radio.Close()
	if first := <-radio.Events(); first.Kind == port.Down {
		return errors.New(first.Reason)
	}
	options.Line = portLine{radio, e}

	file, err := c.createCapture(e, options)
	if err != nil {
		return fmt.Errorf("cannot write the capture: %w", err)
	}
	writer, writeErr := capture.NewWriter(file, capture.Fingerprint(options.Key))
	options.Record = func(record capture.Record) {
		if writeErr == nil {
			writeErr = errors.Join(writer.Write(record), writer.Flush())
		}
	}
	summary, err := check.Run(e.ctx, options)
	c.printSummary(e, checkSummary{Rover: int(options.Rover), Summary: summary, Capture: file.Name()})
	switch writeErr = errors.Join(writeErr, file.Close()); {
	case err != nil:
		return fmt.Errorf("the check is incomplete: %w", err)
	case writeErr != nil:
		return fmt.Errorf("the capture is incomplete: %w", writeErr)
	case summary.Failed > 0:
		return fmt.Errorf("rover %d broke %d of the rules", options.Rover, summary.Failed)
	}
	return nil
}

// createCapture never replaces a file.
func (c *checkCommand) createCapture(e *env, o check.Options) (*os.File, error) {
	path := c.Capture
	if path == "" {
		path = filepath.Join(string(e.folder()), "checks", fmt.Sprintf("rover-%d-%s.pcapng", o.Rover, time.Now().UTC().Format("2006-01-02T150405.000Z")))
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			return nil, err
		}
	}
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
}

func (c *checkCommand) printResult(e *env, r check.Result) {
	if c.Format == "jsonl" {
		_ = json.NewEncoder(e.stdout).Encode(r) // the exit status still tells
		return
	}
	outcome, text := string(r.Outcome), r.Text
	if r.Outcome == check.Failed {
		outcome = "FAIL"
	} else if r.Reason != "" {
		text = r.Reason
	}
	fmt.Fprintf(e.stdout, "%-11s  %d  %-17s  %s\n", outcome, r.Step, r.Rule, textfile.Printable(text))
	if r.Outcome == check.Failed {
		fmt.Fprintf(e.stdout, "    sent:   %s\n    got:    %s\n    wanted: %s\n    see:    %s\n", r.Sent, r.Got, r.Want, r.Docs)
	}
}

// checkSummary is the last line of the JSON.
type checkSummary struct {
	Rover int `json:"rover"`
	check.Summary
	Capture string `json:"capture"`
}

func (c *checkCommand) printSummary(e *env, s checkSummary) {
	if c.Format == "jsonl" {
		_ = json.NewEncoder(e.stdout).Encode(s) // the exit status still tells
		return
	}
	fmt.Fprintf(e.stdout, "\n%d passed, %d failed, %d unsupported, %d skipped.\n", s.Passed, s.Failed, s.Unsupported, s.Skipped)
	if s.Step == 0 {
		fmt.Fprintf(e.stdout, "Rover %d has not yet reached step 1 of docs/firmware.md.\n", s.Rover)
	} else {
		fmt.Fprintf(e.stdout, "Rover %d has reached step %d of docs/firmware.md.\n", s.Rover, s.Step)
	}
	for _, remark := range append(s.Remarks, "The capture is "+s.Capture) {
		fmt.Fprintln(e.stdout, textfile.Printable(remark))
	}
}

// askPowerCut returns a channel that is closed when the user presses Enter. The end of the input is not taken for that.
func (e *env) askPowerCut() <-chan struct{} {
	fmt.Fprintln(e.stderr, "Cut the rover's power now, and switch it on again. If the check does not go on by itself, press Enter.")
	done := make(chan struct{})
	go func() {
		if _, err := bufio.NewReader(e.stdin).ReadString('\n'); err == nil {
			close(done)
		}
	}()
	return done
}

// portLine is a port as the check's line. The port may go down and come back, as it does when the rover's power is cut.
type portLine struct {
	port *port.Port
	env  *env
}

func (portLine) Now() time.Time { return time.Now() }

func (l portLine) Send(kiss []byte) { l.port.Send(kiss) }

func (l portLine) Receive(deadline time.Time) []byte {
	select {
	case event := <-l.port.Events():
		if event.Kind == port.Down {
			fmt.Fprintln(l.env.stderr, "The link is down:", event.Reason)
		}
		return event.Data
	case <-time.After(time.Until(deadline)):
		return nil
	}
}
