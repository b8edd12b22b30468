package export_test

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/moonwire"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/export"
	"github.com/roverdeck/roverdeck/fleet/internal/logtest"
	"github.com/roverdeck/roverdeck/link/capture"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func write(t *testing.T, records ...capture.Record) string {
	return logtest.WriteCapture(t, logtest.Key, slices.Values(records))
}

func run(t *testing.T, path string, o export.Options) (string, export.Summary) {
	t.Helper()
	if o.Key == nil {
		o.Key = logtest.Key
	}
	x, err := export.Prepare([]string{path}, o)
	require.NoError(t, err)
	var out strings.Builder
	summary, err := x.Write(t.Context(), &out)
	require.NoError(t, err)
	return out.String(), summary
}

func rows(t *testing.T, text string) [][]string {
	all, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	require.NoError(t, err)
	return all[1:]
}

func TestStatusRows(t *testing.T) {
	m := logtest.NewMaker(logtest.Key)
	first, damaged := m.Status(7, m.Report(nil)), m.Status(7, m.Report(nil))
	damaged.Data[30] ^= 1
	path := write(t, first, m.Relayed(first, 3), damaged,
		logtest.NewMaker(logtest.OtherKey).Status(9, m.Report(nil)),
		m.Note(fleet.Note{Clock: &fleet.ClockNote{Offset: -1500 * time.Millisecond}}),
		m.Status(8, codec.Report{Status: codec.Status(bytes.Repeat([]byte{0xFF}, 23))}))
	text, summary := run(t, path, export.Options{})
	assert.Equal(t, `time,rover,time_ms,light,lon,lat,wind,elevation,internal_temp,subsystem,subsystem_code,hours,ambient_temp,charge,alert,precise_lat,precise_lon,boots,activity,instruction,results_waiting
2030-05-17T09:00:00.000Z,7,1905238800000,12000,77.6,18.4,4,112.5,21.5,0,0,1234,-61.5,80.25,false,18.4012345,77.60005,0,idle,0,0
2030-05-17T08:59:58.500Z,8,281474976710655,131064,,,255.5,16183.5,205.5,1023,63,1048575,311.5,,true,,,,,,
`, text)
	assert.Equal(t, export.Summary{Rows: 2, Warnings: []string{"damaged Status packets skipped: 1", "Status packets of another fleet skipped: 1"}}, summary)

	_, summary = run(t, path, export.Options{Key: []byte("not the key")})
	assert.EqualValues(t, 3, summary.Rows)
	assert.Contains(t, summary.Warnings[0], "nothing is verified")
}

func TestStatusRowsAreTheStationsEvents(t *testing.T) {
	records := logtest.Random(3, 8000)
	from, to := records[1000].Time, records[7000].Time
	var want strings.Builder
	logtest.Fold(logtest.Key, records, to, func(e fleet.Event) {
		if e.Kind == fleet.EventStatus && e.Rover%2 == 0 && !e.Time.Before(from) && e.Time.Before(to) {
			line, _ := e.MarshalJSON()
			want.WriteString(strings.Replace(string(line), `"event":"status",`, "", 1) + "\n")
		}
	})
	text, summary := run(t, write(t, records...), export.Options{Format: export.JSONL, Rovers: []codec.Name{2, 4, 6}, From: from, To: to})
	assert.Equal(t, want.String(), text)
	assert.EqualValues(t, strings.Count(text, "\n"), summary.Rows)
	assert.Greater(t, summary.Rows, int64(1000))
}

func TestEveryTableIsWellFormedInBothFormats(t *testing.T) {
	path := write(t, logtest.Random(4, 2000)...)
	for _, table := range []export.Table{export.Status, export.Commands, export.Alarms, export.Packets, export.Lander} {
		text, summary := run(t, path, export.Options{Table: table})
		assert.Greater(t, summary.Rows, int64(10), table)
		assert.Len(t, rows(t, text), int(summary.Rows), table)
		text, _ = run(t, path, export.Options{Table: table, Format: export.JSONL})
		assert.EqualValues(t, summary.Rows, strings.Count(text, "\n"), table)
		for line := range strings.Lines(text) {
			require.True(t, json.Valid([]byte(line)), line)
		}
	}
}

