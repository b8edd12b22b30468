package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/parse"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link/textfile"
	"github.com/roverdeck/roverdeck/tui/internal/format"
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
  roverdeck results --judged --format kml > survey.kml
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
	Format string `enum:"table,csv,jsonl,geojson,kml" default:"table" help:"Output: table, csv, jsonl, geojson or kml."`
	Judged bool   `help:"Give a row for each task, with the value that its readings agree on."`
	resultsMissionFlag
	Rover string `placeholder:"N" help:"Only those that this rover took, by number or name."`
}

func (resultsListCmd) Help() string {
	return `It lists every reading and file as it came, faulty ones included, in the order that they were stored.
With --judged it lists each task once, with the value that most of its readings agree on.

Examples:

  roverdeck results
  roverdeck results --mission 12 --format csv > readings.csv
  roverdeck results --rover 7 --format jsonl
  roverdeck results --judged --format geojson > survey.geojson`
}

func (c resultsListCmd) Run(e *env) error {
	if c.Judged && c.Rover != "" {
		return badInput(errors.New("--judged weighs the readings of all rovers together: leave out --rover"))
	}
	settings, err := e.settings()
	if err != nil {
		return err
	}
	filter := store.Filter{Mission: uint32(c.Mission)}
	if c.Rover != "" {
		filter.Rover, err = parse.Rover(c.Rover, settings.RoverNames)
		if _, notNumber := strconv.Atoi(c.Rover); err != nil && notNumber == nil {
			return badInput(fmt.Errorf("--rover %s: rovers are 1 to %d", c.Rover, codec.MaxRover))
		} else if err != nil {
			return badInput(fmt.Errorf("--rover: %w", err))
		}
	}
	return e.withResults(func(s *store.Store) error {
		isEarth, err := s.IsEarth()
		if err == nil && isEarth {
			err = adoptStation(s, &settings)
		}
		switch {
		case err != nil:
			return err
		case c.Judged && isEarth:
			return c.listFindings(e, settings, s.ForwardedMissions)
		case c.Judged:
			return c.listFindings(e, settings, s.Missions)
		}
		catalogue := settings.Experiments
		rows := newRowWriter(e.stdout, c.Format, resultColumns(catalogue, e.forPeople()), settings.Body, func(r mission.Result) string {
			return fmt.Sprintf("%s %s", format.MissionName(r.Mission), catalogue.Name(r.Experiment))
		})
		err = s.EachResult(filter, catalogue, func(r mission.Result, _ []byte) error { return rows.add(r) })
		return cmp.Or(err, rows.flush())
	})
}

// forPeople reports whether a listing will be a table on a terminal.
func (e *env) forPeople() bool {
	_, isTerminal := e.stdout.(*terminalOutput)
	return isTerminal
}

// adoptStation gives Earth's settings the station's body and experiments, so that both ends judge alike.
func adoptStation(s *store.Store, settings *config.Config) error {
	heard, err := s.HeardStation()
	if heard.ID != 0 {
		// Find takes the first of a type, so Earth's own describe only those that the station does not.
		settings.Body, settings.Experiments = heard.Body, slices.Concat(heard.Experiments, settings.Experiments)
	}
	return err
}

func (c resultsListCmd) listFindings(e *env, settings config.Config, read func() ([]mission.Mission, error)) error {
	missions, err := read()
	if err != nil {
		return err
	}
	if c.Mission != 0 {
		missions = slices.DeleteFunc(missions, func(m mission.Mission) bool { return m.ID != uint32(c.Mission) })
		if len(missions) == 0 {
			return badInput(fmt.Errorf("there is no mission %d in %s: `roverdeck mission list` shows them", c.Mission, e.folder()))
		}
	}
	rows := newRowWriter(e.stdout, c.Format, findingColumns(settings.Experiments, e.forPeople()), settings.Body, finding.label)
	for i := range missions {
		for index, task := range missions[i].Plan.Tasks {
			if task.Waypoint {
				continue // nothing is measured there
			}
			if err := rows.add(judgeTask(&missions[i], index, settings.Experiments)); err != nil {
				return err
			}
		}
	}
	return rows.flush()
}

// resultColumns are the columns of the raw listing. People get a time that they can read, and a value with its unit
// or else the file's size.
func resultColumns(catalogue mission.Catalogue, forPeople bool) []column[mission.Result] {
	taken := column[mission.Result]{"time_ms", func(r mission.Result) cell { return intCell(r.TimeMS) }}
	size := func(r mission.Result) cell { return intCell(r.Size) }
	value := func(r mission.Result) cell { return numberCell(r.Value) }
	if forPeople {
		taken = column[mission.Result]{"taken", func(r mission.Result) cell { return timeCell(time.UnixMilli(int64(r.TimeMS))) }}
		size = func(mission.Result) cell { return cell{} }
		value = func(r mission.Result) cell {
			if r.Value == nil {
				return cell{format.Size(float64(r.Size)), cellNumber}
			}
			experiment, _ := catalogue.Find(r.Experiment)
			return measurementCell(r.Value, experiment)
		}
	}
	return []column[mission.Result]{
		{"mission", func(r mission.Result) cell { return intCell(r.Mission) }},
		{"revision", func(r mission.Result) cell { return intCell(r.Revision) }},
		{"rover", func(r mission.Result) cell { return intCell(r.Rover) }},
		{"experiment", func(r mission.Result) cell { return experimentCell(catalogue, r.Experiment) }},
		taken,
		{"lat", func(r mission.Result) cell { lat, _ := r.Location.Degrees(); return numberCell(&lat) }},
		{"lon", func(r mission.Result) cell { _, lon := r.Location.Degrees(); return numberCell(&lon) }},
		{"size", size},
		{"value", value},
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
		if err := adoptStation(s, &settings); err != nil {
			return err
		}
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
