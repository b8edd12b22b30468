//go:build unix

package endtoend

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/link/testneeds"
)

// releasedCommit is the last release. Its rovers and stations must keep working with ours.
const releasedCommit = "54a6ab2"

// buildRelease builds the released program from the clone's history.
func buildRelease(t *testing.T) (path string) {
	git := testneeds.Program(t, "git")
	archive := filepath.Join(t.TempDir(), "source.tar")
	if out, err := exec.Command(git, "-C", root, "archive", "-o", archive, releasedCommit).CombinedOutput(); err != nil {
		require.NotEqual(t, "true", os.Getenv("CI"), "the clone lacks its history: %s", out)
		t.Skipf("the clone lacks its history: %s", out)
	}
	dir := filepath.Dir(archive)
	for _, args := range [][]string{{testneeds.Program(t, "tar"), "-xf", archive}, {"go", "build", "-buildvcs=false", "-o", "released", "."}} {
		cmd := exec.Command(args[0], args[1:]...)
		cmd.Dir = dir
		out, err := cmd.CombinedOutput()
		require.NoError(t, err, "%s", out)
	}
	return filepath.Join(dir, "released")
}

func TestTheReleaseAndThisBuildWorkTogether(t *testing.T) {
	newHarness(t)
	released := buildRelease(t)
	for name, programs := range map[string]struct{ rovers, station string }{
		"released rovers and our station":   {released, binary},
		"our rovers and a released station": {binary, released},
	} {
		t.Run(name, func(t *testing.T) {
			s := newHarness(t)
			start := func(program string, args ...string) *process {
				cmd := s.command(args...)
				cmd.Path = program
				return s.startCommand(cmd)
			}
			operate := func(args ...string) string {
				cmd := s.command(args...)
				cmd.Path = programs.station
				out, err := cmd.CombinedOutput()
				require.NoError(t, err, "%s: %s", args, out)
				return string(out)
			}
			operate("keygen")
			s.write("config.yaml", "fence: [[18.2, 77.4], [18.2, 77.8], [18.6, 77.8], [18.6, 77.4]]\ntimers: {status: 2s}\n")
			fleet := start(programs.rovers, "sim", "--serve", "tcp://127.0.0.1:0", "--scenario", s.write("fleet.yaml", nearbyFleet))
			s.eventually("the fleet gives its link", func() bool { return len(fleet.output()) > 0 })
			station := start(programs.station, "station", "--link", fleet.output()[0])
			station.await("rover", "live", 2)

			assert.Equal(t, 2, strings.Count(operate("send", "all", "hold"), "acknowledged"))
			operate("mission", "submit", s.write("mission.yaml", "name: test\nrovers: 2\ntasks:\n"+thermometerTask+photoTask))
			assert.Contains(t, operate("message", "1", "hello"), "acknowledged")
			assert.Empty(t, station.events("mission", "assigned"), "held rovers get no mission")
			assert.Equal(t, 2, strings.Count(operate("send", "all", "resume"), "acknowledged"))
			station.await("mission", "done", 1)
			assert.Contains(t, operate("send", "2", "navigate", "--lat", "18.3805", "--lon", "77.58"), "acknowledged")
			station.await("command", "done", 3)
			assert.Zero(t, station.stop(syscall.SIGTERM))

			assert.Empty(t, station.events("rover", "dead"))
			assert.Empty(t, station.events("drop", ""))
			assert.Empty(t, station.events("alarm", "raised"))
			assert.GreaterOrEqual(t, len(s.list("results")), 4, "this build opens what either stored")
		})
	}
}
