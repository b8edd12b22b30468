package capture

import (
	"encoding/hex"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link/testneeds"
)

const statusHex = "01a292400980a80a649e54ac1904e28a01c3004d245692"

func utf16(text []byte) []byte {
	encoded, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(text)
	return encoded
}

func TestHexFramesAsPeopleSaveThem(t *testing.T) {
	want := untimed(sample(t, 4, Radio))
	each := func(line func(frame []byte) string) (text string) {
		for _, r := range want {
			text += line(r.Data)
		}
		return text
	}
	form := func(format string) string { return each(func(f []byte) string { return fmt.Sprintf(format, f) }) }
	for name, text := range map[string]string{
		"plain":       form("%x\n"),
		"no last end": strings.TrimSpace(form("%x\n")),
		"capitals":    form("\t% X \r\n\r\n"),
		"old Mac":     form("%x\r"),
		"0x":          form("% #x\n"),
		"colons":      strings.ReplaceAll(form("% x\n"), " ", ":"),
		"BOM":         "\uFEFF# field day\n" + form("%x\n"),
		"UTF-16":      string(utf16([]byte(form("%x\r\n")))),
		"KISS":        each(func(f []byte) string { return fmt.Sprintf("%x\n", codec.AppendKISS(nil, f)) }),
		"monitor":     form("12:34:56.789 -> %x\n"),
	} {
		got, r := read(t, []byte(text))
		assert.Equal(t, want, got, name)
		assert.Equal(t, Info{Format: FormatHexFrames}, r.Info(), name)
		assert.Empty(t, r.Warning(), name)
	}
}

func TestLeadingTimes(t *testing.T) {
	at := time.Date(2026, 12, 20, 7, 0, 0, 0, time.UTC)
	const ms = time.Millisecond
	for lead, after := range map[string]time.Duration{
		"2026-12-20T07:00:00Z ":           0,
		"2026-12-20T07:00:00.25Z,":        250 * ms,
		"[2026-12-20T08:30:00+01:30] RX ": 0,
		"2026-12-20 02:00:00.5 -0500\t":   500 * ms,
		"2026/12/20 07:00:01 UTC: ":       time.Second,
		"2026-12-20 07:00:00,123 ":        123 * ms,
		"2026-12-20 07:00:00,":            0,
		"2026-12-20 07:00:00 -> ":         0,
		`"2026-12-20T07:00:00Z";`:         0,
		"1797750000 ":                     0,
		"1797750000,":                     0,
		"1797750000.000000001 ":           1,
		"1797750000123\t":                 123 * ms,
		"1797750000123.5 ":                123*ms + ms/2,
		"1797750000123456 ":               123456 * time.Microsecond,
		"1797750000123456789 ":            123456789,
	} {
		got, r := read(t, []byte(lead+statusHex+"\n"+statusHex))
		require.Len(t, got, 2, lead)
		assert.Equal(t, at.Add(after), got[0].Time, lead)
		assert.Equal(t, got[0], got[1], "a line with no time has that of the one before")
		assert.Equal(t, statusHex, hex.EncodeToString(got[0].Data), lead)
		assert.Equal(t, strings.HasPrefix(lead, "2026-12-20 07"), r.Warning() == "took times with no zone as UTC", lead)
	}
}

func TestHexThatLooksLikeATimeIsHex(t *testing.T) {
	digits := "0119" + strings.Repeat("12", 21)
	bytes, _ := hex.DecodeString(digits)
	colons := strings.ReplaceAll(fmt.Sprintf("% x", bytes), " ", ":")
	got, r := read(t, []byte(digits+"\n"+digits[:16]+" "+digits[16:]+"\n"+colons))
	assert.Equal(t, [][]byte{bytes, bytes, bytes}, dataOf(got))
	assert.Equal(t, BareStatus, got[0].Channel)
	assert.Equal(t, Info{Format: FormatHexStatus}, r.Info())
}

func TestBadLinesAreCountedAndTheRestIsRead(t *testing.T) {
	lines := []string{statusHex, "", "battery swapped", statusHex[:44], strings.Repeat("ab", 3*maxLine), statusHex, statusHex[:45]}
	got, r := read(t, []byte(strings.Join(lines, "\r\n")))
	assert.Len(t, got, 2)
	assert.Equal(t, "skipped 4 lines that could not be read, first line 3: character 3 is not a hex digit (0-9, a-f)", r.Warning())
}

func TestARecordedDescent(t *testing.T) {
	text, err := os.ReadFile(testneeds.Shared(t, "data/moonwire-descent.hex"))
	require.NoError(t, err)
	got, r := read(t, text)
	assert.Equal(t, Info{Format: FormatHexMoonWire}, r.Info())
	assert.Empty(t, r.Warning())
	lines := strings.Fields(string(text))
	require.Len(t, got, len(lines))
	for i, record := range got {
		require.Equal(t, Bus, record.Channel)
		require.Equal(t, lines[i], hex.EncodeToString(record.Data))
	}
}
