package endtoend

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/link/testneeds"
)

// The modem hears its standard input, and its sound card is a file. Its network ports are off.
const (
	modemSettings = "ADEVICE stdin tofile\nARATE 48000\nMYCALL N0CALL\nMODEM 9600\nAGWPORT 0\nKISSPORT 0\n"
	soundCard     = `pcm.tofile { type file; format "raw"; file "/tmp/speaker"; slave.pcm { type null } }`
)

// modem is a real Dire Wolf, with its audio in our hands.
type modem struct {
	kiss       string
	speaker    *os.File
	microphone io.Writer
}

func startModem(s harness) modem {
	t := s.t
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "modem.conf"), []byte(modemSettings), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "sound.conf"), []byte(soundCard), 0o600))
	require.NoError(t, syscall.Mkfifo(filepath.Join(dir, "speaker"), 0o600))
	var m modem
	var err error
	m.speaker, err = os.OpenFile(filepath.Join(dir, "speaker"), os.O_RDWR, 0)
	require.NoError(t, err)

	// Dire Wolf always links its pty as /tmp/kisstnc, so each gets a /tmp of its own, and no network.
	args := []string{"--mount", "--net"}
	if os.Getuid() != 0 {
		args = append(args, "--map-root-user")
	}
	const script = `mount --bind "$0" /tmp && ALSA_CONFIG_PATH=/tmp/sound.conf exec direwolf -p -t 0 -q hd -c /tmp/modem.conf`
	cmd := exec.Command(testneeds.Program(t, "unshare"), append(args, "sh", "-c", script, dir)...)
	var log bytes.Buffer
	cmd.Stdout, cmd.Stderr = &log, &log
	m.microphone, err = cmd.StdinPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	t.Cleanup(func() {
		_, _, _ = cmd.Process.Kill(), cmd.Wait(), m.speaker.Close()
		if t.Failed() {
			t.Logf("%.2000q", log.String())
		}
	})
	s.eventually("the modem has a pty", func() bool {
		m.kiss, err = os.Readlink(filepath.Join(dir, "kisstnc"))
		return err == nil
	})
	return m
}

// carrySound plays what one modem sends into the other in real time, and silence in between.
func carrySound(ctx context.Context, from, to modem) {
	const beat, samplesPerBeat = 20 * time.Millisecond, 960
	for start, beats := time.Now(), 1; ctx.Err() == nil; beats++ {
		next := start.Add(time.Duration(beats) * beat)
		sound := make([]byte, 2*samplesPerBeat)
		_ = from.speaker.SetReadDeadline(time.Now().Add(beat / 2))
		if _, err := io.ReadFull(from.speaker, sound); err != nil && !errors.Is(err, os.ErrDeadlineExceeded) {
			return
		}
		if _, err := to.microphone.Write(sound); err != nil {
			return
		}
		time.Sleep(time.Until(next))
	}
}

func TestThroughTwoDireWolfModems(t *testing.T) {
	s := newHarness(t)
	testneeds.Program(t, "direwolf")
	var air sync.WaitGroup
	t.Cleanup(air.Wait)
	near, far := startModem(s), startModem(s)
	air.Go(func() { carrySound(t.Context(), near, far) })
	air.Go(func() { carrySound(t.Context(), far, near) })

	s.serveFleet(far.kiss, "--radio", "direwolf", "--rovers", "1")
	station := s.startStation(near.kiss, "--radio", "direwolf")
	station.await("status", "", 1)
	assert.Contains(t, s.run("send", "1", "resume"), "acknowledged")
	s.submit("  - {lat: 18.3801, lon: 77.5801, experiment: photo, params: test-card}\n")
	station.await("mission", "assigned", 1)
	station.await("mission", "done", 1)

	saved := t.TempDir()
	s.run("results", "save", saved)
	files, err := filepath.Glob(filepath.Join(saved, "*.png"))
	require.NoError(t, err)
	require.Len(t, files, 1)
	photo, err := os.ReadFile(files[0])
	require.NoError(t, err)
	assert.GreaterOrEqual(t, bytes.Count(photo, []byte{0xC0}), 2560)
}
