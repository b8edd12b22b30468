package mission

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/roverdeck/roverdeck/link/textfile"
)

var version1 = []Plan{
	{Name: "delta front", Priority: 7, Confidence: 0.95, Team: 2, Tasks: []Task{
		{Site: site(18.45, 77.4), Experiment: 1, Repetitions: 3},
		{Site: site(18.47, 77.38), Experiment: 2, Params: "wide", Repetitions: 1},
	}},
	{Name: "crête sud", Priority: 5, Confidence: 0.999, Team: 2, Rovers: []int{3, 7}, OutsideFence: true, Tasks: []Task{
		{Site: site(18.3125, 77.61), Experiment: 1, Repetitions: 7},
	}},
}

func fixture(t testing.TB, name string) string {
	text, err := os.ReadFile("testdata/" + name)
	require.NoError(t, err)
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

func readText(text string) ([]Plan, []string, error) {
	return jezero().Read("f", strings.NewReader(text))
}

func TestVersion1IsReadHoweverItWasSaved(t *testing.T) {
	for _, name := range []string{"version1.yaml", "version1.csv"} {
		text := fixture(t, name)
		utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
		for how, saved := range map[string]string{
			"clean": text, "UTF-16": utf16, "marked": "\uFEFF" + text, "from Markdown": "```text\n" + text + "```\n",
			"CRLF": strings.ReplaceAll(text, "\n", "\r\n"), "CR": strings.ReplaceAll(text, "\n", "\r"),
		} {
			plans, remarks, err := readText(saved)
			assert.NoError(t, err, "%s, %s", name, how)
			assert.Equal(t, version1, plans, "%s, %s", name, how)
			assert.Empty(t, remarks)
		}
		legacy, _ := charmap.Windows1252.NewEncoder().String(text)
		plans, remarks, err := readText(legacy)
		require.NoError(t, err)
		assert.Equal(t, version1, plans)
		assert.Contains(t, strings.Join(remarks, ""), "Windows-1252")
	}
}

const csvHeader = "mission,lat,lon,experiment\n"

func TestFormsOfOneMission(t *testing.T) {
	rules := jezero()
	rules.Station = site(-18.4, -77.4)
	want := []Plan{{Name: "a b", Priority: 5, Confidence: 0.95, Team: 1, Tasks: []Task{
		{Site: site(-18.45, -77.4), Experiment: 1, Repetitions: 3}, {Site: site(-18.5, -77.4), Experiment: 2, Repetitions: 1},
	}}}
	const tasks = "[{lat: -18.45, lon: -77.4, experiment: thermometer}, {lat: -18.5, lon: -77.4, experiment: photo}]"
	for form, text := range map[string]string{
		"semicolons and decimal commas": "mission;lat;lon;experiment\na b;-18,45;-77,4;thermometer\na b;-18,5;-77,4;photo",
		"tabs":                          "mission\tlat\tlon\texperiment\tparams\na b\t-18.45\t-77.4\t1\t\na b\t-18.5\t-77.4\t2\n",
		"a sep line":                    "sep=:\nmission:lat:lon:experiment\na b:-18.45:-77.4:1\na b:-18.5:-77.4:2\n",
		"a title, and empty rows":       "Plan: sol 12,,,\nTasks: two\n\n" + csvHeader + ",,,\na b,-18.45,-77.4,1\n\n# a note\na b,-18.5,-77.4,2\n,,,\n",
		"case, order, spaces and sides": " Experiment , Longitude (°),LATITUDE,Name\nThermometer, 77.4° W ,18.45° S, a  b\nPHOTO,282.6,−18.5,A b\n",
		"merged cells":                  csvHeader + "a b,-18.45,-77.4,1\n,-18.5,-77.4,2\n",
		"quotes":                        `"mission","lat","lon","experiment"` + "\n" + `"a b", "-18,45","-77,4",1` + "\n" + `a b,18°30'00" S,-77.4,2`,
		"two files joined":              csvHeader + "a b,-18.45,-77.4,1,\n" + csvHeader + "a b,-18.5,-77.4,2,\n",
		"a YAML list":                   "- name: a b\n  tasks: " + tasks,
		"a list under missions":         "version: 1\nmissions:\n  - {name: a b, tasks: " + tasks + "}",
		"YAML with a header in a note":  "# mission,lat,lon,experiment\nname: a b\nconfidence: 95%\ntasks: " + tasks,
		"YAML with tabs and commas":     "Name: a b\nTasks:\n\t- Latitude: −18,45\n\t  Longitude: 282,6\n\t  experiment: 1\n\t- {lat: 18.5° S, lon: -77.4, experiment: photo}",
		"JSON": `{"name":"a b","tasks":[{"lat":-18.45,"lon":-77.4,"experiment":1},` +
			`{"lat":-18.5,"lon":-77.4,"experiment":"photo","params":null}]}`,
	} {
		plans, remarks, err := rules.Read("f", strings.NewReader(text))
		assert.NoError(t, err, form)
		assert.Equal(t, want, plans, form)
		assert.Empty(t, remarks, form)
	}
}

func TestFaultsInFiles(t *testing.T) {
	const head, task = "name: a\ntasks:\n", "  - {lat: 18.4, lon: 77.5, experiment: photo}\n"
	for text, want := range map[string]string{
		"":                           "f: it holds no mission",
		csvHeader:                    "f: it holds no mission",
		"just some words":            "f: no positions were found",
		"PK\x03\x04":                 "the archive or workbook is damaged",
		"name: a":                    "f:1: the mission has no tasks",
		"name: a\ntask:\n" + task:    "f:2: unknown key \"task\": did you mean tasks?",
		"priority: 1.7\n" + head:     "f:1: priority 1.7 is not a whole number",
		"priority: 0\n" + head:       "f:1: priority 0 is out of range: 1 to 9",
		head + "confidence: 0":       "f:3: confidence 0 is out of range",
		head + "rovers: 3,7":         "named_rovers says which",
		head + "rovers: [3, 51]":     `f:3: "51" is not a rover`,
		head + task + "  - lat: 1":   "f:4: lon is missing",
		head + task + "---\nname: b": "f:5: the mission has no tasks",

		head + task + "  - {lat: 91, lon: 0, experiment: photo}":     "f:4: latitude 91 is out of range",
		head + "  - {lat: 18,4, lon: 77,5, experiment: photo}":       "write decimals with a point",
		head + "  - lat: 1\n    lon: 1\n    experiment: termometer":  `f:5: unknown experiment "termometer": did you mean thermometer?`,
		head + "  - {lat: 1, lon: 1, experiment: 1, repetitions: 0}": "repetitions 0 is out of range: 1 to 999",
		csvHeader + "\na,18.4,77.5,drill":                            `f:3: unknown experiment "drill": use one of the config's (thermometer, photo)`,
		csvHeader + "a,18,4,77,5,photo":                              "f:2: the row has 6 cells, and the header 4",
		csvHeader + "a,,77.5,photo":                                  "f:2: lat is empty",
		csvHeader + ",18.4,77.5,photo":                               "f:2: mission is empty",
		csvHeader + "\"a,18.4,77.5,photo\n":                          "f:2: a quote is opened and never closed",
		"experiment,mission,lat,lon,x,y\nphoto,a,18,4,77,5,,":        "f:2: the row has 8 cells",
		"mission,lat,experiment\n":                                   "the column lon is missing",
		"mission,lat,lon,Latitude,experiment\n":                      "f:1: columns 2 and 4 are both lat",
		"mission,lat,lon,experiment,repetitons\n":                    "did you mean repetitions?",
		"mission,lat,lon,experiment,priority\na,1,1,1,2\na,2,2,1,3":  "f:3: priority differs from an earlier row",
		csvHeader + strings.Repeat("a,1,1,1\n", MaxTasks+1):          "f:502: the mission has more than the limit of 500 tasks",
		strings.Repeat("- {name: a}\n", maxPlans+1):                  "f:1001: the file has more than the limit of 1000 missions",
		strings.Repeat("\n", 1<<20+1):                                "larger than the limit of 1024 KiB",
	} {
		_, _, err := readText(text)
		assert.ErrorContains(t, err, want, "%.100s", text)
	}
}

func TestRemarks(t *testing.T) {
	plans, remarks, err := readText("mission,lat,lon,experiment,notes\n#b,18.4,77.5,photo\n#2 ridge,77.5,18.4,photo,swapped")
	require.NoError(t, err)
	assert.Equal(t, "#2 ridge", plans[0].Name)
	require.Len(t, remarks, 3)
	assert.Equal(t, `f:1: the column "notes" is not used`, remarks[1])
	assert.Equal(t, "f:2: the row starts with #, so it is left out", remarks[0])
	assert.Contains(t, remarks[2], "km from the station: check the order and signs")

	text := csvHeader
	for i := range maxRemarks + 5 {
		text += fmt.Sprintf("m%d,0,0,photo\n", i)
	}
	_, remarks, err = readText(text)
	require.NoError(t, err)
	assert.Equal(t, []string{"f: and 5 more remarks"}, remarks[maxRemarks:])
}

func TestOverridesApplyBeforeTheCheck(t *testing.T) {
	const text = "name: a\nrovers: 3\ntasks: [{lat: 18.7, lon: 77.5, experiment: photo}]"
	_, _, err := fenced().Read("f", strings.NewReader(text))
	assert.ErrorIs(t, err, ErrOutsideFence)
	plans, _, err := fenced().ReadWith("f", strings.NewReader(text), Overrides{Rovers: []int{3, 7}, OutsideFence: true})
	require.NoError(t, err)
	assert.Equal(t, 2, plans[0].Team)
	assert.Equal(t, []int{3, 7}, plans[0].Rovers)
}

func fuzzReading(f *testing.F, seed string) {
	f.Add(fixture(f, seed))
	f.Fuzz(func(t *testing.T, text string) {
		plans, remarks, err := readText(text)
		if err != nil {
			require.ErrorAs(t, err, new(*textfile.Error))
			remarks = []string{err.Error()}
		}
		for _, remark := range remarks {
			require.Equal(t, textfile.Printable(remark), remark)
		}
		for _, plan := range plans {
			again, err := jezero().Check(plan)
			require.NoError(t, err)
			require.Equal(t, plan, again)
		}
	})
}

func FuzzReadYAML(f *testing.F) { fuzzReading(f, "version1.yaml") }
func FuzzReadCSV(f *testing.F)  { fuzzReading(f, "version1.csv") }
