package store

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
)

func TestEachRoverHasOnePartialUpload(t *testing.T) {
	s, first, second := inMemory(t), codec.Size{Bytes: 100, Digest: 1}, codec.Size{Bytes: 100, Digest: 2}
	load := func(rover codec.Name, size codec.Size) string {
		content, err := s.LoadPartial(rover, size)
		require.NoError(t, err)
		return string(content)
	}
	require.NoError(t, s.SavePartial(7, first, 0, []byte("abc")))
	require.NoError(t, s.SavePartial(8, first, 0, []byte("xyz")))
	require.NoError(t, s.SavePartial(7, first, 3, []byte("def")))
	require.NoError(t, s.SavePartial(7, first, 9, []byte("jkl")))
	assert.Equal(t, "abcdef", load(7, first), "it ends at the gap")
	assert.Empty(t, load(7, second))

	require.NoError(t, s.SavePartial(7, second, 0, []byte("12")))
	assert.Empty(t, load(7, first))
	assert.Equal(t, "12", load(7, second))
	require.NoError(t, s.DropPartial(7))
	assert.Empty(t, load(7, second))
	assert.Equal(t, "xyz", load(8, first))
}
