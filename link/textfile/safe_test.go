package textfile

import (
	"encoding/csv"
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTextCannotSteerATerminalOrASpreadsheet(t *testing.T) {
	assert.Equal(t, "é a\uFFFD[2J\uFFFD\uFFFD", Printable("é\na\x1b[2J\u202E\xFF"))
	for text, want := range map[string]string{"a": "a", "=1+1": "'=1+1", "\t@a": "' @a", "a;=1": `"a;=1"`, `a"b`: `"a""b"`} {
		assert.Equal(t, want, string(AppendCell(nil, text)))
	}
}

func FuzzWrittenTextReadsBack(f *testing.F) {
	f.Add("=a,\"b\"\x1b\u2028\xFF")
	f.Fuzz(func(t *testing.T, text string) {
		written, back := string(AppendJSON(nil, text)), ""
		require.Equal(t, Printable(written), written)
		require.NoError(t, json.Unmarshal([]byte(written), &back))
		require.Equal(t, string([]rune(text)), back)

		cells, err := csv.NewReader(strings.NewReader("a," + string(AppendCell(nil, text)))).Read()
		require.NoError(t, err)
		require.Equal(t, []string{"a", escapeFormula(Printable(text))}, cells)
	})
}