func TestALogWithNoTimesTakesThemFromItsContent(t *testing.T) {
	m := logtest.NewMaker(logtest.Key)
	var frames, bare, dump, bus []byte
	for i, step := range []time.Duration{time.Minute, -time.Hour} {
		m.Now = m.Now.Add(step)
		report := m.Report(nil)
		frame := m.Status(1, report).Data
		frames, bare, dump = fmt.Appendf(frames, "%x\n", frame), fmt.Appendf(bare, "%x\n", report.Status[:]), codec.AppendKISS(dump, frame)
		height, err := moonwire.NewHeight(uint32(i*1000-500), 12.5)
		require.NoError(t, err)
		bus = fmt.Appendf(bus, "%x\n", height.Append(nil))
	}
	for rover, logs := range map[string][][]byte{"1": {frames, dump}, "": {bare}} {
		for _, log := range logs {
			text, _ := run(t, logtest.WriteFile(t, log), export.Options{})
			got := rows(t, text)
			assert.Equal(t, [][]string{{"2030-05-17T09:01:00.000Z", rover}, {"2030-05-17T08:01:00.000Z", rover}}, [][]string{got[0][:2], got[1][:2]})
		}
	}
	text, summary := run(t, logtest.WriteFile(t, bus), export.Options{Table: export.Lander})
	assert.Equal(t, `time,direction,type,type_hex,name,time_ms,malformed,head1_m,head2_m,head3_m,median_m,height_m,payload
1970-02-19T17:02:46.796Z,received,43569,AA31,HEIGHT,4294966796,false,,,,,12.5,000004e2
1970-02-19T17:02:47.796Z,received,43569,AA31,HEIGHT,500,false,,,,,12.5,000004e2
`, text)
	assert.Empty(t, summary.Warnings)
}

func TestTextNeverBecomesAFormula(t *testing.T) {
	m := logtest.NewMaker(logtest.Key)
	records := []capture.Record{m.Note(m.Run(config.Default()))}
	for _, text := range []string{"=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", "a,\"b\"\n=c"} {
		records = append(records, m.Note(fleet.Note{Notice: &fleet.Notice{Text: text, Alarm: text}}))
	}
	text, _ := run(t, write(t, records...), export.Options{Table: export.Alarms})
	require.Len(t, rows(t, text), 6)
	for _, row := range rows(t, text) {
		assert.NotRegexp(t, `^\s*[-=+@]`, row[2])
		assert.NotRegexp(t, `^\s*[-=+@]`, row[6])
	}
}

func TestBadOptions(t *testing.T) {
	for says, o := range map[string]export.Options{
		"no table": {Table: "rocks"}, "no format": {Format: "xls"}, "come as geojson": {Table: export.Tracks, Format: export.CSV},
		"no rover": {Table: export.Lander, Rovers: []codec.Name{1}}, "is empty": {From: logtest.Start, To: logtest.Start},
	} {
		_, err := export.Prepare([]string{write(t)}, o)
		assert.ErrorContains(t, err, says)
	}
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func TestItStopsWhenItsOutputFailsOrItIsCancelled(t *testing.T) {
	path, full := logtest.WriteCapture(t, logtest.Key, logtest.Steady(20_000)), errors.New("disk full")
	for _, table := range []export.Table{export.Status, export.Packets, export.Tracks} {
		x, err := export.Prepare([]string{path}, export.Options{Table: table, Key: logtest.Key})
		require.NoError(t, err)
		_, err = x.Write(t.Context(), writerFunc(func([]byte) (int, error) { return 0, full }))
		assert.ErrorIs(t, err, full)
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		_, err = x.Write(ctx, &bytes.Buffer{})
		assert.ErrorIs(t, err, context.Canceled)
	}
}

func TestStatusTakesNoMoreMemoryForALongerLog(t *testing.T) {
	allocated := func(frames int) uint64 {
		x, err := export.Prepare([]string{logtest.WriteCapture(t, logtest.Key, logtest.Steady(frames))}, export.Options{Key: logtest.Key})
		require.NoError(t, err)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		summary, err := x.Write(t.Context(), writerFunc(func(p []byte) (int, error) { return len(p), nil }))
		runtime.ReadMemStats(&after)
		require.NoError(t, err)
		require.EqualValues(t, frames, summary.Rows)
		return after.TotalAlloc - before.TotalAlloc
	}
	assert.InDelta(t, allocated(30_000), allocated(90_000), 500_000)
}
