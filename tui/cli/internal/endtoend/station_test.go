//go:build unix

package endtoend

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	thermometerTask = "  - {lat: 18.3801, lon: 77.5801, experiment: thermometer}\n"
	photoTask       = "  - {lat: 18.3801, lon: 77.5801, experiment: photo, params: wide}\n"
)

func freeAddress(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	require.NoError(t, listener.Close())
	return listener.Addr().String()
}

func TestAFieldDayFromTheCommandLine(t *testing.T) {
	s := newHarness(t)
	s.write("config.yaml", "rovers: {2: {name: Juniper}}\nfence: [[18.2, 77.4], [18.2, 77.8], [18.6, 77.8], [18.6, 77.4]]\n")
	s.submit(thermometerTask) // before any station runs
	_, link := s.serveFleet("tcp://127.0.0.1:0")
	earthDir, earthLink, metrics := t.TempDir(), "tcp://"+freeAddress(t), freeAddress(t)
	s.start("earth", "--link", earthLink, "--data", earthDir, "--key-file", filepath.Join(s.dir, "key"))
	station := s.startStation(link, "--earth", earthLink, "--metrics", metrics)
	station.await("rover", "live", 2)

	assert.Contains(t, s.run("send", "juniper", "navigate", "--lat", "18.3805", "--lon", "77.58"), "acknowledged")
	station.await("command", "done", 1)
	s.run("message", "1", "hello")
	assert.Equal(t, 2, strings.Count(s.run("send", "all", "resume"), "acknowledged"))
	_, stderr, status := s.try("send", "1", "navigate", "--lat", "18.38", "--lon", "-77.4")
	assert.Equal(t, 2, status)
	assert.Contains(t, stderr, "outside the fence")
	_, stderr, status = s.try("send", "9", "hold", "--expire", "300ms")
	assert.Equal(t, 1, status)
	assert.Contains(t, stderr, "unconfirmed")
	_, stderr, status = s.try("station", "--link", link)
	assert.Equal(t, 1, status)
	assert.Contains(t, stderr, s.dir, "a second station is refused by the folder's name")

	station.await("mission", "done", 1)
	assert.Len(t, s.list("results"), 3)
	s.eventually("Earth has the results", func() bool { return len(s.list("results", "--data", earthDir)) == 3 })
	assert.Equal(t, "Juniper", s.list("fleet")[1].Name)

	response, err := http.Get("http://" + metrics + "/metrics")
	require.NoError(t, err)
	page, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	require.NoError(t, response.Body.Close())
	assert.Contains(t, string(page), "roverdeck_")

	socket, err := os.Stat(filepath.Join(s.dir, "control.sock"))
	require.NoError(t, err)
	assert.Equal(t, fs.FileMode(0o600), socket.Mode().Perm())
	require.Zero(t, station.stop(syscall.SIGTERM))
	assert.Equal(t, "done", s.list("mission", "list")[0].State)

	captures, err := filepath.Glob(filepath.Join(s.dir, "captures", "*.pcapng"))
	require.NoError(t, err)
	require.Len(t, captures, 1)
	assert.Len(t, s.list("export", captures[0]), len(station.events("status", "")))
	assertKeyIsOnlyInItsFile(s, strings.Join(station.output(), "\n")+s.run("config")+string(page))
}

func assertKeyIsOnlyInItsFile(s harness, printed string) {
	text, err := os.ReadFile(filepath.Join(s.dir, "key"))
	require.NoError(s.t, err)
	text = bytes.TrimSpace(text)
	key, err := hex.DecodeString(string(text))
	require.NoError(s.t, err)
	written := []byte(printed)
	require.NoError(s.t, filepath.WalkDir(s.dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() || entry.Name() == "key" {
			return err
		}
		content, err := os.ReadFile(path)
		written = append(written, content...)
		return err
	}))
	for _, form := range [][]byte{key, text, []byte(base64.RawStdEncoding.EncodeToString(key[:15]))} {
		assert.False(s.t, bytes.Contains(written, form))
	}
}

