package cli

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"runtime/debug"

	"golang.org/x/term"

	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui"
)

// consoleGCPercent trades a little processor time, of which a console uses next to none, for 10 MB of memory.
const consoleGCPercent = 40

// lookFlags are for every subcommand that shows the console. They override the config file.
type lookFlags struct {
	Theme string `enum:",auto,dark,light" default:"" placeholder:"THEME" help:"auto, dark or light. NO_COLOR is obeyed too."`
	ASCII bool   `name:"ascii" help:"Draw with ASCII alone."`
	Bell  bool   `help:"Ring the terminal's bell at each new alarm."`
}

// consoleOptions fails without a terminal, and then says what to use instead.
func (f lookFlags) consoleOptions(e *env, look config.Console, instead string) (tui.Options, error) {
	in, _ := e.stdin.(*os.File)
	out, _ := e.stdout.(*os.File)
	if out == nil || !term.IsTerminal(int(out.Fd())) {
		return tui.Options{}, badInput(fmt.Errorf("the console needs a terminal: %s", instead))
	}
	debug.SetGCPercent(consoleGCPercent)
	options := tui.Options{
		Look:   config.Console{Theme: cmp.Or(f.Theme, look.Theme), ASCII: f.ASCII || look.ASCII, Bell: f.Bell || look.Bell},
		Output: out, Guard: new(tui.Guard), Exporter: valuesExporter{},
	}
	if settings, err := e.settings(); err == nil { // whoever needs the settings has reported their fault
		options.Map = &settings.Map
	}
	if in != nil && term.IsTerminal(int(in.Fd())) {
		options.Input = in
	}
	return options, nil
}

// valuesExporter lets the console write what `results --judged` prints.
type valuesExporter struct{}

// ExportValues implements tui.Exporter.
func (valuesExporter) ExportValues(w io.Writer, format string, settings config.Config, missions []mission.Mission) error {
	return resultsListCmd{Format: format}.listFindings(&env{stdout: w}, settings, func() ([]mission.Mission, error) { return missions, nil })
}
