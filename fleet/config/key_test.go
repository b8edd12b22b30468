package config

import (
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/roverdeck/roverdeck/codec"
)

const demoHex = "0102030405060708090a0b0c0d0e0f10"

func TestKeysAsEditorsSaveThem(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(demoHex + "\r\n")
	for _, text := range []string{
		demoHex, utf16, "\uFEFF" + strings.ToUpper(demoHex) + " \r\n\r\n", `"0x` + demoHex + `"`,
		"# the fleet's\n01:02:03:04:05:06:07:08\n09 0a 0b 0c 0d 0e 0f 10 # two lines\n",
	} {
		key, err := readKey("key", strings.NewReader(text))
		assert.NoError(t, err, text)
		assert.Equal(t, DemoKey(), key, text)
	}
}

func TestAFaultInAKeyShowsNoneOfIt(t *testing.T) {
	for text, want := range map[string]string{
		"":                    "key: the key has 0 bytes",
		"\n" + demoHex + "g0": "key:2: character 33 is not a hex digit",
		demoHex + "1":         "odd number of digits",
	} {
		_, err := readKey("key", strings.NewReader(text))
		require.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "0102")
	}
}

func TestAKeyIsNeverLost(t *testing.T) {
	path := filepath.Join(t.TempDir(), "key")
	keys := [][]byte{NewKey(), NewKey(), NewKey()}
	require.NoError(t, WriteKey(path, keys[0]))
	assert.ErrorIs(t, WriteKey(path, keys[1]), fs.ErrExist)
	var paths []string
	for _, key := range keys[1:] {
		old, err := ReplaceKey(path, key)
		require.NoError(t, err)
		paths = append(paths, old)
	}
	for i, path := range append(paths, path) {
		key, err := ReadKey(path)
		require.NoError(t, err)
		assert.Equal(t, keys[i], key)
		if info, _ := os.Stat(path); runtime.GOOS != "windows" {
			assert.Equal(t, fs.FileMode(0o600), info.Mode())
		}
	}
	files, _ := os.ReadDir(filepath.Dir(path))
	assert.Len(t, files, 3)
}

func FuzzReadKey(f *testing.F) {
	f.Add("# a\n0x" + demoHex + "\r\n")
	f.Fuzz(func(t *testing.T, text string) {
		if key, err := readKey("key", strings.NewReader(text)); err == nil {
			require.GreaterOrEqual(t, len(key), codec.MinKey)
			require.LessOrEqual(t, len(key), codec.MaxKey)
		}
	})
}
