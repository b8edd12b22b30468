package textfile

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestHexAsItIsPasted(t *testing.T) {
	for _, text := range []string{"00c0db", "00 C0 DB", "00:c0:db", "00-C0-DB", "0x00, 0xc0, 0XDB", "0x00c0db", "\uFEFF00\u00A0c0db\r\n"} {
		data, err := ParseHex(text)
		assert.NoError(t, err, text)
		assert.Equal(t, []byte{0, 0xc0, 0xdb}, data, text)
	}
	for text, want := range map[string]string{
		"c0 d b": "ends at character 4 has an odd number", "c0dg": "character 4 is not a hex digit", "0x0xc0": "character 4 is not",
	} {
		_, err := ParseHex(text)
		assert.ErrorContains(t, err, want, text)
	}
}

// FuzzHex takes its input both as hex, and as bytes to write in hex.
func FuzzHex(f *testing.F) {
	f.Add("0xc0, DB:00-1f")
	f.Fuzz(func(t *testing.T, text string) {
		if data, err := AppendHex([]byte{0}, []byte(text)); err == nil {
			require.Zero(t, data[0], "what the buffer held stays")
			require.LessOrEqual(t, len(data)-1, len(text)/2)
		}
		for _, format := range []string{"%x", "% X", "%#x", "%# x"} {
			data, err := ParseHex(fmt.Sprintf(format, text))
			require.NoError(t, err)
			require.Equal(t, text, string(data))
		}
	})
}
