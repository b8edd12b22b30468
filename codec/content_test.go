package codec

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

var anyParams = rapid.StringN(0, -1, MaxParams)

func TestAssignmentsRoundTripAndNoPartPassesForTheWhole(t *testing.T) {
	instruction := rapid.Custom(func(t *rapid.T) Instruction {
		all := rapid.Make[Instruction]().Draw(t, "fields")
		in := Instruction{Number: all.Number, Action: all.Action % 3, Mission: all.Mission, Revision: all.Revision}
		switch in.Action {
		case ActionTravel:
			in.Site = all.Site
		case ActionExperiment:
			in.Experiment, in.Params, in.Repetitions = all.Experiment, anyParams.Draw(t, "params"), all.Repetitions
		}
		return in
	})
	rapid.Check(t, func(t *rapid.T) {
		want := Assignment{rapid.Uint64().Draw(t, "serial"), rapid.SliceOfN(instruction, 1, 20).Draw(t, "instructions")}
		content, err := want.Append(nil)
		require.NoError(t, err)
		got, err := DecodeAssignment(content)
		require.NoError(t, err)
		require.Equal(t, want, got)
		_, err = DecodeAssignment(content[:rapid.IntRange(0, len(content)-1).Draw(t, "cut")])
		require.ErrorContains(t, err, "cut short")
	})
}

func TestResultsRoundTripAndACutKeepsTheWholeOnes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.SliceOfN(rapid.Make[Result](), 2, 10).Draw(t, "results")
		var content []byte
		for i := range want {
			want[i].TimeMS, want[i].Params = want[i].TimeMS>>16, anyParams.Draw(t, "params")
			longer, err := want[i].Append(content)
			require.NoError(t, err)
			require.Len(t, longer, len(content)+want[i].Len())
			content = longer
		}
		got, err := DecodeResults(content)
		require.NoError(t, err)
		require.Equal(t, want, got)
		got, err = DecodeResults(content[:len(content)-1])
		require.ErrorContains(t, err, "cut short")
		require.Equal(t, want[:len(want)-1], got)
	})
}

func TestContentThatDoesNotFitIsRefused(t *testing.T) {
	_, err := Result{Identity: Identity{Params: strings.Repeat("x", MaxParams+1)}}.Append(nil)
	assert.ErrorContains(t, err, "the limit is 255")
	_, err = Result{Identity: Identity{TimeMS: 1 << 48}}.Append(nil)
	assert.ErrorContains(t, err, "time_ms")
	_, err = Assignment{Instructions: []Instruction{{Action: 3}}}.Append(nil)
	assert.ErrorContains(t, err, "unknown type 3")
	_, err = Assignment{Instructions: make([]Instruction, 1<<16)}.Append(nil)
	assert.ErrorContains(t, err, "holds up to 65535")
	_, numeric := Result{Data: NumericData(math.NaN())}.Number()
	assert.False(t, numeric)
}

func FuzzContent(f *testing.F) {
	v, _ := loadVectors(f)
	f.Add([]byte(v.Assignment[0].Hex))
	f.Add([]byte(v.Result[0].Hex))
	f.Add(AppendFence(nil, []Location{{1, -2}, {3, 4}, {-5, 6}}))
	f.Fuzz(func(t *testing.T, content []byte) {
		if assignment, err := DecodeAssignment(content); err == nil {
			again, err := assignment.Append(nil)
			require.NoError(t, err)
			require.Equal(t, content, again)
		}
		if corners, err := DecodeFence(content); err == nil {
			require.Equal(t, string(content), string(AppendFence(nil, corners)))
		}
		results, _ := DecodeResults(content)
		var again []byte
		for _, result := range results {
			again, _ = result.Append(again)
		}
		require.Equal(t, string(content[:len(again)]), string(again))
	})
}
