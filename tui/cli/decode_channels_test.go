package cli

import (
	"encoding/hex"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/config"
)

const channelsConfig = "--config=../../fleet/config/testdata/channels.yaml"

func TestEncodeAndDecodeKnowTheDefinitions(t *testing.T) {
	const soil = `{"moisture":41.5,"soil_temp":null,"probe":"down","current":1.5}`
	assert.Equal(t, filtered{stdout: "67fffe0000c03f\n"}, filter(t, soil, "encode", "soil", channelsConfig))
	assert.Equal(t, filtered{stdout: soil + "\n"}, filter(t, "", "decode", "130", "67fffe0000c03f", channelsConfig))
	assert.Equal(t, filtered{stdout: "a0\n"}, filter(t, `{"level": 80}`, "encode", "lights", channelsConfig))
	assert.Equal(t, filtered{stdout: `{"level":80}` + "\n"}, filter(t, "a0", "decode", "lights", channelsConfig))

	signer, err := codec.NewSigner(config.DemoKey())
	require.NoError(t, err)
	frame := func(packetType codec.Type, args ...byte) string {
		raw, err := signer.Append(nil, codec.Frame{Header: codec.Header{Path: codec.NewPath(7)}, Type: packetType, Args: args})
		require.NoError(t, err)
		return filter(t, hex.EncodeToString(raw), "decode", "frame", channelsConfig).stdout
	}
	assert.Contains(t, frame(130, 0x67, 0xff, 0xfe, 0, 0, 0xc0, 0x3f), `"packet":"soil","values":`+soil)
	assert.Contains(t, frame(130, 0x67), `"error":"packet soil is too short`)
	assert.Contains(t, frame(codec.TypeAction, 0, 0, 0, 0, 0, 0, 0, 9, 1, 0xa0), `"action":"lights","values":{"level":80}`)
}

func TestAFaultInAnActionOrAPacketIsNamed(t *testing.T) {
	for want, c := range map[string]struct {
		stdin string
		args  []string
	}{
		"soil needs probe: stowed, moving, down or jammed": {`{"moisture": 1}`, []string{"encode", "soil"}},
		"lat must be a number":                             {`{"lat": "18.38"}`, []string{"encode", "status"}},
		"in the config (soil, lights, horn)":               {"", []string{"decode", "sol", "00"}},
		"the actions are lights, horn":                     {"", []string{"send", "7", "light"}},
		"lights needs level: 0 to 100":                     {"", []string{"send", "7", "lights"}},
		`level cannot be "bright": it takes 0 to 100`:      {"", []string{"send", "7", "lights", "--set", "level=bright"}},
		"must be NAME=VALUE":                               {"", []string{"send", "7", "lights", "--set", "80"}},
		"hold is a built-in command":                       {"", []string{"send", "7", "hold", "--set", "level=80"}},
	} {
		got := filter(t, c.stdin, append(c.args, channelsConfig)...)
		assert.Equal(t, exitUsage, got.exit, want)
		assert.Contains(t, got.stderr, want)
	}
}
