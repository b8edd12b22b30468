package port

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/link"
)

func TestSettingsAdjustTheProfile(t *testing.T) {
	for s, want := range map[Settings]link.Radio{
		{}:                              link.DefaultRadio(),
		{Baud: 57600, MTU: 1500}:        link.DefaultRadio(),
		{Baud: 115200, MTU: 200}:        {ByteRate: 11520, MaxFrame: 214, FirstTimeout: 1500 * time.Millisecond},
		{Radio: "E32", Baud: 115200}:    {ByteRate: 66, MaxFrame: 254, FirstTimeout: 8 * time.Second},
		{Radio: "rnode"}:                {ByteRate: 300, MaxFrame: 508, FirstTimeout: 5 * time.Second},
		{Radio: "direwolf"}:             {ByteRate: 960, MaxFrame: 2046, Escaped: true, FirstTimeout: 5 * time.Second},
		{Radio: "direwolf", MTU: 100}:   {ByteRate: 960, MaxFrame: 114, FirstTimeout: 5 * time.Second},
		{Radio: "direwolf", MTU: 1200}:  {ByteRate: 960, MaxFrame: 1214, Escaped: true, FirstTimeout: 5 * time.Second},
		{Address: "tcp://[::1]:8001/"}:  link.DefaultRadio(),
		{Address: `\\.\COM12`}:          link.DefaultRadio(),
		{Address: "/dev/by-path/0:1:2"}: link.DefaultRadio(),
	} {
		p, err := s.Profile()
		require.NoError(t, err)
		assert.Equal(t, want, p.Radio, "%+v", s)
	}
	slow, err := Settings{Baud: 1200}.Profile()
	require.NoError(t, err)
	assert.Equal(t, 120, slow.Radio.ByteRate)
	assert.Greater(t, slow.Radio.FirstTimeout, 4*time.Second)
}

func TestBadSettingsSayWhatToDo(t *testing.T) {
	for s, want := range map[Settings]string{
		{}:                                 "roverdeck ports",
		{Address: "tcp://127.0.0.1"}:       "needs a host and a port",
		{Address: "tcp://127.0.0.1:70000"}: "needs a host and a port",
		{Address: "tcp://127.0.0.1:0"}:     "needs the port that the other end listens on",
		{Address: "localhost:8001"}:        "write tcp://localhost:8001",
		{Address: "udp://127.0.0.1:0"}:     "needs a port that the station and the rovers agree on",
		{Address: "ftp://127.0.0.1:1"}:     "neither a serial device nor",
		{Radio: "sick"}:                    "is not one of default, direwolf",
		{Baud: -1}:                         "baud -1 is out of range: 300 to",
		{MTU: 79}:                          "mtu 79 is out of range: 80 to 1500",
		{Radio: "rnode", MTU: 495}:         "80 to 494 bytes on the rnode radio",
	} {
		_, err := Open(s)
		assert.ErrorContains(t, err, want)
	}
}
