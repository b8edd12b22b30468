package cli

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/fleet"
)

func TestEverySubcommandHasExamplesThatParse(t *testing.T) {
	for _, command := range newParser(new(commandLine)).Model.Leaves(false) {
		assert.Contains(t, command.Detail, "roverdeck", command.Path())
		for line := range strings.Lines(command.Detail) {
			example, indented := strings.CutPrefix(strings.TrimLeft(line, " \t"), "roverdeck ")
			if !indented || !strings.ContainsAny(line[:1], " \t") || strings.ContainsAny(example, `'"`) {
				continue
			}
			args := strings.Fields(example[:strings.IndexAny(example+"#", "|<>#&")])
			_, err := newParser(new(commandLine)).Parse(args)
			assert.NoError(t, err, line)
		}
	}
}

func TestCompletion(t *testing.T) {
	for typed, want := range map[string]string{
		"st": "station", "mission re": "requeue", "--ro": "--rovers", "--data x send 7 wait-w": "wait-wind-above wait-wind-below",
		"console --radio dire": "direwolf direwolf-1200", "fleet --format j": "jsonl", "alarms --fo": "--format", "replay d": "",
	} {
		var out bytes.Buffer
		require.Zero(t, Run(append([]string{completeCommand}, strings.Fields(typed)...), nil, &out, io.Discard))
		assert.Equal(t, want, strings.Join(strings.Fields(out.String()), " "), typed)
	}
}

func TestBadInputExitsWithTwoAndNamesItsCause(t *testing.T) {
	for line, want := range map[string]string{
		"send 51 hold": "1 to 50", "send 7 fly": "navigate", "send 7 navigate --lat 18": "lon", "send 7 recharge --charge 101": "100",
		"send 7 wait-time --until 2030-01-01T00:00": "zone", "sim --rovers 0": "1 to 50", "sim --scenario moon": "crater",
		"flet": "did you mean fleet", "--link x": "roverdeck console", "mission": "requeue", "send 7 recharge --charge lots": "lots",
		"station": "--link", "station --link x --radio ham": "direwolf", "station --link x --nats http://a b": "b", "replay nothing": "nothing",
	} {
		var errs bytes.Buffer
		assert.Equal(t, exitUsage, Run(append(strings.Fields(line), "--data", t.TempDir()), nil, io.Discard, &errs), line)
		assert.Contains(t, errs.String(), want, line)
	}
}

func TestEventsThatTheReaderHasNoTimeForAreCounted(t *testing.T) {
	reader, writer := io.Pipe()
	printer := startEventPrinter(writer)
	const events = 3 * eventBacklog
	for range events {
		printer.print(fleet.Event{Kind: fleet.EventReady})
	}
	dropped := int(printer.dropped.Load())
	go func() {
		printer.close()
		<-printer.done
		_ = writer.Close()
	}()
	out, err := io.ReadAll(reader)
	require.NoError(t, err)
	assert.Equal(t, events-dropped, strings.Count(string(out), `"ready"`))
	assert.Contains(t, string(out), `{"event":"overflow"`)
}

func TestCaptureReplacesOnlyASimulationsCapture(t *testing.T) {
	path := filepath.Join(t.TempDir(), "day.pcapng")
	simulate := func() int {
		return Run([]string{"sim", "--duration", "1s", "--capture", path}, nil, io.Discard, io.Discard)
	}
	require.Equal(t, exitDone, simulate())
	assert.Equal(t, exitDone, simulate())
	require.NoError(t, os.WriteFile(path, []byte("a field day"), 0o600))
	assert.Equal(t, exitUsage, simulate())
	kept, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, "a field day", string(kept))
}

func TestAFileNameCannotSteerTheTerminal(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "a\x1b[2Jb")
	if os.Mkdir(dir, 0o700) != nil {
		t.Skip("this system has no such file names")
	}
	sites := filepath.Join(dir, "c\x1b[2Jd.csv")
	require.NoError(t, os.WriteFile(sites, []byte("lat,lon,notes\n18.4,77.58,x\n"), 0o600))
	for _, args := range [][]string{{"keygen"}, {"keygen"}, {"mission", "check", sites}, {"mission", "submit", sites}, {"config"}, {"fleet"}} {
		var out bytes.Buffer
		Run(append(args, "--data", dir), nil, &out, &out)
		assert.NotEmpty(t, out.String(), args)
		assert.NotContains(t, out.String(), "\x1b", args)
	}
}
