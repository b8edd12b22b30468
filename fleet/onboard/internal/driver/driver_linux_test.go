package driver

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet/rover"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// harness runs a shell script as the driver. The process is real, and the Driver's clock is virtual.
type harness struct {
	*Driver
	t        *testing.T
	dir      string
	now      time.Time
	warnings []string
	remarks  []string
}

func (h *harness) Say(text string)  { h.remarks = append(h.remarks, text) }
func (h *harness) Warn(text string) { h.warnings = append(h.warnings, text) }

const (
	position = `echo '{"lat":38.4,"lon":-110.7,"charge":82}'; `
	// logInput copies the driver's input to a file.
	logInput = "cat >>input"
)

func newHarness(t *testing.T, script string) *harness {
	t.Parallel()
	h := &harness{t: t, dir: t.TempDir(), now: time.Date(2030, time.May, 17, 9, 0, 0, 0, time.UTC)}
	h.Driver = New(Config{Command: "cd '" + h.dir + "'; " + script, Channels: channels, Operator: h, GivesPosition: true, MaxFile: 100})
	t.Cleanup(h.Close)
	h.Poll(h.now)
	return h
}

// until handles the process's events, with the clock standing still.
func (h *harness) until(what string, done func() bool) {
	h.t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); {
		require.True(h.t, time.Now().Before(deadline), "waiting until %s", what)
		select {
		case event := <-h.Events():
			h.Handle(h.now, event)
		case <-time.After(5 * time.Millisecond):
		}
	}
}

func (h *harness) advance(seconds int) {
	for range seconds {
		h.now = h.now.Add(time.Second)
		h.Poll(h.now)
	}
}

// input waits for that many lines in the driver's log of its input.
func (h *harness) input(count int) (lines []string) {
	h.until("the driver has read its input", func() bool {
		text, _ := os.ReadFile(filepath.Join(h.dir, "input"))
		lines = strings.Fields(string(text))
		return len(lines) >= count
	})
	return lines
}

func (h *harness) outcome(job rover.Job) (data []byte, err error) {
	h.until("the job ends", func() (done bool) {
		data, done, err = job(h.now)
		return done
	})
	return data, err
}

func TestLinesThatTheDriverIsTold(t *testing.T) {
	h := newHarness(t, logInput)
	h.DriveTo(h.now, codec.Location{Lat: 384_069_000})
	h.Stand(h.now, true)
	h.Measure(h.now, "thermometer", "")
	h.Act(h.now, "lights", channel.Values{{Name: "level", Number: 80}})
	h.Act(h.now, "horn", nil)
	h.Message(h.now, "a\nb")
	h.Close()
	assert.Equal(t, []string{
		`{"do":"stop"}`, `{"do":"alive"}`, `{"do":"drive","lat":38.4069,"lon":0}`, `{"do":"charge"}`,
		`{"do":"measure","id":1,"experiment":"thermometer","params":""}`, `{"do":"action","id":2,"name":"lights","args":{"level":80}}`,
		`{"do":"action","id":3,"name":"horn","args":{}}`, `{"do":"message","text":"a\nb"}`, `{"do":"stop"}`,
	}, h.input(9))
}

func TestPositionGrowsOldButOtherValuesStay(t *testing.T) {
	h := newHarness(t, position+logInput)
	h.until("it works", h.Working)
	_, fix := h.Position(h.now)
	assert.True(t, fix)
	h.advance(5)
	_, fix = h.Position(h.now)
	assert.False(t, fix)
	charge, _ := h.Value(h.now, "charge")
	assert.Equal(t, 82.0, charge)
}

func TestDriveIsRepeatedAfterAGapInTheAliveLines(t *testing.T) {
	h := newHarness(t, logInput)
	h.DriveTo(h.now, codec.Location{Lat: 10_000_000})
	h.Poll(h.now.Add(4 * time.Second))
	assert.JSONEq(t, `{"do":"drive","lat":1,"lon":0}`, h.input(5)[4])
}

func TestArrivalCountsOnlyForTheLastDrive(t *testing.T) {
	h := newHarness(t, `echo '{"arrived":true}'; grep -q drive; echo '{"arrived":true}';`+logInput)
	h.until("it works", h.Working)
	assert.False(t, h.Arrived())
	h.DriveTo(h.now, codec.Location{Lat: 1})
	h.until("it arrives", h.Arrived)
	h.DriveTo(h.now, codec.Location{Lat: 2})
	assert.False(t, h.Arrived())
}

