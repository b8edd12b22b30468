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
	"github.com/roverdeck/roverdeck/fleet/internal/userfile"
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
	file, err := textfile.Read(name, source, userfile.MaxBytes)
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
func (c *Config) reader(folder string, remarks *[]string) userfile.Reader {
	return userfile.Map(
		userfile.Key("name", userfile.Name(&c.Name, maxName)),
		userfile.Key("version", userfile.Version),
		userfile.Key("station", c.readStation),
		userfile.Key("fence", c.fenceReader(folder, remarks)),
		userfile.Key("rovers", userfile.Numbered("rover", 1, codec.MaxRover, c.roverReader)),
		userfile.Key("link", c.Link.reader()),
		userfile.Key("packets", c.packetsReader()),
		userfile.Key("actions", c.actionsReader()),
		userfile.Key("limits", c.readLimits),
		userfile.Key("subsystems", c.subsystemsReader()),
		userfile.Key("timers", userfile.Map(
			userfile.Key("status", userfile.Duration(&c.Timers.Status, 100*time.Millisecond, time.Hour)),
			userfile.Key("discover", userfile.Duration(&c.Timers.Discover, time.Second, userfile.Day)),
			userfile.Key("tries", userfile.Int(&c.Timers.Tries, 1, 100)),
			userfile.Key("queries", userfile.Int(&c.Timers.Queries, 1, 100)),
		)),
		userfile.Key("dispatch", userfile.Map(
			userfile.Key("min_charge", userfile.Percent(&c.Dispatch.MinCharge)),
			userfile.Key("speed", userfile.Quantity(&c.Dispatch.Speed, "m/s", 0.001, 100)),
			userfile.Key("reading_time", userfile.Duration(&c.Dispatch.ReadingTime, 0, userfile.Day)),
			userfile.Key("slack", userfile.Duration(&c.Dispatch.Slack, 0, 30*userfile.Day)),
			userfile.Key("site_radius", userfile.Quantity(&c.Dispatch.SiteRadius, "m", 1, 1000)),
			userfile.Key("relays", userfile.Rovers(&c.Dispatch.Relays, &c.RoverNames)),
		)),
		userfile.Key("experiments", c.experimentsReader()),
		userfile.Key("earth", c.Earth.reader()),
		userfile.Key("console", userfile.Map(
			userfile.Key("theme", c.Console.themeReader()),
			userfile.Key("ascii", userfile.Bool(&c.Console.ASCII)),
			userfile.Key("bell", userfile.Bool(&c.Console.Bell)),
			userfile.Key("columns", oneOrList(maxColumns, c.readColumn)),
		)),
		userfile.Key("map", orOff(userfile.Map(
			userfile.Key("image", pathReader(&c.Map.Image, folder)),
			userfile.Key("layers", oneOrList(maxLayers, func(v userfile.Value) error {
				c.Map.Layers = append(c.Map.Layers, "")
				return pathReader(&c.Map.Layers[len(c.Map.Layers)-1], folder).Read(v)
			})),
		))),
		userfile.Key("theme", c.Console.themeReader()),
		userfile.Key("capture_size", userfile.Size(&c.CaptureSize, 64<<10, 1<<40)),
		userfile.Key("keep_captures", orOff(userfile.Map(
			userfile.Key("size", orOff(userfile.Size(&c.KeepCaptures.Size, 1e6, 1<<50))),
			userfile.Key("age", orOff(userfile.Duration(&c.KeepCaptures.Age, time.Minute, 36500*userfile.Day))),
		))),
	)
}

// orOff also takes the word off, which leaves the setting as it is. It suits settings that are off by default.
func orOff(read userfile.Reader) userfile.Reader {
	return func(v userfile.Value) error {
		if v.IsOff() {
			return nil
		}
		return read.Read(v)
	}
}

// oneOrList reads a list, or a single item without the brackets.
func oneOrList(most int, item userfile.Reader) userfile.Reader {
	return func(v userfile.Value) error {
		if v.IsScalar() {
			return item.Read(v)
		}
		return userfile.List(most, item).Read(v)
	}
}

// pathReader reads the name of a file, and makes it absolute. It may start with ~, or be relative to folder.
func pathReader(to *string, folder string) userfile.Reader {
	return userfile.Text(to, maxPath).Then(func() (err error) {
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

func (c *Console) themeReader() userfile.Reader {
	return userfile.OneOf(&c.Theme, "auto", "dark", "light")
}

func (c *Config) readStation(v userfile.Value) error {
	var lat, lon *float64
	err := userfile.Map(
		userfile.Key("lat", userfile.Optional(&lat, latitude), "latitude"),
		userfile.Key("lon", userfile.Optional(&lon, longitude), "longitude", "long", "lng"),
		userfile.Key("body", userfile.OneOf(&c.Body, string(geo.Mars), string(geo.Moon), string(geo.Earth))),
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

func latitude(to *float64) userfile.Reader  { return userfile.Parsed(to, geo.ParseLatitude) }
func longitude(to *float64) userfile.Reader { return userfile.Parsed(to, geo.ParseLongitude) }

// roverReader takes {name: Juniper}, or the name alone.
func (c *Config) roverReader(rover codec.Name) userfile.Reader {
	return func(v userfile.Value) error {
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
			if userfile.Fold(taken) == userfile.Fold(name) {
				return fmt.Errorf("rovers %d and %d are both called %s", other, rover, name)
			}
		}
		c.RoverNames[rover] = name
		return nil
	}
}
