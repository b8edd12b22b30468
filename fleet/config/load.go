package config

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/internal/strict"
	"github.com/roverdeck/roverdeck/fleet/parse"
	"github.com/roverdeck/roverdeck/link/textfile"
)

const (
	maxName   = 40
	maxLayers = 32
	maxPath   = 2000
)

// Load reads a config file over the defaults. The remarks say what was guessed. A fault in it is a *textfile.Error.
func Load(path string) (c Config, remarks []string, err error) {
	source, err := os.Open(path)
	if err != nil {
		return Config{}, nil, fmt.Errorf("cannot read the config: %w", err)
	}
	defer func() { _ = source.Close() }()
	return read(path, source)
}

func read(name string, source io.Reader) (Config, []string, error) {
	file, err := textfile.Read(name, source, strict.MaxBytes)
	if err != nil {
		return Config{}, nil, err
	}
	c := Default()
	var remarks []string
	if err := c.reader(filepath.Dir(name), &remarks).ReadFile(file); err != nil {
		return Config{}, nil, err
	}
	if err := c.checkRecordable(); err != nil {
		return Config{}, nil, &textfile.Error{File: name, Err: err}
	}
	if !c.Fence.Contains(c.Site) {
		remarks = append(remarks, name+": the station is outside its fence: check that the corners are [lat, lon], and that station is set")
	}
	return c, append(file.Remarks, remarks...), nil
}

// reader reads the keys in the order given here, so a key comes after those that it refers to.
// The paths in the file are relative to folder. The remarks on the files that it names are added to remarks.
func (c *Config) reader(folder string, remarks *[]string) strict.Reader {
	return strict.Map(
		strict.Key("name", strict.Name(&c.Name, maxName)),
		strict.Key("version", strict.Version),
		strict.Key("station", c.readStation),
		strict.Key("fence", c.fenceReader(folder, remarks)),
		strict.Key("rovers", strict.Numbered("rover", 1, codec.MaxRover, c.roverReader)),
		strict.Key("link", c.Link.reader()),
		strict.Key("packets", c.packetsReader()),
		strict.Key("actions", c.actionsReader()),
		strict.Key("limits", c.readLimits),
		strict.Key("subsystems", c.subsystemsReader()),
		strict.Key("timers", strict.Map(
			strict.Key("status", strict.Duration(&c.Timers.Status, 100*time.Millisecond, time.Hour)),
			strict.Key("discover", strict.Duration(&c.Timers.Discover, time.Second, strict.Day)),
			strict.Key("tries", strict.Int(&c.Timers.Tries, 1, 100)),
			strict.Key("queries", strict.Int(&c.Timers.Queries, 1, 100)),
		)),
		strict.Key("dispatch", strict.Map(
			strict.Key("min_charge", strict.Percent(&c.Dispatch.MinCharge)),
			strict.Key("speed", strict.Quantity(&c.Dispatch.Speed, "m/s", 0.001, 100)),
			strict.Key("reading_time", strict.Duration(&c.Dispatch.ReadingTime, 0, strict.Day)),
			strict.Key("slack", strict.Duration(&c.Dispatch.Slack, 0, 30*strict.Day)),
			strict.Key("site_radius", strict.Quantity(&c.Dispatch.SiteRadius, "m", 1, 1000)),
			strict.Key("relays", strict.Rovers(&c.Dispatch.Relays, &c.RoverNames)),
		)),
		strict.Key("experiments", c.experimentsReader()),
		strict.Key("earth", c.Earth.reader()),
		strict.Key("console", strict.Map(
			strict.Key("theme", c.Console.themeReader()),
			strict.Key("ascii", strict.Bool(&c.Console.ASCII)),
			strict.Key("bell", strict.Bool(&c.Console.Bell)),
			strict.Key("columns", oneOrList(maxColumns, c.readColumn)),
		)),
		strict.Key("map", orOff(strict.Map(
			strict.Key("image", pathReader(&c.Map.Image, folder)),
			strict.Key("layers", oneOrList(maxLayers, func(v strict.Value) error {
				c.Map.Layers = append(c.Map.Layers, "")
				return pathReader(&c.Map.Layers[len(c.Map.Layers)-1], folder).Read(v)
			})),
		))),
		strict.Key("theme", c.Console.themeReader()),
		strict.Key("capture_size", strict.Size(&c.CaptureSize, 64<<10, 1<<40)),
		strict.Key("keep_captures", orOff(strict.Map(
			strict.Key("size", orOff(strict.Size(&c.KeepCaptures.Size, 1e6, 1<<50))),
			strict.Key("age", orOff(strict.Duration(&c.KeepCaptures.Age, time.Minute, 36500*strict.Day))),
		))),
	)
}

// orOff also takes the word off, which leaves the setting as it is. It suits settings that are off by default.
func orOff(read strict.Reader) strict.Reader {
	return func(v strict.Value) error {
		if v.IsOff() {
			return nil
		}
		return read.Read(v)
	}
}

// oneOrList reads a list, or a single item without the brackets.
func oneOrList(most int, item strict.Reader) strict.Reader {
	return func(v strict.Value) error {
		if v.IsScalar() {
			return item.Read(v)
		}
		return strict.List(most, item).Read(v)
	}
}

// pathReader reads the name of a file, and makes it absolute. It may start with ~, or be relative to folder.
func pathReader(to *string, folder string) strict.Reader {
	return strict.Text(to, maxPath).Then(func() (err error) {
		if *to == "" {
			return errors.New("the name of the file is empty")
		}
		if rest, found := strings.CutPrefix(filepath.ToSlash(*to), "~/"); found {
			if folder, err = os.UserHomeDir(); err != nil {
				return err
			}
			*to = rest
		}
		if !filepath.IsAbs(*to) {
			*to = filepath.Join(folder, *to)
		}
		*to, err = filepath.Abs(*to)
		return err
	})
}

func (c *Console) themeReader() strict.Reader { return strict.OneOf(&c.Theme, "auto", "dark", "light") }

func (c *Config) readStation(v strict.Value) error {
	var lat, lon *float64
	err := strict.Map(
		strict.Key("lat", strict.Optional(&lat, latitude), "latitude"),
		strict.Key("lon", strict.Optional(&lon, longitude), "longitude", "long", "lng"),
		strict.Key("body", strict.OneOf(&c.Body, string(geo.Mars), string(geo.Moon), string(geo.Earth))),
	).Read(v)
	switch {
	case err != nil || (lat == nil && lon == nil):
		return err
	case lat == nil || lon == nil:
		return errors.New("station needs both lat and lon")
	}
	c.Site, err = codec.NewLocation(*lat, *lon)
	return err
}

func latitude(to *float64) strict.Reader  { return strict.Parsed(to, geo.ParseLatitude) }
func longitude(to *float64) strict.Reader { return strict.Parsed(to, geo.ParseLongitude) }

// roverReader takes {name: Juniper}, or the name alone.
func (c *Config) roverReader(rover codec.Name) strict.Reader {
	return func(v strict.Value) error {
		var name string
		if err := readNamed(v, &name); err != nil {
			return err
		}
		if err := parse.CheckRoverName(name); err != nil {
			return err
		}
		if c.RoverNames == nil {
			c.RoverNames = map[codec.Name]string{}
		}
		for other, taken := range c.RoverNames {
			if strict.Fold(taken) == strict.Fold(name) {
				return fmt.Errorf("rovers %d and %d are both called %s", other, rover, name)
			}
		}
		c.RoverNames[rover] = name
		return nil
	}
}
