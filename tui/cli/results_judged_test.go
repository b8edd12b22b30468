package cli

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/charmbracelet/x/ansi"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link/testneeds"
)

const surveyName = `=delta <front> & "co"`

// judgedSurvey has a task with each verdict.
func judgedSurvey() mission.Mission {
	plan := mission.Plan{Name: surveyName, Priority: 5, Team: 1}
	for i := range int32(3) {
		plan.Tasks = append(plan.Tasks, mission.Task{Site: codec.Location{Lat: 184_500_000 + i*10_000, Lon: -774_000_001}, Experiment: 1, Repetitions: 3})
	}
	plan.Tasks = append(plan.Tasks, mission.Task{Site: codec.Location{Lat: 184_600_000, Lon: 774_000_000}, Experiment: 2, Params: "wide", Repetitions: 1})
	plan.Tasks = append(plan.Tasks, mission.Task{Site: codec.Location{Lat: 184_700_000}, Waypoint: true})
	m := mission.New(plan, time.Date(2030, 5, 17, 9, 0, 0, 0, time.UTC))
	for task, values := range [][]float64{{20, 180, 21}, {-40, 20, 90}, {5}} {
		for _, value := range values {
			m.Progress[task].Readings = append(m.Progress[task].Readings, mission.Reading{Rover: 7, Value: &value})
		}
	}
	m.ID, m.Progress[3].Readings = 1, []mission.Reading{{Rover: 7}}
	return m
}

func folderWithStore(t *testing.T, fill func(*store.Store) error) string {
	folder := config.Folder(t.TempDir())
	s, err := store.Open(folder.Database())
	require.NoError(t, err)
	require.NoError(t, fill(s))
	require.NoError(t, s.Close())
	return string(folder)
}

func folderWithSurvey(t *testing.T) string {
	return folderWithStore(t, func(s *store.Store) error { return s.SaveMission(judgedSurvey()) })
}

// earthWithSurvey is the folder of an Earth whose station is on the Moon, and calls the thermometer a probe.
func earthWithSurvey(t *testing.T) string {
	return folderWithStore(t, func(s *store.Store) error {
		catalogue := mission.DefaultCatalogue()
		catalogue[0].Name = "probe"
		_, _, err := s.BecomeEarth(1)
		require.NoError(t, err)
		_, _, err = s.TakeStation(store.StationInfo{ID: 9, Version: 1, Body: geo.Moon, Experiments: catalogue})
		require.NoError(t, err)
		_, err = s.TakeMission(9, 2, judgedSurvey())
		return err
	})
}

func TestEachTaskIsJudged(t *testing.T) {
	folder := folderWithSurvey(t)
	status, out, _ := runResults(folder, "", "--judged", "--format", "csv")
	assert.Equal(t, exitDone, status)
	assert.Equal(t, strings.ReplaceAll(`mission,name,revision,task,lat,lon,experiment,params,value,unit,readings,agreeing,verdict
1,NAME,1,1,18.45,-77.4000001,thermometer,,20.5,°C,3,2,agreed
1,NAME,1,2,18.451,-77.4000001,thermometer,,,°C,3,0,no-majority
1,NAME,1,3,18.452,-77.4000001,thermometer,,,°C,1,0,waiting
1,NAME,1,4,18.46,77.4,photo,wide,,,1,0,file
`, "NAME", `"'=delta <front> & ""co"""`), out)

	_, out, _ = runResults(folder, "", "--judged", "--format", "jsonl", "--mission", "M1")
	assert.JSONEq(t, `{"mission":1,"name":"=delta <front> & \"co\"","revision":1,"task":1,"lat":18.45,"lon":-77.4000001,
		"experiment":"thermometer","value":20.5,"unit":"°C","readings":3,"agreeing":2,"verdict":"agreed"}`, strings.Split(out, "\n")[0])

	for says, args := range map[string][]string{"no mission 2": {"--mission", "2"}, "leave out --rover": {"--rover", "7"}} {
		status, out, errs := runResults(folder, "", append(args, "--judged")...)
		assert.Equal(t, exitUsage, status)
		assert.Contains(t, errs, says)
		assert.Empty(t, out)
	}
}

