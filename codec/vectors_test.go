package codec

import (
	"encoding/hex"
	"encoding/json"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

type hexBytes []byte

func (h *hexBytes) UnmarshalText(text []byte) (err error) {
	*h, err = hex.AppendDecode([]byte{}, text)
	return err
}

type fieldsVector struct {
	Input, Decoded json.RawMessage
	Hex            hexBytes
}

// vectors are worked examples of every layout, made by a separate implementation.
type vectors struct {
	Key             hexBytes
	Status, Command []fieldsVector
	Light           []struct {
		Input, Decoded float64
		Raw            uint64
	}
	Assignment, Result []struct{ Hex hexBytes }
	Frame              []struct {
		About                         string
		NextHop                       Name `json:"next_hop"`
		Destination                   Name
		Path                          []Name
		Type                          Type
		Nonce, Arguments, Frame, KISS hexBytes
	}
}

func loadVectors(tb testing.TB) (v vectors, signer *Signer) {
	text, err := os.ReadFile("testdata/wire-vectors.json")
	require.NoError(tb, err)
	require.NoError(tb, json.Unmarshal(text, &v))
	signer, err = NewSigner(v.Key)
	require.NoError(tb, err)
	return v, signer
}

func TestFieldVectors(t *testing.T) {
	v, _ := loadVectors(t)
	check := func(want fieldsVector, frame []byte, decoded json.Marshaler) {
		assert.Equal(t, []byte(want.Hex), frame)
		text, err := decoded.MarshalJSON()
		require.NoError(t, err)
		assert.JSONEq(t, string(want.Decoded), string(text))
	}
	require.Equal(t, []int{5, 11, 11}, []int{len(v.Status), len(v.Command), len(v.Light)})
	for _, want := range v.Status {
		var s Status
		require.NoError(t, json.Unmarshal(want.Input, &s))
		check(want, s[:], Status(want.Hex))
	}
	for _, want := range v.Command {
		var c Command
		require.NoError(t, json.Unmarshal(want.Input, &c))
		check(want, c[:], Command(want.Hex))
	}
	for _, want := range v.Light {
		raw, err := FieldLight.Encode(want.Input)
		require.NoError(t, err)
		assert.Equal(t, want.Raw, raw)
		value, _ := FieldLight.Decode(raw)
		assert.Equal(t, want.Decoded, value)
	}
}

func TestFrameVectors(t *testing.T) {
	v, signer := loadVectors(t)
	require.Len(t, v.Frame, 33)
	for _, want := range v.Frame {
		nonce := reader{rest: want.Nonce}
		frame := Frame{Header{want.NextHop, want.Destination, NewPath(want.Path...)}, Nonce(nonce.uint32()), want.Type, want.Arguments}
		raw, err := signer.Append(nil, frame)
		require.NoError(t, err)
		assert.Equal(t, []byte(want.Frame), raw, want.About)
		assert.Equal(t, []byte(want.KISS), AppendKISS(nil, raw), want.About)

		frames, _ := deframe(want.KISS)
		require.Len(t, frames, 1)
		got, verdict := signer.Decode(frames[0])
		assert.Equal(t, Intact, verdict, want.About)
		assert.Equal(t, frame, got, want.About)
		assert.Equal(t, []byte(want.Arguments), rewriteArguments(got), want.About)
	}
}

// rewriteArguments reads a frame's arguments as its type says, and writes them again.
func rewriteArguments(f Frame) []byte {
	out := []byte{}
	switch f.Type {
	case TypeAck, TypeResend:
		for _, nonce := range f.Acked() {
			out = nonce.Append(out)
		}
	case TypeAssignmentSegment, TypeDataSegment:
		return f.Segment().Append(out)
	case TypeSize:
		return f.Size().Append(out)
	case TypeStatus:
		report := f.Report()
		return report.Append(out)
	case TypeCommand:
		order := f.Order()
		out = order.Append(out)
		if sent, ok := f.HoldSent(); ok {
			out = sent.Append(out)
		}
	case TypeResume:
		return f.Resume().Append(out)
	case TypeDiscover:
		out = f.Round().Append(out)
		if pace, ok := f.Pace(); ok {
			out = pace.Append(out)
		}
	case TypeHold:
		return f.Hold().Append(out)
	case TypeHeld:
		return f.Held().Append(out)
	case TypeTime:
		return f.Time().Append(out)
	case TypeAction:
		return f.ActionOrder().Append(out)
	case TypeWhosHere, TypePartial, TypeDocumentSegment:
		return append(out, f.Args...) // other packages read these
	case TypeHere:
		return f.Here().Append(out)
	case TypeRoutes:
		return f.Routes().Append(out)
	case TypeHopAck:
		return f.HopAck().Append(out)
	case TypeRefuse:
		return f.Refusal().Append(out)
	case TypeMessage:
		return f.Message().Append(out)
	}
	return out
}

func TestArgumentVectors(t *testing.T) {
	v, signer := loadVectors(t)
	last := map[Type]Frame{}
	for _, vector := range v.Frame[:20] {
		last[vector.Type], _ = signer.Decode(vector.Frame)
	}
	const nonce, serial, round = 0x0A0B0C0D, 1797750000000, 1797750000
	assert.Equal(t, Progress{Location{183812345, 775798765}, 2, ActivityDriving, serial & 0xFFFFFFFF, 1, 0x923F1F20, 5, 10, 0, false}, last[TypeStatus].Report().Progress)
	order := last[TypeCommand].Order()
	assert.Equal(t, Order{serial, Command(v.Command[0].Hex), true, Location{184500012, -774000000}}, order)
	assert.Equal(t, SizeOf(KindResults, v.Result[0].Hex), last[TypeSize].Size())
	assert.Equal(t, Segment{last[TypeSize].Size().Tag(), 16, v.Result[0].Hex[16:]}, last[TypeDataSegment].Segment())
	assert.Equal(t, Resume{nonce, 2916}, last[TypeResume].Resume())
	assert.Equal(t, Here{round, []Name{0, 7, 9}}, last[TypeHere].Here())
	assert.Equal(t, Routes{round, []Route{{0, 0}, {7, 9}, {9, 9}}}, last[TypeRoutes].Routes())
	assert.Equal(t, HopAck{0, nonce}, last[TypeHopAck].HopAck())
	assert.Equal(t, Refusal{nonce, ReasonStaleSerial, serial}, last[TypeRefuse].Refusal())
	assert.Equal(t, Message{1, []byte("hello")}, last[TypeMessage].Message())
	for kind, want := range map[Type]Nonce{TypeAck: nonce, TypeRefuse: nonce, TypeNoMemory: 0xC0DB0008, TypeBegin: 0} {
		got, ok := last[kind].Answered()
		assert.Equal(t, want, got)
		assert.Equal(t, want != 0, ok)
	}
}

func TestHoldPaceAndOptionVectors(t *testing.T) {
	v, signer := loadVectors(t)
	frame := func(i int) Frame {
		f, _ := signer.Decode(v.Frame[i].Frame)
		return f
	}
	const serial, seconds = 1797750000000, 1797750000
	hold := frame(20).Hold()
	assert.Equal(t, Hold{serial, seconds, 2400 * time.Millisecond, 150 * time.Millisecond, 1<<7 | 1<<9 | 1<<50}, hold)
	assert.Equal(t, []int{0, 1, 2}, []int{hold.Unconfirmed.Rank(7), hold.Unconfirmed.Rank(9), hold.Unconfirmed.Rank(50)})
	assert.Equal(t, Held{serial, ReasonStaleSerial, serial + 60000}, frame(22).Held())
	assert.Equal(t, hold.Order(7), frame(23).Order(), "by name, it is the same command")
	assert.Equal(t, Time{0x0A0B0C0D, seconds}, frame(25).Time())
	pace, _ := frame(29).Pace()
	assert.Equal(t, Pace{10 * time.Minute, 15 * time.Minute, 4500 * time.Millisecond, 1<<7 | 1<<9}, pace)

	report := frame(31).Report()
	assert.Equal(t, 10*time.Minute, report.Period())
	assert.Equal(t, []uint16{128, FenceTag(nil)}, []uint16{report.MaxFrame, report.Progress.FenceTag})
	assert.True(t, report.Leaf && report.Tracker && report.Unknown.Has(FieldWind))
	assert.Equal(t, "the front bumper is pressed", report.Blocked)
	assert.Contains(t, Dissect(v.Frame[20].Frame), Span{30, 7, "unconfirmed", "7 9 50"})
}

func TestContentVectors(t *testing.T) {
	v, _ := loadVectors(t)
	assignment := Assignment{Serial: 1797750000000, Instructions: []Instruction{
		{Number: 1, Action: ActionTravel, Mission: 12, Revision: 1, Site: Location{184500000, -774000000}},
		{Number: 2, Action: ActionExperiment, Mission: 12, Revision: 1, Experiment: 2, Params: "wide", Repetitions: 3},
		{Number: 3, Action: ActionReturn, Mission: 12, Revision: 1},
	}}
	content, err := assignment.Append(nil)
	require.NoError(t, err)
	assert.Equal(t, []byte(v.Assignment[0].Hex), content)

	site, err := NewLocation(18.4500012, -77.4)
	require.NoError(t, err)
	result := Result{Identity{Experiment: 1, Location: site, TimeMS: 1797750000000, Mission: 12, Revision: 1, Rover: 7}, NumericData(-41.25)}
	content, err = result.Append(nil)
	require.NoError(t, err)
	assert.Equal(t, []byte(v.Result[0].Hex), content)
	value, _ := result.Number()
	assert.Equal(t, -41.25, value)
}
