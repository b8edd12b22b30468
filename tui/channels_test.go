package tui

import (
	"encoding/json"
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/link/capture"
)

// fortyChannels is the demo's fleet a little later, with three packets of the owner's. The first three rovers send them.
// Rover 1 has no soil_temp and a jammed probe, and its arm packet has gone stale.
func fortyChannels(tb testing.TB) *fleet.Snapshot {
	tb.Helper()
	demo := demoFleet(tb)
	settings := demo.Run.Config
	settings.Columns, settings.Packets = nil, []channel.Packet{
		{Type: 140, Name: "soil", Fields: channel.Fields{
			{Name: "moisture", Bits: 10, Scale: 10, Unit: "%"}, {Name: "soil_temp", Bits: 12, Offset: 100, Scale: 10, Unit: "°C", Optional: true},
			{Name: "probe", Bits: 2, States: []channel.State{{Name: "stowed"}, {Name: "down"}, {Name: "jammed", Severity: "warning"}}},
			{Name: "dose", Type: "f32le", Unit: "Gy"},
		}},
		{Type: 141, Name: "drive"}, {Type: 142, Name: "arm", Every: time.Second},
	}
	for i := range 18 {
		drive, arm := &settings.Packets[1], &settings.Packets[2]
		drive.Fields = append(drive.Fields, channel.Field{Name: fmt.Sprint("motor_current_", i+1), Bits: 12, Scale: 100, Unit: "A"})
		arm.Fields = append(arm.Fields, channel.Field{Name: fmt.Sprint("joint_", i+1), Bits: 9, Unit: "°"})
	}
	note, err := json.Marshal(fleet.Note{Config: &fleet.ConfigNote{Config: &settings, Changed: []string{"packets"}}})
	require.NoError(tb, err)
	signer, err := codec.NewSigner([]byte("any key will do"))
	require.NoError(tb, err)
	state := fleet.Resume(demo, signer, nil)
	state.Apply(capture.Record{Time: demo.Now, Channel: capture.Note, Data: note})
	for second := range 8 {
		for i := range 9 {
			rover, packet := codec.Name(1+i/3), &settings.Packets[i%3]
			values := make([]float64, len(packet.Fields))
			for j := range values {
				values[j] = float64(20 - 3*int(rover) + j + second)
			}
			if packet.Name == "soil" {
				values[2], values[3] = float64(second/3), 3e20
			}
			if packet.Name == "soil" && rover == 1 {
				values[1] = math.NaN()
			}
			if packet.Name == "arm" && rover == 1 && second > 1 {
				continue
			}
			kind, args := packet.Encode(values)
			frame, err := signer.Append(nil, codec.Frame{Header: codec.Header{Path: codec.NewPath(rover)}, Type: kind, Args: args})
			require.NoError(tb, err)
			state.Apply(capture.Record{Time: demo.Now.Add(time.Duration(second) * time.Second), Channel: capture.Radio, Data: frame})
		}
	}
	return state.Snapshot()
}

func TestEveryChannelIsListedWithItsOwnAge(t *testing.T) {
	h := newHarness(t, fortyChannels(t))
	assert.Regexp(t, `probe +jammed +▲`, h.lines()[4], "the detail puts trouble first")
	h.keys("J").shows("7–12 of").keys("d G")
	assert.Regexp(t, `joint_18 +35 ° +6 s +arm .*stale`, h.line("▶"))
	h.keys("/ 'soil' enter")
	assert.Regexp(t, `moisture +24.0 % +0 s`, h.line("moisture"))
	assert.Regexp(t, `soil_temp +– `, h.line("soil_temp"))
	assert.Regexp(t, `dose +3.0e20`, h.line("dose"))
	assert.Regexp(t, `moisture +– % +never`, h.keys("right right right").line("moisture"))
}

func TestAnyChannelHasAChartAColumnAndAnOrder(t *testing.T) {
	forty := fortyChannels(t)
	h := newHarness(t, forty).keys("enter / 'probe' enter enter").shows("jammed┤", "down┤", "stowed┤")
	h.keys("right").shows("dose, Gy", "e+20").keys("esc")
	assert.Empty(t, h.Dialogs)

	h.keys("d / 'joint_18' enter c esc / 'moist' enter s").shows("by moisture")
	assert.Regexp(t, `03 Alder .* 35 +18.0 `, h.lines()[4])
	assert.Regexp(t, `01 Acacia .* \(35\) +24.0 `, h.lines()[6], "a stale value is in brackets")
	assert.Regexp(t, `04 Cedar .* – +– `, h.lines()[7], "unknown sorts last")

	h = newHarness(t, forty).change(func(s *fleet.Snapshot) { s.Run.Config.Columns = []string{"probe"} })
	assert.Contains(t, h.line("02 Birch"), "jammed")
	assert.NotContains(t, h.keys("d / 'probe' enter c esc esc").line("02 Birch"), "jammed")
}
