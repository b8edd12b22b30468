package tui

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

// drawRectangle draws an area to the north-east of the chosen rover.
const drawRectangle = "2 a a up up up right right right right"

// square is a GeoJSON polygon of about 220 by 240 m, near the demo's station.
const square = `{"type":"Polygon","coordinates":[[[77.580,18.380],[77.584,18.380],[77.584,18.384],[77.580,18.384],[77.580,18.380]]]}`

func writeFile(t *testing.T, name, content string) string {
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func (h *harness) paste(text string) *harness { return h.send(tea.PasteMsg{Content: text}) }

func (h *harness) submittedSites() (n int) {
	for _, plan := range h.submitted {
		n += len(plan.Tasks)
	}
	return n
}

func TestOperatorDrawsAnAreaSeesThePlanAndConfirmsIt(t *testing.T) {
	h := newHarness(t, demoFleet(t)).keys("2 a a enter").shows("An area needs").keys("esc "+drawRectangle+" enter").shows("in 4 missions", "about ")
	h.keys("'wide' enter").shows(`"wide"`)
	h.keys("'100m' tab tab '2'").shows("in 2 missions").keys("enter").shows("Start this survey?", "thermometer every 100m", "about ")
	assert.Empty(t, h.transmitted)
	h.keys("y").shows("fills in")
	require.Len(t, h.submitted, 2)
	assert.InDelta(t, 8, h.submittedSites(), 4, "the area is about 300 m by 230 m")
	assert.NotContains(t, h.screen(), "Enter plans", "the sketch has gone")
}

func TestClicksDrawAPolygon(t *testing.T) {
	h := newHarness(t, demoFleet(t)).keys("2 a")
	for _, at := range [][2]int{{30, 8}, {50, 8}, {70, 3}} {
		h.send(tea.MouseClickMsg{X: at[0], Y: at[1], Button: tea.MouseLeft})
	}
	h.keys("u").send(tea.MouseClickMsg{X: 40, Y: 14, Button: tea.MouseLeft}).keys("enter '100' enter y")
	assert.InDelta(t, 18, h.submittedSites(), 8, "a triangle of about 770 m by 460 m")
}

func TestOpenTakesSitesAreasAndAnswers(t *testing.T) {
	demo := demoFleet(t)
	route := writeFile(t, "ridge.gpx", `<gpx><rte><rtept lat="18.381" lon="77.581"/><rtept lat="18.382" lon="77.582"/></rte></gpx>`)
	h := newHarness(t, demo).keys("3 o").paste(route).keys("enter").shows("waypoint at 18.381").keys("n tab 't' tab 'walk' enter").shows("thermometer ×3").keys("y")
	assert.Equal(t, []string{"submit walk [] 2 tasks"}, h.transmitted)

	h = newHarness(t, demo).keys("3 o").paste(writeFile(t, "field.geojson", square)).keys("enter").shows("Survey", "5.3 ha").keys("'50' enter y")
	assert.InDelta(t, 22, h.submittedSites(), 5)

	demo.Run.Config.Site.Lon, demo.Run.Config.Fence = -demo.Run.Config.Site.Lon, nil
	h = newHarness(t, demo).keys("3 o").paste(writeFile(t, "sites.csv", "lat,lon\n18.381,77.581\n")).keys("enter").shows("How is sites.csv meant?", "they are west")
	h.keys("1").shows("18.381, -77.581")
}

func TestWaypointsAndScheduleSurviveTheEditor(t *testing.T) {
	h := newHarness(t, demoFleet(t))
	plan := mission.Plan{
		Name: "patrol", Priority: 5, Confidence: 0.95, Team: 1, Start: h.shown.Now.Add(2 * time.Hour).Truncate(time.Second), Every: 6 * time.Hour,
		Tasks: []mission.Task{{Site: h.shown.Run.Config.Site, Waypoint: true}},
	}
	h.change(func(s *fleet.Snapshot) {
		s.Missions = []mission.Mission{{ID: 1, Revision: 1, State: mission.Queued, Plan: plan, Progress: make([]mission.Progress, 1)}}
	})
	h.keys("3").shows("starts in 2 h", "from 2027-03-01 11:04:59 UTC, every 6h", "waypoint").keys("e enter y")
	assert.Equal(t, []mission.Plan{plan}, h.submitted)
}

func TestLayersLieUnderTheFleet(t *testing.T) {
	spring := writeFile(t, "places.kml", `<kml><Placemark><name>Old well</name><Point><coordinates>77.566,18.38</coordinates></Point></Placemark></kml>`)
	h := newHarness(t, demoFleet(t)).keys("2")
	bare := h.lines()[3:20]
	h.change(func(s *fleet.Snapshot) { s.Run.Config.Map.Layers = []string{writeFile(t, "field.geojson", square)} })
	assert.False(t, slices.Equal(bare, h.lines()[3:20]))
	assert.Equal(t, bare, h.keys("b").lines()[3:20])
	h.keys("b").change(func(s *fleet.Snapshot) { s.Run.Config.Map.Layers = []string{writeFile(t, "bad.kml", "<kml><"), spring} })
	h.shows("+ Old well", "The map cannot show bad.kml:")
}
