package capture

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/link/testneeds"
)

func TestSampleLogsGiveTheFramesOfTheRawDump(t *testing.T) {
	paths, _ := filepath.Glob("testdata/logs/*")
	require.Len(t, paths, 9)
	var want [][]byte
	for _, path := range paths {
		content, err := os.ReadFile(path)
		require.NoError(t, err)
		got, r := read(t, content)
		if want == nil {
			want = dataOf(got)
		}
		assert.Len(t, got, 4, path)
		assert.Equal(t, want, dataOf(got), path)
		assert.Empty(t, strings.TrimPrefix(r.Warning(), "took times with no zone as UTC"), path)
	}
}

// awkwardFrames have what trips a reader of dumps: lines that repeat, and a text column that looks like hex.
func awkwardFrames(t *testing.T, zeros int) []Record {
	records := untimed(sample(t, 12, Radio))
	for i, args := range [][]byte{make([]byte, zeros), []byte(strings.Repeat("ab 12 cd  ef\n", 9)), {0xC0, 0xDB, '\\', '\'', '"'}} {
		records = append(records, Record{Data: frame(t, 7, 0, 100+i, args)})
	}
	return records
}

func TestWhatDumpToolsWrite(t *testing.T) {
	want := awkwardFrames(t, 200)
	for _, padding := range []string{"", "\xC0"} { // so that one of the two has an odd length
		path := save(t, append([]byte(padding), serialDump(want)...))
		for _, command := range []string{
			"xxd", "xxd -p", "xxd -p -c 100000", "xxd -a", "xxd -u -g1 -c 32", "xxd -g4", "xxd -e", "xxd -d -a", "xxd -i",
			"hexdump", "hexdump -C", "hexdump -Cv", "hexdump -x", "hexdump -b", "hexdump -o",
			"od", "od -b", "od -x", "od -tx1", "od -tx4", "od -Ax -tx1z", "od -Ad -tx1", "od -An -v -tx1", "od -An -v -tu1", "od -v -tu1",
		} {
			words := strings.Fields(command)
			got, r := read(t, runTool(t, words[0], append(words[1:], path)...))
			assert.Equal(t, want, got, command)
			if command != "xxd -i" && command != "od -v -tu1" { // they have lines that hold no bytes
				assert.Empty(t, r.Warning(), command)
			}
		}
	}
}

func TestWhatSocatWrites(t *testing.T) {
	want := awkwardFrames(t, 200)
	for _, flags := range [][]string{{"-x"}, {"-x", "-v"}} {
		// cat sends each byte back, so the two directions cut into each other's frames.
		socat := exec.Command(testneeds.Program(t, "socat"), append(flags, "-b", "50", "-t", "20", "-", "EXEC:cat")...)
		var log bytes.Buffer
		socat.Stdin, socat.Stderr = bytes.NewReader(serialDump(want)), &log
		require.NoError(t, socat.Run())
		got, r := read(t, log.Bytes())
		assert.ElementsMatch(t, slices.Concat(want, want), untimed(got), flags)
		assert.WithinDuration(t, time.Now(), got[0].Time, 24*time.Hour)
		assert.Equal(t, "took times with no zone as UTC", r.Warning())
	}
}

func eachByte(format string) func([]byte) string {
	return func(data []byte) (text string) {
		for _, b := range data {
			text += fmt.Sprintf(format, b)
		}
		return text
	}
}

// loggerLines are ways in which terminals and loggers print some bytes.
var loggerLines = map[string]func([]byte) string{
	"picocom":  eachByte("[%02x]"),
	"angles":   eachByte("<%02X>"),
	"unpadded": eachByte("%X "),
	"C":        eachByte("0x%x, "),
	"escapes":  eachByte(`\x%02x`),
	"strace":   func(b []byte) string { return fmt.Sprintf(`read(3, "%s", 4096) = %d`, eachByte(`\%o`)(b), len(b)) },
	"python": func(b []byte) string {
		return "b'" + strings.NewReplacer(`\x61`, "a", `\x0a`, `\n`, `\x27`, `\'`).Replace(eachByte(`\x%02x`)(b)) + "'"
	},
	"decimal": func(b []byte) string { return fmt.Sprintf("got %d", b) },
	"node":    func(b []byte) string { return fmt.Sprintf("<Buffer % x>", b) },
	"length":  func(b []byte) string { return fmt.Sprintf("RX %d: % x", len(b), b) },
	"counted": func(b []byte) string { return fmt.Sprintf("len=%d % x", len(b)%100, b) },
	"syslog":  func(b []byte) string { return fmt.Sprintf("Mar  1 09:00:00 pi radio[1234]: %x", b) },
	"colours": func(b []byte) string { return fmt.Sprintf("\x1b[0;32mI (10) radio: % x\x1b[0m", b) },
	"JSON":    func(b []byte) string { return fmt.Sprintf(`{"bytes":%d,"hex":"%x"}`, len(b), b) },
	"remark":  func(b []byte) string { return fmt.Sprintf("% x (ok)", b) },
	"chatter": func(b []byte) string { return fmt.Sprintf("INFO RX % x\nINFO battery 12 volts", b) },
}

