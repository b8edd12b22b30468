package config

import (
	"fmt"
	"os"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geofile"
	"github.com/roverdeck/roverdeck/fleet/internal/userfile"
)

const maxCorners = 1000

// fenceReader takes a list of corners, or the name of a file that holds one polygon. The station must have been read.
func (c *Config) fenceReader(folder string, remarks *[]string) userfile.Reader {
	return func(v userfile.Value) error {
		switch {
		case v.IsOff():
			return nil
		case !v.IsScalar():
			return c.readCorners(v)
		}
		if err := pathReader(&c.FenceFile, folder).Read(v); err != nil {
			return err
		}
		more, err := c.readFenceFile()
		*remarks = append(*remarks, more...)
		return err
	}
}

func (c *Config) readFenceFile() (remarks []string, err error) {
	source, err := os.Open(c.FenceFile)
	if err != nil {
		// It is not wrapped, or a caller would take a missing fence file for a missing config, and go on with the defaults.
		return nil, fmt.Errorf("the fence is a list of corners or the name of a file, and that file cannot be read: %s", err.Error())
	}
	defer func() { _ = source.Close() }()
	file, err := geofile.Read(c.FenceFile, source, geofile.Options{Body: c.Body, Near: &c.Site})
	if err != nil {
		return nil, err
	}
	c.Fence, remarks, err = file.Fence()
	if err == nil && len(c.Fence) > maxCorners {
		err = fmt.Errorf("the fence has %d corners, and the limit is %d: simplify it in your map tool", len(c.Fence), maxCorners)
	}
	return remarks, err
}

func (c *Config) readCorners(v userfile.Value) error {
	if err := userfile.List(maxCorners, c.readCorner).Read(v); err != nil {
		return err
	}
	// Map tools close a ring by repeating its first corner.
	c.Fence = slices.Compact(c.Fence)
	if last := len(c.Fence) - 1; last > 0 && c.Fence[last] == c.Fence[0] {
		c.Fence = c.Fence[:last]
	}
	return c.Fence.Check()
}

func (c *Config) readCorner(v userfile.Value) error {
	var lat, lon float64
	read := userfile.Map(
		userfile.Key("lat", latitude(&lat), "latitude").Required(),
		userfile.Key("lon", longitude(&lon), "longitude", "long", "lng").Required(),
	)
	if v.IsList() || v.IsScalar() {
		read = userfile.Tuple("a corner is [lat, lon], with points for decimals", latitude(&lat), longitude(&lon))
	}
	if err := read.Read(v); err != nil {
		return err
	}
	corner, err := codec.NewLocation(lat, lon)
	c.Fence = append(c.Fence, corner)
	return err
}
