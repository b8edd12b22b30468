package station

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/link/testneeds"
)

func TestEveryExampleInTheManualWorks(t *testing.T) {
	t.Parallel()
	testneeds.Program(t, "curl")
	shell := testneeds.Program(t, "sh")
	s := newLiveHarness(t).start().awaitStatus()
	manual := read(t, "../../docs/api.md")
	replies := 0
	for _, block := range regexp.MustCompile("(?s)```sh\r?\n(.*?)```").FindAllSubmatch(manual, -1) {
		example := exec.CommandContext(t.Context(), shell, "-ec", string(block[1]))
		// By a relative path, since curl cannot use a long one.
		example.Dir = string(s.options.Folder)
		example.Env = []string{"PATH=" + os.Getenv("PATH"), "SOCKET=" + filepath.Base(s.options.Folder.Socket())}
		out, err := example.CombinedOutput()
		require.NoError(t, err, "%s%s", block[1], out)
		for line := range bytes.Lines(out) {
			assert.True(t, json.Valid(line), "%s", line)
			replies++
		}
	}
	assert.Equal(t, bytes.Count(manual, []byte("\ncurl ")), replies)

	now := s.Snapshot()
	assert.True(t, now.Commands[2].State.Taken(), "?wait waited")
	assert.Len(t, now.Messages, 1)
	assert.Equal(t, 9, now.Mission(1).Plan.Priority)
	assert.Contains(t, []mission.State{mission.Cancelling, mission.Cancelled}, now.Mission(1).State)
}

func TestBadRequestsSayWhyAndDoNothing(t *testing.T) {
	b := newHarness(t)
	for _, c := range []struct {
		request, body string
		status        int
		says          string
	}{
		{"GET /v2/fleet", "", 404, "no route"},
		{"DELETE /v1/missions", "", 404, "no route"},
		{"POST /v1/commands", "", 400, "JSON"},
		{"POST /v1/commands", `{"rovers": [1], "mode": "hold", "fro_ms": 5}`, 400, "fro_ms"},
		{"POST /v1/commands", `{"rovers": [1], "mode": "hold"} {"rovers": [2], "mode": "hold"}`, 400, "one JSON value"},
		{"POST /v1/commands", `{"rovers": [1, 257], "mode": "hold"}`, 400, "257 is not a rover"},
		{"POST /v1/commands", `{"mode": "hold"}`, 400, "no rover"},
		{"POST /v1/commands", `{"rovers": [1], "mode": "navigate"}`, 400, "lat"},
		{"GET /v1/commands/5", "", 400, "not in the outbox"},
		{"POST /v1/messages", `{"rover": 255, "text": "all"}`, 400, "255 is not a rover"},
		{"POST /v1/messages", `{"rover": 1, "text": "` + strings.Repeat("x", 2000) + `"}`, 400, "2000 bytes"},
		{"POST /v1/alarms", `{"rover": 200, "name": "fence"}`, 400, "no alarm"},
		{"POST /v1/missions", `[]`, 400, "no mission"},
		{"POST /v1/missions", `[null]`, 400, ""},
		{"POST /v1/missions", strings.Repeat(" ", maxRequestBody+1), 400, "too large"},
		{"POST /v1/missions/4294967297/cancel", "", 400, "not an ID"},
		{"POST /v1/missions/9/requeue", "", 400, "no mission 9"},
	} {
		method, path, _ := strings.Cut(c.request, " ")
		reply := httptest.NewRecorder()
		routes(b.Engine).ServeHTTP(reply, httptest.NewRequest(method, path, strings.NewReader(c.body)))
		var refusal errorReply
		require.NoError(t, json.Unmarshal(reply.Body.Bytes(), &refusal), c.request)
		assert.Equal(t, c.status, reply.Code, refusal.Error)
		assert.Contains(t, refusal.Error, c.says)
	}
	now := b.Snapshot()
	assert.Zero(t, len(now.Commands)+len(now.Messages)+len(now.Missions))
}

func TestTheSocketIsItsOwnersAloneHoweverDeepItsFolder(t *testing.T) {
	t.Parallel()
	s := newLiveHarness(t)
	folder := config.Folder(filepath.Join(t.TempDir(), strings.Repeat("deep/", 50)))
	require.NoError(t, os.MkdirAll(string(folder), 0o777))
	require.NoError(t, os.WriteFile(folder.Socket(), nil, 0o666), "as a station that was killed leaves one")
	s.options.Folder = folder
	s.start()

	info, err := os.Stat(folder.Socket())
	require.NoError(t, err)
	if runtime.GOOS != "windows" {
		assert.Equal(t, os.ModeSocket|0o600, info.Mode())
	}
	client, err := Dial(folder)
	require.NoError(t, err)
	commands, err := client.Send([]codec.Name{1}, hold)
	require.NoError(t, err)
	outcome, err := client.AwaitCommand(t.Context(), commands[0].Serial)
	require.NoError(t, err)
	assert.True(t, outcome.State.Taken())
	assert.ErrorIs(t, client.CancelCommand(outcome.Serial), ErrInvalid)
	require.NoError(t, s.Close())
	assert.NoFileExists(t, folder.Socket())
}

func TestMissionsAreWorkedWithOrWithoutAStation(t *testing.T) {
	t.Parallel()
	s := newLiveHarness(t)
	submit := func(wantRunning bool, wantID uint32) {
		require.NoError(t, AtDesk(s.options.Folder, s.options.Config, func(d Desk, running bool) error {
			assert.Equal(t, wantRunning, running)
			_, err := d.Submit([]mission.Plan{plan()})
			require.NoError(t, err)
			missions, err := d.Missions()
			assert.Len(t, missions, int(wantID))
			return err
		}))
	}
	submit(false, 1)
	s.start().await("the rover takes it", func(*fleet.Snapshot) bool {
		s.busy.Lock()
		defer s.busy.Unlock()
		return s.assignments == 1
	})
	submit(true, 2)
}

func TestAReaderThatStallsHoldsUpNeitherTheRadioNorClosing(t *testing.T) {
	t.Parallel()
	s := newLiveHarness(t).start()
	large := mission.Plan{Name: "large", Rovers: []int{5}}
	for n := range int32(100) {
		large.Tasks = append(large.Tasks, mission.Task{Site: codec.Location{Lat: home.Lat + n*10_000, Lon: home.Lon}, Experiment: 1})
	}
	_, err := s.Submit(slices.Repeat([]mission.Plan{large}, 50))
	require.NoError(t, err)

	// The replies are more than the socket's buffers hold.
	conn, err := dialSocket(context.Background(), s.options.Folder.Socket())
	require.NoError(t, err)
	defer func() { _ = conn.Close() }()
	_, err = fmt.Fprint(conn, strings.Repeat(http.MethodGet+" /v1/missions HTTP/1.1\r\nHost: station\r\n\r\n", 10))
	require.NoError(t, err)
	_, err = conn.Read(make([]byte, 1))
	require.NoError(t, err)
	s.awaitStatus().assertHolds()
	assert.NoError(t, s.Close())
}
