// Package export turns captures and other people's logs into tables. It streams, in constant memory.
package export

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/internal/logs"
	"github.com/roverdeck/roverdeck/link/capture"
)

// Table is what is exported.
type Table string

// The tables.
const (
	Status   Table = "status"   // a row for each Status
	Channels Table = "channels" // a row for each value of a channel that is not in the status frame
	Commands Table = "commands" // a row for each change of state
	Alarms   Table = "alarms"   // the same
	Packets  Table = "packets"  // a row for each frame, damaged or not
	Lander   Table = "lander"   // a row for each MoonWire message
	Tracks   Table = "tracks"   // a line for each rover, in GeoJSON only
)

// Format is how it is written.
type Format string

// The formats.
const (
	CSV     Format = "csv"
	JSONL   Format = "jsonl"
	GeoJSON Format = "geojson"
)

// Options choose the rows. The zero Options give every Status as CSV.
type Options struct {
	// Tracks and GeoJSON imply each other.
	Table  Table
	Format Format
	// Rovers, if there are any, are the only ones wanted.
	Rovers []codec.Name
	// Rows are from From on, and before To. A zero time sets no bound.
	From, To time.Time
	// Key is tried first, and then the demo key. With neither, only checksums are checked.
	Key []byte
	// Config has the limits, fence and names for a log that has no settings of its own.
	Config *config.Config
	// Redefine decodes the owner's packets by Config's definitions, and not by those that the log recorded.
	Redefine bool
}

// Summary is how an export went.
type Summary struct {
	// Rows counts positions, for tracks.
	Rows int64
	// Warnings say what was lost, skipped or could not be verified.
	Warnings []string
}

// An Export is ready to be written.
type Export struct {
	options Options
	files   []logs.File
	summary Summary
	sawBus  bool
	// flush writes out the rows so far. It is called before waiting on a pipe.
	flush func()
}

// Prepare checks the options, and that each file is a log. Its errors are the user's to mend.
func Prepare(paths []string, o Options) (*Export, error) {
	return prepare(o, func() ([]logs.File, error) { return logs.Survey(paths, o.Key) })
}

// PrepareStream is Prepare for one log that comes through a pipe, under a name for messages. It waits only for the
// log's first records. Write can then be called once, and writes each row as it comes.
func PrepareStream(ctx context.Context, name string, source io.Reader, o Options) (*Export, error) {
	return prepare(o, func() ([]logs.File, error) {
		file, err := logs.SurveyStream(ctx, name, source, o.Key)
		return []logs.File{file}, err
	})
}

func prepare(o Options, survey func() ([]logs.File, error)) (*Export, error) {
	if o.Table == Tracks || o.Format == GeoJSON {
		o.Table, o.Format = cmp.Or(o.Table, Tracks), cmp.Or(o.Format, GeoJSON)
	}
	o.Table, o.Format = cmp.Or(o.Table, Status), cmp.Or(o.Format, CSV)
	switch {
	case !slices.Contains([]Table{Status, Channels, Commands, Alarms, Packets, Lander, Tracks}, o.Table):
		return nil, fmt.Errorf("there is no table %q: pick status, channels, commands, alarms, packets, lander or tracks", o.Table)
	case !slices.Contains([]Format{CSV, JSONL, GeoJSON}, o.Format):
		return nil, fmt.Errorf("there is no format %q: pick csv, jsonl or geojson", o.Format)
	case (o.Table == Tracks) != (o.Format == GeoJSON):
		return nil, fmt.Errorf("%s cannot be written as %s: tracks come as geojson, and the other tables as csv or jsonl", o.Table, o.Format)
	case o.Table == Lander && len(o.Rovers) > 0:
		return nil, errors.New("the lander's messages belong to no rover: leave the rovers out")
	case !o.To.IsZero() && !o.From.Before(o.To):
		return nil, errors.New("the span of time is empty: its start must come before its end")
	}
	files, err := survey()
	if err != nil {
		return nil, err
	}
	return &Export{options: o, files: files}, nil
}

// Write writes the table.
func (x *Export) Write(ctx context.Context, w io.Writer) (Summary, error) {
	x.summary = Summary{}
	out := bufio.NewWriterSize(w, 64<<10)
	x.flush = func() { _ = out.Flush() } // the error sticks
	var err error
	switch x.options.Table {
	case Status:
		err = x.writeStatus(ctx, out)
	case Channels:
		err = x.writeChannels(ctx, out)
	case Commands:
		err = x.writeCommands(ctx, out)
	case Alarms:
		err = x.writeAlarms(ctx, out)
	case Packets:
		err = x.writePackets(ctx, out)
	case Lander:
		err = x.writeLander(ctx, out)
	case Tracks:
		err = x.writeTracks(ctx, out)
	}
	if x.summary.Rows == 0 && x.sawBus && x.options.Table == Status {
		x.warn("there is no Status here, but there are MoonWire messages: --what lander exports those")
	}
	return x.summary, cmp.Or(err, out.Flush())
}

// read passes on each record of each file. begin is called before a file's first.
func (x *Export) read(ctx context.Context, begin func(logs.File), each func(*capture.Record) error) error {
	for _, file := range x.files {
		reader, err := file.Open(x.flush)
		if err != nil {
			return err
		}
		begin(file)
		err = readAll(ctx, reader, each)
		if file.Key.Missing && x.options.Table != Lander {
			x.warn(file.Key.Remark)
		}
		if warning := reader.Warning(); warning != "" {
			x.warn(filepath.Base(file.Path) + ": " + warning)
		}
		err = errors.Join(err, reader.Close())
		if err != nil {
			return err
		}
	}
	return nil
}

func readAll(ctx context.Context, reader *capture.Reader, each func(*capture.Record) error) (err error) {
	var record capture.Record
	for n := 0; err == nil; n++ {
		if n%1024 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		record, err = reader.Next()
		if err == nil {
			err = each(&record)
		} else if errors.Is(err, io.EOF) {
			return nil
		}
	}
	return err
}

func (x *Export) warn(text string) {
	if !slices.Contains(x.summary.Warnings, text) {
		x.summary.Warnings = append(x.summary.Warnings, text)
	}
}

func (o *Options) wantsTime(t time.Time) bool {
	return (o.From.IsZero() || !t.Before(o.From)) && (o.To.IsZero() || t.Before(o.To))
}

func (o *Options) wantsRover(name codec.Name) bool {
	return len(o.Rovers) == 0 || slices.Contains(o.Rovers, name)
}
