package mission

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/roverdeck/roverdeck/codec"
)

func readCase(t *testing.T, name string, overrides Overrides) ([]Plan, []string, error) {
	text, err := os.ReadFile("testdata/cases/" + name)
	require.NoError(t, err)
	return fenced().ReadWith(name, strings.NewReader(string(text)), overrides)
}

func TestFilesThatWereOnceMisread(t *testing.T) {
	for name, want := range map[string]string{
		"02a-error-cells.csv": `:3: "#N/A" is not a latitude`, "03-outside-fence-disagrees.csv": "the rows disagree",
		"08a-rover-column.csv": "did you mean named_rovers?", "15a-header-late.csv": "limit of 100 lines", "15b-header-wide.csv": "limit of 1024 cells",
	} {
		_, _, err := readCase(t, name, Overrides{})
		assert.ErrorContains(t, err, want, name)
	}
	for name, want := range map[string]string{
		"04-two-tables.csv": ":2: the line has a position, but is above the header", "05-commented-first-row.csv": `:4: the row names no mission, so it continues "ridge"`,
	} {
		_, remarks, err := readCase(t, name, Overrides{})
		assert.NoError(t, err, name)
		assert.Contains(t, strings.Join(remarks, "\n"), want, name)
	}
	for _, name := range []string{"08b-west-column.csv", "12a-site-list.csv", "12b-sites.geojson", "12c-qgc.plan", "12d-degrees-minutes.csv"} {
		plans, _, err := readCase(t, name, Overrides{Experiment: "photo"})
		require.NoError(t, err, name)
		assert.Equal(t, Task{Site: site(18.4, 77.58), Experiment: 2, Repetitions: 1}, plans[0].Tasks[0], name)
	}
}

func TestOverridesSupplyOnlyWhatTheFileLacks(t *testing.T) {
	plans, _, err := readCase(t, "12b-sites.geojson", Overrides{})
	require.NoError(t, err)
	assert.Equal(t, "12b-sites", plans[0].Name)
	assert.Equal(t, []Task{{Site: site(18.4, 77.58), Waypoint: true}}, plans[0].Tasks)

	const text = "name,lat,lon,experiment\nA,18.4,77.5,photo\nB,18.4,77.6,\nC,18.4,77.7,waypoint\n"
	plans, _, err = jezero().ReadWith("f", strings.NewReader(text), Overrides{Name: "ridge", Experiment: "thermometer"})
	require.NoError(t, err)
	assert.Equal(t, []Plan{{Name: "ridge", Priority: 5, Confidence: 0.95, Team: 1, Tasks: []Task{
		{Site: site(18.4, 77.5), Experiment: 2, Repetitions: 1}, {Site: site(18.4, 77.6), Experiment: 1, Repetitions: 3}, {Site: site(18.4, 77.7), Waypoint: true},
	}}}, plans)
}

func TestColumnsOfAnotherProgramsListAreNotTakenForOurs(t *testing.T) {
	plans, remarks, err := readText("name,lat,lon,priority,team,start\nA,18.4,77.5,high,blue,09:00\nB,18.4,77.6,low,red,10:00\n")
	require.NoError(t, err)
	require.Len(t, plans, 1)
	assert.Contains(t, remarks[0], `"name", "priority", "team", "start" are not used`)
}

func TestAFeaturesPropertiesGiveItsTask(t *testing.T) {
	plans, _, err := readText(`{"type":"Feature","properties":{"Experiment":"photo","params":"wide","repetitions":2,"priority":"high"},
		"geometry":{"type":"Point","coordinates":[77.5,18.4]}}`)
	require.NoError(t, err)
	assert.Equal(t, []Task{{Site: site(18.4, 77.5), Experiment: 2, Params: "wide", Repetitions: 2}}, plans[0].Tasks)
}

func TestOurOwnFormatIsReadAsWrittenEvenIfItLooksAmbiguous(t *testing.T) {
	plans, remarks, err := readText(csvHeader + "a,33°15',119°30',photo")
	require.NoError(t, err)
	assert.Equal(t, site(33.25, 119.5), plans[0].Tasks[0].Site)
	assert.Contains(t, remarks[0], "--west")
}

func TestAScheduleAndWaypointsAreRead(t *testing.T) {
	want := []Plan{{Name: "patrol", Priority: 5, Confidence: 0.95, Team: 1, Start: time.Date(2027, 3, 1, 9, 0, 0, 0, time.UTC), Every: 6 * time.Hour,
		Tasks: []Task{{Site: site(18.4, 77.5), Waypoint: true}, {Site: site(18.41, 77.5), Experiment: 2, Repetitions: 1}},
	}}
	for _, text := range []string{
		fixture(t, "schedule.yaml"), "mission,lat,lon,experiment,start,every\npatrol,18.4,77.5,,2027-03-01T09:00Z,6 h\n,18.41,77.5,photo,,\n",
	} {
		plans, _, err := readText(text)
		require.NoError(t, err)
		assert.Equal(t, want, plans)
	}
}

func TestAWrittenPlanIsReadBack(t *testing.T) {
	text := rapid.OneOf(rapid.StringMatching(`[!-~é]([ !-~é]?[!-~]){0,8}`), rapid.SampledFrom([]string{"null", "~", "No", "1e3", "a: b", "a #b"}))
	rapid.Check(t, func(t *rapid.T) {
		task := Task{Waypoint: rapid.Bool().Draw(t, "waypoint"), Site: codec.Location{
			Lat: rapid.Int32Range(-900e6, 900e6).Draw(t, "lat"), Lon: rapid.Int32Range(-1800e6, 1800e6).Draw(t, "lon"),
		}}
		if !task.Waypoint {
			task.Experiment, task.Params, task.Repetitions = 1, text.Draw(t, "params"), rapid.IntRange(0, 5).Draw(t, "repetitions")
		}
		plan, err := jezero().Check(Plan{
			Name: text.Draw(t, "name"), Priority: rapid.IntRange(1, 9).Draw(t, "priority"), Confidence: rapid.Float64Range(0.5, 0.9999).Draw(t, "confidence"),
			Rovers: rapid.SampledFrom([][]int{nil, {7}, {3, 7}}).Draw(t, "rovers"), OutsideFence: rapid.Bool().Draw(t, "outside"),
			Start: time.UnixMilli(rapid.Int64Range(1e12, 3e12).Draw(t, "start")).UTC(), Every: time.Duration(rapid.IntRange(0, 1e6).Draw(t, "every")) * time.Second,
			Tasks: []Task{task},
		})
		require.NoError(t, err)
		again, _, err := readText(string(jezero().AppendFile(nil, plan, plan)))
		require.NoError(t, err)
		require.Equal(t, []Plan{plan, plan}, again)
	})
}