func TestWhatTerminalsAndLoggersWrite(t *testing.T) {
	want := awkwardFrames(t, 20)
	for name, line := range loggerLines {
		cuts := map[string][][]byte{"bare": dataOf(want)}
		for _, size := range []int{1, 16, 61, 5000} {
			cuts[fmt.Sprint("KISS by ", size)] = slices.Collect(slices.Chunk(serialDump(want), size))
		}
		for cut, pieces := range cuts {
			var log bytes.Buffer
			for _, piece := range pieces {
				log.WriteString(line(piece) + "\r\n")
			}
			r, err := NewReader(&log)
			if assert.NoError(t, err, "%s, %s", name, cut) {
				assert.True(t, assert.ObjectsAreEqual(want, drain(t, r)), "%s, %s: %s", name, cut, r.Warning())
			}
		}
	}
}

func TestBareFramesAmongNumbersOrOverSeveralLines(t *testing.T) {
	want := awkwardFrames(t, 20)
	for name, line := range map[string]func([]byte) string{
		"a dump of each": hex.Dump,
		"columns":        func(b []byte) string { return fmt.Sprintf("12,%x,-95\n", b) },
		"a signal after": func(b []byte) string { return fmt.Sprintf("RX % x 95 dBm\n", b) },
	} {
		var log []byte
		for _, record := range want {
			log = append(log, line(record.Data)...)
		}
		got, _ := read(t, log)
		assert.Equal(t, want, got, name)
	}
}

func TestAFrameInAStreamHasTheTimeOfItsLastLine(t *testing.T) {
	line := serialDump(sample(t, 2, Radio))
	end := 1 + bytes.IndexByte(line[1:], kissEnd)
	got, r := read(t, fmt.Appendf(nil, "INFO 2027-03-01T09:00:01Z %x\nINFO 2027-03-01T09:00:02Z %x\nINFO 2027-03-01T09:00:03Z %x c000b1",
		line[:9], line[9:end], line[end:]))
	require.Len(t, got, 2)
	assert.Equal(t, []int{2, 3}, []int{got[0].Time.Second(), got[1].Time.Second()})
	assert.Empty(t, r.Warning())

	_, r = read(t, fmt.Appendf(nil, "%x", line[:len(line)-5]))
	assert.Equal(t, "the log ends in the middle of a frame", r.Warning())
}

func TestTextThatIsNoLogGetsItsFirstLineAndWhy(t *testing.T) {
	for text, want := range map[string]string{
		"# notes\n\nb1 00 zz\n": "line 3: it has 2 bytes in hex, which make no frame",
		"\nhello\n":             "line 2: character 1 is not a hex digit",
		"b10\n":                 "line 1: the hex that ends at character 3 has an odd number of digits",
	} {
		_, err := NewReader(strings.NewReader(text))
		assert.ErrorIs(t, err, ErrUnknownFormat)
		assert.ErrorContains(t, err, want)
	}
}

// stalled is a pipe that has nothing more for now.
type stalled struct{ t *testing.T }

func (s stalled) Read([]byte) (int, error) {
	assert.Fail(s.t, "it waited for more")
	return 0, io.EOF
}

func TestALiveStreamGivesEachRecordWithoutWaiting(t *testing.T) {
	all := logs(t, 3)
	all["tcpdump"] = tcpdump(t, linkEthernet, routed(3, routerPort)[:7])
	for _, name := range []string{"pcapng", "serial", "hex", "dump", "tcpdump"} {
		r, err := NewLiveReader(all[name], stalled{t})
		require.NoError(t, err, name)
		for range 3 {
			_, err = r.Next()
			require.NoError(t, err, name)
		}
	}
}

func TestAGzipThatInflatesWithoutEndIsRefused(t *testing.T) {
	if testing.Short() {
		t.Skip("it unpacks 64 MiB")
	}
	bomb := append(gzipped(t, logs(t, 3)["serial"]), bytes.Repeat(gzipped(t, make([]byte, 1<<20)), 2000)...)
	_, err := OpenSeekable(save(t, bomb))
	assert.ErrorIs(t, err, errInflates)
}
