package cli

import (
	"bytes"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/station"
)

const deltaFront = `name: delta front
tasks:
  - {lat: 18.45, lon: 77.40, experiment: thermometer}
  - {lat: 18.47, lon: 77.38, experiment: photo, params: wide}
`

// dataFolder is one for commands to run in. It does not exist at first.
type dataFolder string

func newDataFolder(t *testing.T) dataFolder { return dataFolder(filepath.Join(t.TempDir(), "d")) }

func (d dataFolder) run(stdin string, args ...string) filtered {
	var stdout, stderr bytes.Buffer
	exit := Run(append(args, "--data", string(d)), strings.NewReader(stdin), &stdout, &stderr)
	return filtered{exit, stdout.String(), stderr.String()}
}

func (d dataFolder) configure(t *testing.T, text string) {
	require.NoError(t, config.Folder(d).Create())
	require.NoError(t, os.WriteFile(config.Folder(d).Config(), []byte(text), 0o600))
}

func (f filtered) assertRefused(t *testing.T, cause string) {
	t.Helper()
	assert.Equal(t, exitUsage, f.exit, f.stderr)
	assert.Contains(t, f.stderr, cause)
	assert.Empty(t, f.stdout)
}

func TestMissionCheck(t *testing.T) {
	assert.Equal(t, filtered{stdout: `delta front: priority 5, rovers 3,7, confidence 95%, 24.97 km from the station and back

TASK    LAT    LON  EXPERIMENT   PARAMS  REPETITIONS  CONFIDENCE  LEG
   1  18.45   77.4  thermometer                    3  98.60%      10.92 km
   2  18.47  77.38  photo        wide              1              1.63 km

INSTRUCTION  ACTION      DETAIL
          1  travel      to 18.45, 77.4
          2  experiment  3 x thermometer (type 1)
          3  travel      to 18.47, 77.38
          4  experiment  1 x photo (type 2), params "wide"
          5  return
`}, filter(t, deltaFront, "mission", "check", "-", "--rovers", "3,7"))

	sheet := filter(t, deltaFront, "mission", "check", "-", "--rovers", "3,7", "--format", "csv").stdout
	again := filter(t, sheet, "mission", "check", "-", "--format", "csv")
	assert.Equal(t, sheet, again.stdout, "its CSV is a mission file")
	assert.Contains(t, again.stderr, `standard input:1: the column "reached" is not used`)
}

func TestMissionCommandsRefuseBadInputAndMakeNoFolder(t *testing.T) {
	filter(t, strings.Replace(deltaFront, "photo", "foto", 1), "mission", "submit", "-").assertRefused(t, "standard input:4: unknown experiment")
	filter(t, "", "mission", "check", "absent.yaml").assertRefused(t, "absent.yaml")
	filter(t, "", "mission", "check", ".").assertRefused(t, "roverdeck: .:")
	filter(t, deltaFront, "mission", "submit", "-", "--rovers", "3,51").assertRefused(t, `--rovers: "51" is not a rover`)
	filter(t, deltaFront, "mission", "submit", "-", "--rovers=").assertRefused(t, "no rover is named")
	filter(t, deltaFront+"---\n"+deltaFront, "mission", "amend", "1", "-").assertRefused(t, "holds 2 missions")
	filter(t, "", "mission", "cancel", "delta").assertRefused(t, "like 12 or M12")
	filter(t, "", "mission", "requeue", "1").assertRefused(t, "there is no mission 1")
	assert.Equal(t, filtered{}, filter(t, "", "mission", "list", "--format", "jsonl"))
}

func TestAMissionsLife(t *testing.T) {
	for name, running := range map[string]bool{"offline": false, "running": true} {
		t.Run(name, func(t *testing.T) {
			d := newDataFolder(t)
			d.configure(t, "fence: [[18.2, 77.4], [18.2, 77.8], [18.6, 77.8], [18.6, 77.4]]")
			if running {
				d.startQuietStation(t)
			}
			expect := func(want string, args ...string) filtered {
				t.Helper()
				got := d.run(deltaFront, append(append([]string{"mission"}, args...), "--format", "jsonl")...)
				require.Equal(t, exitDone, got.exit, got.stderr)
				assert.Contains(t, got.stdout, want)
				return got
			}
			d.run(deltaFront, "mission", "submit", "-").assertRefused(t, "standard input:4: task 2: 18.47, 77.38 is outside the fence")
			submitted := expect(`{"id":1,"revision":1,"name":"delta front","state":"queued",`, "submit", "-", "--outside-fence")
			assert.Equal(t, !running, strings.Contains(submitted.stderr, "No station is running"))
			expect(`"revision":2`, "amend", "M1", "-", "--outside-fence")
			expect(`"state":"cancelled"`, "cancel", "m1")
			assert.Empty(t, expect("", "list", "--open").stdout)
			d.run(deltaFront, "mission", "amend", "1", "-", "--outside-fence").assertRefused(t, "requeue it first")
			d.run("", "mission", "cancel", "2").assertRefused(t, "there is no mission 2")
			expect(`"revision":3`, "requeue", "1")
			expect(`{"id":1,"revision":3,"name":"delta front","state":"queued",`, "list")
		})
	}
}

// startQuietStation runs one on a radio that says nothing.
func (d dataFolder) startQuietStation(t *testing.T) {
	radio, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { _ = radio.Close() })
	settings, err := (&env{folderFlags: folderFlags{Data: string(d)}}).settings()
	require.NoError(t, err)
	settings.Link.Address = "tcp://" + radio.Addr().String()
	running, err := station.Start(station.Options{Folder: config.Folder(d), Config: settings, Key: config.NewKey()})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, running.Close()) })
}
