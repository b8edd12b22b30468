package firmware_test

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
)

type vectors struct {
	Status []struct {
		Input map[string]json.RawMessage
		Hex   string
	}
	Command []struct{ Hex string }
	Light   []struct {
		Input float64
		Raw   uint64
	}
	Assignment, Result []struct{ Hex string }
	Frame              []struct {
		About, Nonce, Arguments, Frame, KISS string

		NextHop           int `json:"next_hop"`
		Destination, Type int
		Path              []int
	}
}

func loadVectors(t *testing.T) (v vectors) {
	text, err := os.ReadFile("../../codec/testdata/wire-vectors.json")
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(text, &v))
	return v
}

func fromHex(t *testing.T, text string) []byte {
	data, err := hex.DecodeString(text)
	require.NoError(t, err)
	return data
}

func TestFrameVectors(t *testing.T) {
	b, checked, sealed := newBoard(t), 0, 0
	for _, v := range loadVectors(t).Frame {
		receiver := v.NextHop
		if receiver == int(codec.Everyone) {
			receiver = int(codec.MaxRover)
		}
		// A leaf reads only frames that end with it, fit its buffer, and come from the fleet.
		if v.NextHop == v.Destination && len(v.Frame)/2 <= 128 && slices.Max(v.Path) <= int(codec.MaxRover) {
			assert.Equal(t, []string{fmt.Sprintf("intact %d %s%s", v.Type, v.Nonce, v.Arguments)}, b.order("check %d %s", receiver, v.KISS), v.About)
			checked++
		}
		if len(v.Path) == 1 {
			assert.Equal(t, []string{"tx " + v.KISS}, b.order("seal %d %d %d %d %s%s", v.Path[0], v.NextHop, v.Destination, v.Type, v.Nonce, v.Arguments), v.About)
			sealed++
		}
	}
	assert.GreaterOrEqual(t, min(checked, sealed), 18)
}

// SHA-1 and SHA-256 pad differently on each side of the end of a block, so this tries every length over two blocks.
func TestFramesOfEveryLengthAreSignedAsGoSignsThem(t *testing.T) {
	b := newBoard(t)
	signer, err := codec.NewSigner(key)
	require.NoError(t, err)
	for size := range 140 {
		args := slices.Repeat([]byte{0xC0, 0xDB, byte(size)}, size)[:size]
		raw, err := signer.Append(nil, codec.Frame{Header: codec.Header{Path: codec.NewPath(rover)}, Nonce: 1, Type: 200, Args: args})
		require.NoError(t, err)
		assert.Equal(t, []string{fmt.Sprintf("tx %x", codec.AppendKISS(nil, raw))}, b.order("seal 7 0 0 200 00000001%x", args))
	}
}

func TestStatusVectors(t *testing.T) {
	b, v := newBoard(t), loadVectors(t)
	for _, status := range v.Status {
		for name, value := range status.Input {
			b.order("set %s %s", name, strings.NewReplacer("true", "1", "false", "0").Replace(string(value)))
		}
		assert.Equal(t, []string{status.Hex}, b.order("pack %s", status.Hex[:12]))
	}
	for _, light := range v.Light {
		b.order("set light %v", light.Input)
		status := codec.Status(fromHex(t, b.order("pack 000000000000")[0]))
		assert.Equal(t, light.Raw, status.Raw(codec.FieldLight), light.Input)
	}
}

func TestCommandVectors(t *testing.T) {
	h := newLiveHarness(t)
	activity := func() codec.Activity {
		h.run(time.Second)
		h.runUntil("a Status came", func() bool { return h.sent[len(h.sent)-1].Type == codec.TypeStatus })
		return h.sent[len(h.sent)-1].Report().Progress.Activity
	}
	for i, v := range loadVectors(t).Command {
		order := codec.Order{Serial: uint64(i + 1), Command: codec.Command(fromHex(t, v.Hex))}
		mode := order.Command.Mode()
		field, above, isWait := mode.Threshold()
		if mode == codec.ModeRecharge {
			field, above, isWait = codec.FieldCharge, true, true
		}
		level, _ := order.Command.Value(field)
		margin := map[bool]float64{true: 0.5, false: -0.5}[above]
		if isWait {
			h.tell("set %s %v", field, level-margin)
		}
		require.Equal(t, codec.TypeAck, h.ask(codec.TypeCommand, order.Append(nil)).Type)
		assert.Equal(t, codec.ActivityCommand, activity(), mode)

		if target, _ := order.Target(); mode == codec.ModeNavigate {
			lat, lon := target.Degrees()
			h.tell("set lat %v", lat)
			h.tell("set lon %v", lon)
		} else if isWait {
			h.tell("set %s %v", field, level+margin)
		} else {
			h.tell("run %d", order.Command.Raw(codec.FieldWaitCondition)-30_000)
			assert.Equal(t, codec.ActivityCommand, activity(), mode)
			h.tell("run 30000")
		}
		assert.Equal(t, codec.ActivityIdle, activity(), mode)
	}
}

func TestAssignmentAndResultVectors(t *testing.T) {
	h, v := newLiveHarness(t), loadVectors(t)
	h.tell("set lat 18.4500012")
	h.tell("set lon -77.4")
	content := fromHex(t, v.Assignment[0].Hex)
	a, err := codec.DecodeAssignment(content)
	require.NoError(t, err)
	require.True(t, h.transfer(codec.KindAssignment, content).Accepted())
	h.finishMission(uint32(a.Serial))

	results, err := codec.DecodeResults(fromHex(t, v.Result[0].Hex))
	require.NoError(t, err)
	require.Len(t, h.results, 3)
	for _, got := range h.results {
		assert.InDelta(t, h.now.UnixMilli(), got.TimeMS, 20_000)
		want := results[0]
		want.Experiment, want.Params, want.Location, want.TimeMS = 2, "wide", a.Instructions[0].Site, got.TimeMS
		assert.Equal(t, want, got)
	}
}

func TestTheReceiverSurvivesRandomInput(t *testing.T) {
	needCompiler(t)
	program, err := compile("gcc", "fuzz_receiver", "-DRD_FUZZ_ALONE")
	require.NoError(t, err)
	command := exec.Command(program, "40")
	command.Env = append(os.Environ(), "ASAN_OPTIONS=detect_leaks=0")
	out, err := command.CombinedOutput()
	assert.NoError(t, err, string(out))
}
