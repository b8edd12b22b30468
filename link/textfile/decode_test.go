package textfile

import (
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func readText(text string) (File, error) { return Read("f", strings.NewReader(text), 1<<10) }

func TestEncodingsAndLineEnds(t *testing.T) {
	const want = "lat: 18.45° N\nname: crête – sud\n"
	for name, form := range map[string]encoding.Encoding{
		"UTF-8": unicode.UTF8, "UTF-8, marked": unicode.UTF8BOM, "Windows-1252": charmap.Windows1252,
		"UTF-16LE":         unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":         unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-16LE, marked": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE, marked": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-32LE, marked": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-32BE, marked": utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			saved, err := form.NewEncoder().String(strings.ReplaceAll(want, "\n", end))
			require.NoError(t, err)
			file, err := readText(saved)
			assert.NoError(t, err, name)
			assert.Equal(t, want, file.Text, name)
			assert.Equal(t, name == "Windows-1252", len(file.Remarks) == 1, "only a guess gets a remark: %s", name)

			streamed, err := io.ReadAll(NewReader(iotest.OneByteReader(strings.NewReader(saved))))
			assert.NoError(t, err, name)
			assert.Equal(t, want, string(streamed), name)
		}
	}
}

func TestWrappingIsDroppedAndLinesKeepTheirNumbers(t *testing.T) {
	for text, want := range map[string]string{
		"a\n\x1A":                "a\n",
		"a\n\x00\x00":            "a\n",
		"\n```yaml\na\nb\n```\n": "\n\na\nb\n",
		"```yaml\na\n":           "```yaml\na\n",
		"a\n```\n":               "a\n```\n",
	} {
		file, err := readText(text)
		assert.NoError(t, err, text)
		assert.Equal(t, want, file.Text)
	}
}

func TestWhatIsNotTextIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"PK\x03\x04":                  "f: this is a workbook",
		"one line\nand\x00 another\n": "f:2: this is not text",
		strings.Repeat("a", 1<<10+1):  "f: it is larger than the limit of 1 KiB",
	} {
		_, err := readText(text)
		assert.ErrorContains(t, err, want)
	}
}

func FuzzRead(f *testing.F) {
	f.Add("\xFF\xFEa\x00\r\x00\n\x00")
	f.Add("```\ncr\xEAte\r\n```")
	f.Fuzz(func(t *testing.T, text string) {
		streamed, err := io.ReadAll(NewReader(strings.NewReader(text)))
		require.NoError(t, err)
		file, err := readText(text)
		if err != nil {
			require.ErrorAs(t, err, new(*Error))
		}
		for _, decoded := range []string{string(streamed), file.Text} {
			require.True(t, utf8.ValidString(decoded))
			require.False(t, strings.ContainsAny(decoded, "\r\uFEFF"))
		}
	})
}
