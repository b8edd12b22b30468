package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link/textfile"
)

type resultsCmd struct {
	List  resultsListCmd  `cmd:"" default:"withargs" help:"List the stored results (the default)."`
	Save  resultsSaveCmd  `cmd:"" help:"Write the results that are files into a folder."`
	Prune resultsPruneCmd `cmd:"" help:"Delete the results that Earth has confirmed that it stored."`
}

func (resultsCmd) Help() string {
	return `These work whether or not a station is running.

Examples:

  roverdeck results
  roverdeck results --mission 12 --rover 7 --format csv
  roverdeck results save photos
  roverdeck results prune`
}

// withResults opens the folder's database. Where there is none it says so, and makes none.
func (e *env) withResults(use func(*store.Store) error) error {
	path := e.folder().Database()
	open := func() (*store.Store, error) { return store.Open(path) }
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		fmt.Fprintf(e.stderr, "Nothing has been stored in %s yet. --data names another folder.\n", textfile.Printable(string(e.folder())))
		open = store.OpenMemory
	}
	s, err := open()
	if err != nil {
		return err
	}
	if moved := s.StrayLog(); moved != "" {
		fmt.Fprintf(e.stderr, "The database's write-ahead log belonged to another copy of it, and is now %s.\n", textfile.Printable(moved))
	}
	// Closing the store ends a long job at its next step.
	defer context.AfterFunc(e.ctx, func() { _ = s.Close() })()
	if err = use(s); err != nil && e.ctx.Err() != nil {
		err = errors.New("interrupted before the end")
	}
	return errors.Join(err, s.Close())
}

type resultsMissionFlag struct {
	Mission missionID `placeholder:"ID" help:"Only this mission's."`
}

type resultsListCmd struct {
	formatFlag
	resultsMissionFlag
	Rover *int `placeholder:"N" help:"Only those that this rover took."`
}

func (resultsListCmd) Help() string {
	return `The rows are in the order that they were stored.

Examples:

  roverdeck results
  roverdeck results --mission 12 --format csv > readings.csv
  roverdeck results --rover 7 --format jsonl`
}

func (c resultsListCmd) Run(e *env) (err error) {
	filter := store.Filter{Mission: uint32(c.Mission)}
	if c.Rover != nil {
		if *c.Rover < 1 || *c.Rover > int(codec.MaxRover) {
			return badInput(fmt.Errorf("--rover %d: rovers are 1 to %d", *c.Rover, codec.MaxRover))
		}
		filter.Rover = codec.Name(*c.Rover)
	}
	settings, err := e.settings()
	if err != nil {
		return err
	}
	return e.withResults(func(s *store.Store) error {
		rows := newListing(e.stdout, c.Format, resultColumns(settings.Experiments))
		err := s.EachResult(filter, settings.Experiments, func(r mission.Result, _ []byte) error { return rows.add(r) })
		if flushed := rows.flush(); err == nil {
			return flushed
		}
		return err
	})
}

func resultColumns(catalogue mission.Catalogue) []column[mission.Result] {
	return []column[mission.Result]{
		{"mission", func(r mission.Result) cell { return intCell(r.Mission) }},
		{"revision", func(r mission.Result) cell { return intCell(r.Revision) }},
		{"rover", func(r mission.Result) cell { return intCell(r.Rover) }},
		{"experiment", func(r mission.Result) cell {
			if experiment, known := catalogue.Find(r.Experiment); known {
				return textCell(experiment.Name)
			}
			return intCell(r.Experiment)
		}},
		{"time_ms", func(r mission.Result) cell { return intCell(r.TimeMS) }},
		{"lat", func(r mission.Result) cell { lat, _ := r.Location.Degrees(); return numberCell(&lat) }},
		{"lon", func(r mission.Result) cell { _, lon := r.Location.Degrees(); return numberCell(&lon) }},
		{"size", func(r mission.Result) cell { return intCell(r.Size) }},
		{"value", func(r mission.Result) cell { return numberCell(r.Value) }},
		{"params", func(r mission.Result) cell { return optionalCell(r.Params) }},
		{"carrier", func(r mission.Result) cell { return intCell(r.Carrier) }},
		{"received", func(r mission.Result) cell { return timeCell(r.Received) }},
		{"at_earth", func(r mission.Result) cell { return boolCell(r.AtEarth) }},
	}
}

type resultsSaveCmd struct {
	Dir string `arg:"" help:"The folder, which is made if need be."`
	resultsMissionFlag
}

func (resultsSaveCmd) Help() string {
	return `It writes photos and other results that are not numbers. No file is ever replaced, so it is safe to run again.

Examples:

  roverdeck results save photos
  roverdeck results save delta --mission 12`
}

func (c resultsSaveCmd) Run(e *env) error {
	if info, err := os.Stat(c.Dir); c.Dir == "" || (err == nil && !info.IsDir()) {
		return badInput(fmt.Errorf("%s is not a folder: name one to save the files in", textfile.Quote(c.Dir)))
	}
	settings, err := e.settings()
	if err != nil {
		return err
	}
	return e.withResults(func(s *store.Store) error {
		saved, err := s.SaveFiles(c.Dir, uint32(c.Mission), settings.Experiments)
		if err != nil {
			return fmt.Errorf("stopped after %s: %w", countOf(saved, "file"), err)
		}
		fmt.Fprintln(e.stdout, countOf(saved, "file"), "in", textfile.Printable(c.Dir))
		return nil
	})
}

type resultsPruneCmd struct {
	Yes bool `short:"y" help:"Do not ask."`
}

func (resultsPruneCmd) Help() string {
	return `A result is deleted only if Earth has said that it stored all of it. An Earth of the first release cannot say so.

Examples:

  roverdeck results prune
  roverdeck results prune --yes`
}

func (c resultsPruneCmd) Run(e *env) error {
	return e.withResults(func(s *store.Store) error {
		due, err := s.Prunable()
		if err != nil {
			return err
		}
		if due.Results > 0 && !c.Yes {
			question := fmt.Sprintf("Delete %s (%d bytes) that Earth has stored?", countOf(due.Results, "result"), due.Bytes)
			if err := e.confirm(question); err != nil {
				return err
			}
		}
		pruned, err := s.Prune(due.Last)
		if err != nil {
			return fmt.Errorf("stopped after %s: %w", countOf(pruned, "result"), err)
		}
		fmt.Fprintln(e.stdout, countOf(pruned, "result"), "deleted")
		unconfirmed, err := s.Unconfirmed()
		if unconfirmed.Results > 0 {
			fmt.Fprintf(e.stderr, "Kept %s that Earth acknowledged but has not confirmed. "+
				"Once both ends run this release, the station sends them again and Earth confirms them.\n", countOf(unconfirmed.Results, "result"))
		}
		return err
	})
}

func countOf(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
