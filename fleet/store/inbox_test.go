package store

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link/earth"
)

const ample = 1 << 30

// piecesOf is the Size, then the segments.
func piecesOf(content []byte, length int) []earth.Piece {
	size := codec.SizeOf(codec.KindResults, content)
	pieces := []earth.Piece{{IsSize: true, Size: size}}
	for start := 0; start < len(content); start += length {
		pieces = append(pieces, earth.Piece{Segment: codec.Segment{
			Tag: size.Tag(), Offset: uint32(start), Data: content[start:min(start+length, len(content))],
		}})
	}
	return pieces
}

func addPieces(tb testing.TB, s *Store, room int64, pieces ...earth.Piece) Intake {
	intake, err := s.AddPieces(pieces, room, epoch, catalogue)
	require.NoError(tb, err)
	return intake
}

func roomUsed(t *testing.T, s *Store) (used uint64) {
	require.NoError(t, s.read(func(q *session) { used = q.counter(inboxUsed) }))
	return used
}

func TestPiecesComeInAnyOrderAndAnyNumberOfTimes(t *testing.T) {
	s, random := inMemory(t), rand.New(rand.NewPCG(1, 2))
	var want []codec.Result
	for n := range 40 {
		results := []codec.Result{reading(2 * n), photo(2*n+1, 1+random.IntN(6000))}
		pieces := piecesOf(encode(t, results...), 200+random.IntN(codec.MaxSegment-199))
		pieces = append(pieces, pieces...)
		random.Shuffle(len(pieces), func(i, j int) { pieces[i], pieces[j] = pieces[j], pieces[i] })
		fresh := 0
		for some := range slices.Chunk(pieces, 1+random.IntN(5)) {
			intake := addPieces(t, s, ample, some...)
			require.NotContains(t, intake.Kept, false)
			fresh += len(intake.Fresh)
		}
		require.Equal(t, 2, fresh)
		require.Zero(t, roomUsed(t, s))
		want = append(want, results...)
	}
	assert.Equal(t, want, stored(t, s, Filter{}))
}

func TestSegmentsMayOverlap(t *testing.T) {
	s, content := inMemory(t), encode(t, photo(1, 3000))
	long, short := piecesOf(content, 1400), piecesOf(content, 300)
	assert.Empty(t, addPieces(t, s, ample, long[0], long[1], long[3]).Fresh)
	assert.Len(t, addPieces(t, s, ample, short[5:11]...).Fresh, 1)
	assert.Zero(t, roomUsed(t, s))
}

func TestAWrongDigestIsNotAcknowledged(t *testing.T) {
	s, pieces := inMemory(t), piecesOf(encode(t, photo(1, 2000)), 1000)
	wrong := pieces[2]
	wrong.Segment.Data = make([]byte, 1000)
	addPieces(t, s, ample, pieces[0], pieces[1], wrong)
	for range 2 {
		assert.Equal(t, Intake{Kept: []bool{false}, WrongDigest: 1}, addPieces(t, s, ample, pieces[3]))
	}
	intake := addPieces(t, s, ample, pieces[2], pieces[3])
	assert.Equal(t, []bool{true, true}, intake.Kept)
	assert.Equal(t, []codec.Result{photo(1, 2000)}, stored(t, s, Filter{}))
}

func TestATagMayRecur(t *testing.T) {
	withTag := map[uint32]int{}
	var twins []codec.Result
	content := encode(t, reading(0))
	for n := 0; twins == nil; n++ {
		binary.BigEndian.PutUint32(content[12:], uint32(n)) // the low end of its time
		tag := codec.SizeOf(codec.KindResults, content).Tag()
		if other, taken := withTag[tag]; taken {
			twins = []codec.Result{reading(0), reading(0)}
			twins[0].TimeMS, twins[1].TimeMS = uint64(other), uint64(n)
		}
		withTag[tag] = n
	}
	a, b := piecesOf(encode(t, twins[0]), 100), piecesOf(encode(t, twins[1]), 100)
	require.Equal(t, a[0].Tag(), b[0].Tag())
	for _, order := range [][]earth.Piece{{a[0], a[1], b[1], a[1], b[0]}, {b[1], a[1], a[0], b[0]}} {
		s := inMemory(t)
		for _, piece := range order {
			assert.Equal(t, []bool{true}, addPieces(t, s, ample, piece).Kept)
		}
		assert.Equal(t, twins, stored(t, s, Filter{}))
	}
}

func TestJunkIsBoundedAndLeavesRoomForATransfer(t *testing.T) {
	const room = 100_000
	s := inMemory(t)
	var junk []earth.Piece
	for tag := range uint32(200) {
		junk = append(junk, earth.Piece{Segment: codec.Segment{Tag: tag, Data: make([]byte, 1000)}})
	}
	intake := addPieces(t, s, room, junk...)
	kept := room / 2 / (1000 + segmentCost)
	assert.Equal(t, append(slices.Repeat([]bool{true}, kept), make([]bool, 200-kept)...), intake.Kept)
	assert.Equal(t, 200-kept, intake.NoRoom)
	assert.Len(t, addPieces(t, s, room, piecesOf(encode(t, photo(1, 30_000)), 1000)...).Fresh, 1)

	for tag := range uint64(200) {
		addPieces(t, s, room, earth.Piece{IsSize: true, Size: codec.Size{Bytes: earth.MaxTransfer, Digest: tag << 32}})
	}
	assert.LessOrEqual(t, roomUsed(t, s), uint64(room))
}

func TestWhatIsNotResultsIsKeptRaw(t *testing.T) {
	s := inMemory(t)
	intake := addPieces(t, s, ample, piecesOf(append(encode(t, reading(1)), bytes.Repeat([]byte{0xFF}, 5)...), 100)...)
	assert.Equal(t, []bool{true, true}, intake.Kept)
	assert.Equal(t, 1, intake.Unparsed)
	assert.Len(t, intake.Fresh, 1)
	assert.Equal(t, Intake{Kept: []bool{true}}, addPieces(t, s, ample, piecesOf(nil, 100)...), "an empty transfer")
}
