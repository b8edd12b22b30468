package tui

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"image"
	"image/color"
	"image/jpeg"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/colorprofile"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

// sunrise is a picture of a white disc in a blue sky, over dark red ground.
func sunrise() *image.RGBA {
	picture := image.NewRGBA(image.Rect(0, 0, 64, 48))
	for i := range 64 * 48 {
		x, y, colour := i%64, i/64, color.RGBA{0, 95, 255, 255}
		if y >= 32 {
			colour = color.RGBA{95, 0, 0, 255}
		} else if math.Hypot(float64(x-20), float64(y-14)) < 9 {
			colour = color.RGBA{255, 255, 255, 255}
		}
		picture.SetRGBA(x, y, colour)
	}
	return picture
}

func sunrisePNG() []byte {
	var file bytes.Buffer
	_ = png.Encode(&file, sunrise()) // a buffer cannot fail
	return file.Bytes()
}

func (h *harness) ResultData(int64) ([]byte, error) {
	if h.photo == nil {
		return nil, errors.New("it was pruned")
	}
	return h.photo, nil
}

func (h *harness) colours(profile colorprofile.Profile) *harness {
	return h.send(tea.ColorProfileMsg{Profile: profile})
}

const openPhoto = "4 / 'photo' enter enter"

func TestPhotoIsShownAsWellAsTheTerminalAllows(t *testing.T) {
	demo := demoFleet(t)
	h := newHarness(t, demo).colours(colorprofile.TrueColor).keys(openPhoto).shows("PNG 64×48", "1 of ")
	assert.Contains(t, h.View().Content, "48;2;0;95;255m")
	assert.Contains(t, h.colours(colorprofile.ANSI256).View().Content, "48;5;27m")
	assert.Regexp(t, `48;5;(4|12)m`, h.colours(colorprofile.ANSI).View().Content)
	assert.Regexp(t, `░█+▓?░`, h.colours(colorprofile.ASCII).lines()[8], "with no colours, the sun is still brighter than the sky")
	assert.Regexp(t, `:@+\*:`, newHarness(t, demo, func(o *Options) { o.Look.ASCII = true }).keys(openPhoto).screen())

	h.keys("right").shows("2 of ").keys("left").shows("1 of ").keys("esc").shows("Results")
	var file bytes.Buffer
	require.NoError(t, jpeg.Encode(&file, sunrise(), nil))
	h.photo = file.Bytes()
	h.keys("enter").shows("JPEG 64×48")
}

func TestPhotoThatCannotBeShownSaysWhy(t *testing.T) {
	huge := sunrisePNG()
	binary.BigEndian.PutUint64(huge[16:], 60_000<<32|60_000)
	binary.BigEndian.PutUint32(huge[29:], crc32.ChecksumIEEE(huge[12:29]))
	demo := demoFleet(t)
	for want, data := range map[string][]byte{
		"too large: its 60000×60000": huge, "ends too soon": sunrisePNG()[:30], "PNG is damaged": sunrisePNG()[:120],
		"not a PNG, JPEG or GIF": []byte("1,2,3\n"), "it was pruned": nil,
	} {
		h := newHarness(t, demo)
		h.photo = data
		h.keys(openPhoto).shows(want)
	}
}

// withSurvey puts one survey of 8 by 5 sites in place of the missions. Its values rise to the east, one site has no
// majority, and the last row is still to be done.
func withSurvey(s *fleet.Snapshot) {
	m := mission.Mission{ID: 1, Revision: 1, State: mission.Assigned, Plan: mission.Plan{Name: "east slope", Team: 1}}
	for i := range 40 {
		column, row := i%8, i/8
		site := s.Run.Config.Body.Move(s.Run.Config.Site, float64(column)*160-1500, 300-float64(row)*160)
		m.Plan.Tasks = append(m.Plan.Tasks, mission.Task{Site: site, Experiment: 1, Repetitions: 3})
		progress := mission.Progress{Revision: 1}
		for n := 0; n < 3 && row < 4; n++ {
			value := -40 + 3*float64(column)
			if i == 11 {
				value += 50 * float64(n)
			}
			progress.Readings = append(progress.Readings, mission.Reading{Result: int64(1000 + 3*i + n), Rover: 1, Value: &value})
		}
		m.Progress = append(m.Progress, progress)
	}
	s.Missions = []mission.Mission{m}
}

func TestValuesOnTheMapReadWithAndWithoutColour(t *testing.T) {
	h := newHarness(t, demoFleet(t)).change(withSurvey).resize(160, 45).keys("2").shows("thermometer -40.0 ███████ -19.0 °C", "? no majority")
	for _, grade := range []string{"48;5;54m", "48;5;220m"} {
		assert.Contains(t, h.View().Content, grade)
	}
	h.colours(colorprofile.ASCII).shows("-40.0 = 1234567 = -19.0 °C")
	assert.Regexp(t, `1\D+2\D+\d\D+\?\D+\d\D+\d\D+`, h.screen())
	assert.NotContains(t, h.keys("v").screen(), "thermometer")
	h.keys("v").shows("thermometer")
}

// ridges is ground that rises and falls from west to east.
type ridges struct{}

func (ridges) Elevation(l codec.Location) float64 { return 30 * math.Sin(float64(l.Lon)/20_000) }

func TestTerrainLiesUnderTheMapUntilItIsHidden(t *testing.T) {
	demo := demoFleet(t)
	bare := newHarness(t, demo).keys("2").lines()[3:20]
	h := newHarness(t, demo, func(o *Options) { o.Terrain = ridges{} }).keys("2").shows("●01")
	assert.Regexp(t, `48;5;23\dm`, h.View().Content, "in dark greys")
	assert.NotContains(t, h.keys("b").View().Content, "48;5;23")
	assert.Equal(t, bare, h.lines()[3:20])

	h.keys("b").colours(colorprofile.ASCII)
	assert.NotContains(t, h.screen(), "░", "without colours it starts hidden")
	assert.Greater(t, strings.Count(h.keys("b").screen(), "░"), 100)
}

func (h *harness) Missions() ([]mission.Mission, error) { return h.shown.Missions, nil }

func (h *harness) ExportValues(w io.Writer, format string, _ config.Config, missions []mission.Mission) error {
	_, err := fmt.Fprint(w, len(missions), " missions as ", format)
	return err
}

func TestExportWritesANewFileInTheFormatOfItsName(t *testing.T) {
	path := filepath.Join(t.TempDir(), "day one.KML")
	h := newHarness(t, demoFleet(t)).keys("4 e 'values.doc' enter").shows("end the name in").keys("esc e").paste(path).keys("enter").shows("Wrote ")
	h.change(withSurvey).keys("e").paste(path).keys("enter").shows("is there already")
	written, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, "7 missions as kml", string(written))
}