func TestKilledStationLosesNothing(t *testing.T) {
	s := newHarness(t)
	_, link := s.serveFleet("pty")
	station := s.startStation(link)
	station.await("rover", "live", 2)
	s.submit(photoTask + thermometerTask)
	hold := s.start("send", "9", "hold")
	station.await("command", "sending", 1)

	// The kills fall in the hand-over and in the upload. The simulator's tests crash a station at every frame.
	for kills := 0; s.list("mission", "list")[0].State != "done"; kills++ {
		require.Less(t, kills, 60)
		time.Sleep(time.Duration(kills*kills*40) * time.Millisecond)
		station.stop(syscall.SIGKILL)
		station = s.startStation(link)
		defer func(station *process) { assert.Empty(t, station.events("command", "sending")) }(station)
	}
	assert.Equal(t, 1, hold.stop(syscall.SIGTERM))
	assert.Len(t, s.list("results"), 4)
	assert.Equal(t, 1, s.list("mission", "list")[0].Revision)
}

func TestStationWaitsForItsPortAndOutlivesIt(t *testing.T) {
	s := newHarness(t)
	link := "tcp://" + freeAddress(t)
	station := s.startStation(link)
	station.await("link", "down", 1)
	_, stderr, _ := s.try("send", "1", "hold", "--expire", "200ms")
	assert.Contains(t, stderr, "expired")

	fleet, _ := s.serveFleet(link)
	station.await("rover", "live", 2)
	fleet.stop(syscall.SIGKILL)
	s.eventually("the link is down again", func() bool {
		links := station.events("link", "")
		return links[len(links)-1].State == "down"
	})
	alarms := s.list("alarms")
	require.Len(t, alarms, 1)
	s.run("alarms", "ack", alarms[0].Name)
	assert.Equal(t, "acknowledged", s.list("alarms")[0].State)
	assert.Zero(t, station.stop(syscall.SIGINT))
}

func TestStationServesTheRadioThoughNobodyReadsItsOutput(t *testing.T) {
	for _, readerGone := range []bool{false, true} {
		t.Run(fmt.Sprint("reader gone ", readerGone), func(t *testing.T) {
			s := newHarness(t)
			_, link := s.serveFleet("pty")
			reader, writer, err := os.Pipe()
			require.NoError(t, err)
			defer func() { _, _ = reader.Close(), writer.Close() }()
			if readerGone {
				require.NoError(t, reader.Close())
			} else {
				require.NoError(t, writer.SetWriteDeadline(time.Now().Add(200*time.Millisecond)))
				_, err = writer.Write(make([]byte, 16<<20))
				require.ErrorIs(t, err, os.ErrDeadlineExceeded, "the pipe is full")
			}
			station := s.command("station", "--link", link)
			station.Stdout = writer
			require.NoError(t, station.Start())
			defer func() { _ = station.Process.Kill() }()
			s.eventually("a command gets through", func() bool {
				_, _, status := s.try("send", "1", "resume")
				return status == 0
			})
			require.NoError(t, station.Process.Signal(syscall.SIGTERM))
			require.NoError(t, station.Wait())
		})
	}
}

func TestWithoutATerminalTheDemoSaysWhatToUse(t *testing.T) {
	_, stderr, status := newHarness(t).try()
	assert.Equal(t, 2, status)
	assert.Contains(t, stderr, "roverdeck sim")
	assert.Contains(t, stderr, "roverdeck station")
}

func TestTheManualsRoverCarriesOutAMission(t *testing.T) {
	s := newHarness(t)
	program := filepath.Join(t.TempDir(), "rover")
	out, err := exec.Command("go", "build", "-o", program, filepath.Join(root, "docs", "rover")).CombinedOutput()
	require.NoError(t, err, "%s", out)
	s.run("keygen")
	rover := s.startCommand(exec.Command(program, "pty", filepath.Join(s.dir, "key"), filepath.Join(s.dir, "memory.json")))
	s.eventually("the rover gives its link", func() bool { return len(rover.output()) > 0 })
	s.submit(thermometerTask)
	s.startStation(rover.output()[0]).await("mission", "done", 1)
	assert.Len(t, s.list("results"), 3)
}
