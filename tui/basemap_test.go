package tui

import (
	"fmt"
	"image"
	"image/png"
	"os"
	"path/filepath"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/colorprofile"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/replay"
)

// writeBaseMap writes a rough, square picture that is a twentieth of a degree wide, with the site in its middle.
func writeBaseMap(tb testing.TB, site codec.Location, side int) string {
	tb.Helper()
	picture := image.NewRGBA(image.Rect(0, 0, side, side))
	for i := range side * side {
		x, y := i%side*256/side, i/side*256/side
		copy(picture.Pix[4*i:], []byte{byte(x * y), byte(x ^ y), byte(7 * y), 255})
	}
	stem := filepath.Join(tb.TempDir(), "site")
	file, err := os.Create(stem + ".png")
	require.NoError(tb, err)
	require.NoError(tb, (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(file, picture))
	require.NoError(tb, file.Close())
	lat, lon := site.Degrees()
	step := 0.05 / float64(side)
	require.NoError(tb, os.WriteFile(stem+".pgw", fmt.Appendln(nil, step, 0, 0, -step, lon-0.025, lat+0.025), 0o600))
	return stem + ".png"
}

const darkGrey = `48;5;23[2-6]m`

func TestBaseMapIsReadAfterTheFirstScreenAndFollowsTheConfig(t *testing.T) {
	demo := demoFleet(t)
	demo.Run.Config.Map.Image = writeBaseMap(t, demo.Run.Config.Site, 64)
	h := newHarness(t, demo).keys("2")
	assert.NotRegexp(t, darkGrey, h.View().Content)
	assert.Regexp(t, darkGrey, h.change(func(*fleet.Snapshot) {}).View().Content)

	h.change(func(s *fleet.Snapshot) { s.Run.Config.Map.Image = writeBaseMap(t, codec.Location{Lat: 1, Lon: 1}, 64) }).shows("of another place")
	h.change(func(s *fleet.Snapshot) { s.Run.Config.Map.Image += ".gone" }).keys("1 2").shows("The map cannot show site.png.gone: ", "●01")
}

func TestReplayShowsThisComputersBaseMap(t *testing.T) {
	local := config.Map{Image: writeBaseMap(t, demoFleet(t).Run.Config.Site, 64)}
	h := newHarness(t, nil, func(o *Options) { o.Player, o.Map = openLog(t, demoCapture, replay.Options{}), &local }).keys("2 $")
	assert.Regexp(t, darkGrey, h.View().Content)
}

// BenchmarkBaseMap uses a PNG of 8,000 pixels a side. The first screen should take as long with it as without, and a
// frame of panning under 16 ms.
func BenchmarkBaseMap(b *testing.B) {
	without := simulatedFleet(b, 50, 5*time.Minute)
	with := *without
	with.Run.Config.Map.Image = writeBaseMap(b, with.Run.Config.Site, 8000)
	firstScreen := func(s *fleet.Snapshot) func(*testing.B) {
		return func(b *testing.B) {
			for b.Loop() {
				newHarness(b, s).resize(200, 60)
			}
		}
	}
	b.Run("first screen without", firstScreen(without))
	b.Run("first screen", firstScreen(&with))
	var h *harness
	b.Run("reading", func(b *testing.B) {
		for b.Loop() {
			h = newHarness(b, &with).colours(colorprofile.TrueColor).resize(200, 60).change(func(*fleet.Snapshot) {})
		}
	})
	b.Run("panning", func(b *testing.B) {
		require.NotNil(b, h, "it needs the benchmark before it")
		require.NotNil(b, h.keys("2").BaseMap.Ground)
		for i := 0; b.Loop(); i++ {
			h.Update(tea.KeyPressMsg{Text: "HJLK"[i%4:][:1]})
		}
	})
}
