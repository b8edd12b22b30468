package cli

import (
	"fmt"
	"time"

	"github.com/roverdeck/roverdeck/fleet/export"
	"github.com/roverdeck/roverdeck/link/textfile"
)

type exportCmd struct {
	logFiles
	redefineFlag
	What   export.Table  `placeholder:"TABLE" help:"status (the default), channels, commands, alarms, packets, lander or tracks."`
	Format export.Format `placeholder:"FORMAT" help:"csv (the default) or jsonl; geojson for tracks."`
	Rover  roverFlag     `placeholder:"3,7" help:"Only these rovers, by number or name."`
	From   time.Time     `placeholder:"TIME" aliases:"since" help:"Only rows from this time on."`
	To     time.Time     `placeholder:"TIME" aliases:"until" help:"Only rows before this time."`
}

func (exportCmd) Help() string {
	return `The rows go to standard output; their count and any warnings go to standard error.
Results are in the database: see roverdeck results --format csv.

Examples:

  roverdeck export day.pcapng > status.csv
  roverdeck export captures/ --what alarms --format jsonl
  roverdeck export day.pcapng --rover 3,7 --from 2030-05-17T09:00:00Z --to 2030-05-17T12:00:00+02:00
  roverdeck export day.pcapng --what tracks > tracks.geojson`
}

func (c exportCmd) options(e *env) (o export.Options, err error) {
	settings, err := e.settings()
	if err != nil {
		return o, err
	}
	o.Table, o.Format, o.Config = c.What, c.Format, &settings
	o.From, o.To, o.Redefine = c.From, c.To, c.Redefine
	if o.Rovers, err = c.Rover.filter(settings.RoverNames); err != nil {
		return o, err
	}
	o.Key, err = e.existingKey()
	return o, err
}

func (c exportCmd) Run(e *env) error {
	options, err := c.options(e)
	if err != nil {
		return badInput(err)
	}
	if len(c.Files) == 1 && isPipe(c.Files[0]) {
		prepared, err := export.PrepareStream(e.ctx, pipeName(c.Files[0]), e.openPipe(c.Files[0]), options)
		return writeExport(e, prepared, err)
	}
	return c.withPaths(e, func(paths []string) error {
		prepared, err := export.Prepare(paths, options)
		return writeExport(e, prepared, err)
	})
}

// writeExport writes an export, unless preparing it has failed with err, and says how that went.
func writeExport(e *env, prepared *export.Export, err error) error {
	if err != nil {
		return badInput(err)
	}
	summary, err := prepared.Write(e.ctx, e.stdout)
	for _, warning := range summary.Warnings {
		fmt.Fprintln(e.stderr, "warning:", textfile.Printable(warning))
	}
	if err != nil {
		return fmt.Errorf("the export is incomplete: %w", err)
	}
	noun := "rows"
	if summary.Rows == 1 {
		noun = "row"
	}
	fmt.Fprintln(e.stderr, summary.Rows, noun)
	return nil
}