func TestEarthJudgesByTheStationsSettings(t *testing.T) {
	_, out, _ := runResults(earthWithSurvey(t), "", "--judged", "--format", "geojson")
	var collection struct {
		Body, Description string
		Features          []struct {
			Properties struct{ Experiment, Body string }
		}
	}
	require.NoError(t, json.Unmarshal([]byte(out), &collection))
	assert.Equal(t, "moon", collection.Body)
	assert.Contains(t, collection.Description, "3.67 times too long")
	require.Len(t, collection.Features, 4)
	assert.Equal(t, "probe", collection.Features[0].Properties.Experiment)
}

func TestGDALReadsAFeatureForEachTask(t *testing.T) {
	ogrinfo := testneeds.Program(t, "ogrinfo")
	describe := func(folder, format string, args ...string) string {
		status, out, errs := runResults(folder, "", append(args, "--format", format)...)
		require.Equal(t, exitDone, status, errs)
		path := filepath.Join(t.TempDir(), "results."+format)
		require.NoError(t, os.WriteFile(path, []byte(out), 0o600))
		described, err := exec.CommandContext(t.Context(), ogrinfo, "-ro", "-al", path).CombinedOutput()
		require.NoError(t, err, string(described))
		assert.NotRegexp(t, "ERROR|Warning", string(described))
		return string(described)
	}
	for _, format := range []string{"geojson", "kml"} {
		described := describe(folderWithSurvey(t), format, "--judged")
		for _, want := range []string{
			"Feature Count: 4", "POINT (-77.4000001 18.45)", "value (Real) = 20.5", "verdict (String) = no-majority",
			"task (Integer) = 4", "body (String) = mars", "(String) = " + surveyName,
		} {
			assert.Contains(t, described, want, format)
		}
		if !testing.Short() {
			assert.Contains(t, describe(folderWithResults(t), format), "Feature Count: 3", format)
			assert.Contains(t, describe(t.TempDir(), format, "--judged"), "Feature Count: 0", format)
		}
	}
}

func onTerminal(t *testing.T, folder string, width int, run func(*env) error) string {
	var out, errs strings.Builder
	terminal := &terminalOutput{
		Writer: &out, width: width, now: time.Date(2030, 5, 17, 15, 0, 0, 0, time.FixedZone("", 2*3600)),
		roverNames: func() map[codec.Name]string { return map[codec.Name]string{7: "Dusty"} },
	}
	require.NoError(t, run(&env{folderFlags: folderFlags{Data: folder}, ctx: t.Context(), stdout: terminal, stderr: &errs}))
	return out.String()
}

func TestATerminalGetsNamesUnitsAndLocalTimes(t *testing.T) {
	assert.Equal(t, `MISSION  REV  ROVER    EXPERIMENT   TAKEN                  LAT        LON     VALUE  PARAMS    CARRIER  RECEIVED  AT EARTH
M4         1  7 Dusty  thermometer  1970-01-01 02:00  18.45000  -77.40000  -12.5 °C            9        11:00:00  yes
M4         2  8        photo        1970-01-01 02:00   0.00000    0.00000       8 B  =1+1�[2J  9        11:00:00
M5         1  7 Dusty  99           1970-01-01 02:00   0.00000    0.00000       0 B            9        11:00:00
`, onTerminal(t, folderWithResults(t), 160, resultsListCmd{Format: "table"}.Run))
}

func TestATableFitsItsTerminalAndSaysWhatItLeftOut(t *testing.T) {
	survey, results := folderWithSurvey(t), folderWithResults(t)
	missions := &missionListCommand{formatFlag: formatFlag{Format: "table"}}
	for width := 20; width <= 140; width += 20 {
		judged := onTerminal(t, survey, width, resultsListCmd{Format: "table", Judged: true}.Run)
		for line := range strings.Lines(judged + onTerminal(t, results, width, resultsListCmd{Format: "table"}.Run) + onTerminal(t, survey, width, missions.Run)) {
			assert.LessOrEqual(t, ansi.StringWidth(line), width, line)
		}
		assert.Equal(t, !strings.Contains(judged, "REV"), strings.Contains(judged, "Not shown"), judged)
		if width >= 80 {
			assert.Regexp(t, `20\.5 °C .*agreed`, judged)
		}
	}
}