func TestAnswersToAReading(t *testing.T) {
	for members, want := range map[string]string{
		`"value":2`:          string(codec.NumericData(2)),
		`"file":"DIR/shot"`:  "photo",
		`"error":"lens cap"`: "lens cap",
		`"x":1`:              "neither a value nor a file",
		`"value":"2"`:        "cannot be read",
		`"file":"DIR/none"`:  "no such file",
		`"file":"DIR/pipe"`:  "not an ordinary file",
		`"file":"DIR/empty"`: "is empty",
		`"file":"DIR/large"`: "has 101 bytes",
	} {
		t.Run(members, func(t *testing.T) {
			h := newHarness(t, `printf photo >shot; : >empty; mkfifo pipe; printf %101s >large; grep -q measure; `+
				`echo '{"id":99,"value":7}'; echo '{"id":1,`+members+`}' | sed "s|DIR|$PWD|"; `+logInput)
			data, err := h.outcome(h.Measure(h.now, "photo", ""))
			if err != nil {
				assert.ErrorContains(t, err, want)
			} else {
				assert.Equal(t, want, string(data))
			}
		})
	}
}

func TestFaultyDriverIsReportedAndRestartedAfterARest(t *testing.T) {
	for script, c := range map[string]struct {
		seconds int // before the fault shows
		report  string
	}{
		"exit 3":                      {0, "ended (exit status 3)"},
		"sleep 600 & exit 0":          {0, "ended (exit status 0)"},
		"yes {}":                      {0, "floods"},
		"yes | tr -d '\\n'":           {0, "printed a line of over 64 KiB"},
		"seq 3; cat >input":           {0, "keeps printing lines that are not JSON"},
		"trap '' TERM; sleep 600":     {11, "hangs"},
		"cat >input; echo it is over": {11, "hangs: it has printed nothing for 10 s"},
	} {
		t.Run(script, func(t *testing.T) {
			h := newHarness(t, position+script)
			h.until("it works", h.Working)
			h.DriveTo(h.now, codec.Location{Lat: 1})
			for second := 1; second <= c.seconds && h.run != nil; second++ {
				if strings.HasPrefix(script, "cat") {
					h.input(2 + second)
				}
				h.advance(1)
			}
			h.until("it has ended", func() bool { return h.process == nil })
			assert.Contains(t, h.warnings[len(h.warnings)-1], c.report)
			assert.Contains(t, h.Blocked(), c.report)
			_, known := h.Value(h.now, "charge")
			assert.False(t, known, "what it said has gone with it")

			h.Poll(h.now)
			assert.Nil(t, h.process)
			h.advance(1)
			h.until("it works again", h.Working)
			assert.Equal(t, "stop", h.wheels.Do)
		})
	}
}

func TestRestsGrowToABound(t *testing.T) {
	h := newHarness(t, "exit 1")
	var rests []float64
	for range 7 {
		h.until("it has ended", func() bool { return h.process == nil })
		rests = append(rests, h.Deadline().Sub(h.now).Seconds())
		h.now = h.Deadline()
		h.Poll(h.now)
	}
	assert.Equal(t, []float64{1, 2, 4, 8, 16, 30, 30}, rests)
}

func TestOneStrayPrintIsOnlyReported(t *testing.T) {
	h := newHarness(t, `echo Starting; echo; echo '{"say":"soft sand"}'; `+logInput)
	h.until("it works", h.Working)
	assert.Equal(t, []string{`the driver printed a line that is not a JSON object: "Starting"`}, h.warnings)
	assert.Equal(t, []string{"soft sand"}, h.remarks)
}

func TestActionIsNotGivenAgainToARestartedDriver(t *testing.T) {
	h := newHarness(t, `if [ -e ran ]; then `+logInput+`; else : >ran; grep -q action; fi`)
	_, err := h.outcome(h.Act(h.now, "horn", nil))
	assert.ErrorContains(t, err, "the driver ended")
	h.Measure(h.now, "photo", "")
	h.advance(1)
	assert.Equal(t, []string{`{"do":"stop"}`, `{"do":"measure","id":2,"experiment":"photo","params":""}`, `{"do":"alive"}`}, h.input(3))
}

func TestDriverThatOwesNoPositionMayBeSilent(t *testing.T) {
	h := newHarness(t, logInput)
	h.config.GivesPosition = false
	job := h.Measure(h.now, "photo", "")
	for second := range 301 {
		if second%20 == 0 {
			h.input(3 + second)
		}
		h.advance(1)
	}
	assert.True(t, h.Working())
	_, err := h.outcome(job)
	assert.EqualError(t, err, "the driver did not answer in 5 minutes")
}
