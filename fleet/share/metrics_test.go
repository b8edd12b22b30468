package share_test

import (
	"math"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/internal/logtest"
	"github.com/roverdeck/roverdeck/fleet/share"
	"github.com/roverdeck/roverdeck/link/capture"
)

func TestEachChannelIsServedWhileItIsCurrent(t *testing.T) {
	settings, _, err := config.Load("../config/testdata/channels.yaml")
	require.NoError(t, err)
	m := logtest.NewMaker(logtest.Key)
	report := m.Report(nil)
	report.Channels = channel.PackExtra(func(string) float64 { return 12.5 })
	soilType, soil := settings.Packets[0].Encode([]float64{41.5, math.NaN(), 2, 0.1})
	records := []capture.Record{m.Note(m.Run(settings)), m.Status(7, report), m.Packet(7, codec.Station, soilType, soil)}
	scrape := func(after time.Duration) string {
		response := httptest.NewRecorder()
		share.Metrics(func() *fleet.Snapshot { return logtest.Fold(logtest.Key, records, m.Now.Add(after), nil) }).
			ServeHTTP(response, httptest.NewRequest(http.MethodGet, "/metrics", nil))
		require.Equal(t, http.StatusOK, response.Code)
		return response.Body.String()
	}

	const moisture = `roverdeck_rover_channel{channel="moisture",rover="7",unit="%"} 41.5`
	text := scrape(0)
	for _, line := range []string{moisture, `roverdeck_rover_channel_state{channel="probe",rover="7",state="down"} 1`, `roverdeck_rover_voltage_volts{rover="7"} 12.5`} {
		assert.Contains(t, text, "\n"+line+"\n")
	}
	assert.NotContains(t, text, "soil_temp")
	problems, err := promlint.New(strings.NewReader(text)).Lint()
	require.NoError(t, err)
	assert.Empty(t, problems)

	text = scrape(time.Minute)
	assert.Contains(t, text, moisture)
	assert.NotContains(t, text, "voltage")
	assert.NotContains(t, scrape(2*time.Minute), "moisture")
}
