package export_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/export"
	"github.com/roverdeck/roverdeck/fleet/internal/logtest"
)

func TestChannelRows(t *testing.T) {
	settings, _, err := config.Load("../config/testdata/channels.yaml")
	require.NoError(t, err)
	m := logtest.NewMaker(logtest.Key)
	report := m.Report(nil)
	report.SetUnknown(codec.FieldAmbientTemp)
	report.Channels = channel.PackExtra(func(string) float64 { return 12 })
	soilType, soil := settings.Packets[0].Encode([]float64{41.5, math.NaN(), 2, 0.1})
	packet := m.Packet(7, codec.Station, soilType, soil)
	path := write(t, m.Note(m.Run(settings)), packet, m.Relayed(packet, 3), m.Packet(7, codec.Station, soilType, soil[:3]), m.Status(9, report))

	text, summary := run(t, path, export.Options{Table: export.Channels})
	assert.Equal(t, `time,rover,channel,value,unit
2030-05-17T09:00:00.000Z,7,moisture,41.5,%
2030-05-17T09:00:00.000Z,7,soil_temp,,°C
2030-05-17T09:00:00.000Z,7,probe,down,
2030-05-17T09:00:00.000Z,7,current,0.1,A
2030-05-17T09:00:00.000Z,9,heading,12,°
2030-05-17T09:00:00.000Z,9,speed,12,m/s
2030-05-17T09:00:00.000Z,9,voltage,12,V
2030-05-17T09:00:00.000Z,9,satellites,12,
`, text)
	require.Len(t, summary.Warnings, 1)
	assert.Contains(t, summary.Warnings[0], "packets of type 130 skipped as undefined or too short: 1")

	text, _ = run(t, path, export.Options{Table: export.Channels, Format: export.JSONL, Rovers: []codec.Name{7}})
	assert.Contains(t, text, `{"time":"2030-05-17T09:00:00.000Z","rover":7,"channel":"soil_temp","value":null,"unit":"°C"}`)
	assert.Contains(t, text, `"channel":"probe","value":"down","unit":""}`)

	settings.Packets[0].Fields[0].Scale = 100
	text, _ = run(t, path, export.Options{Table: export.Channels, Config: &settings})
	assert.Contains(t, text, "moisture,41.5,")
	text, _ = run(t, path, export.Options{Table: export.Channels, Config: &settings, Redefine: true})
	assert.Contains(t, text, "moisture,4.15,")

	text, _ = run(t, path, export.Options{})
	assert.Contains(t, text, ",1234,,80.25,", "the status table leaves an unknown value empty")
}
