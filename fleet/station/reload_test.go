package station

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
)

const farFence = "fence: [[10, 10], [10, 11], [11, 11]]\n"

func activeAlarm(name string) func(*fleet.Snapshot) bool {
	return func(s *fleet.Snapshot) bool {
		return slices.ContainsFunc(s.Alarms, func(a fleet.Alarm) bool { return a.Name == name && a.Active })
	}
}

func TestTheConfigIsTakenUpWhileRunning(t *testing.T) {
	t.Parallel()
	s := newLiveHarness(t)
	started := s.options.Config
	s.options.ConfigFile = s.options.Folder.Config()
	s.options.Override = func(c config.Config) config.Config {
		c.Link, c.Timers = started.Link, started.Timers
		return c
	}
	s.start().awaitStatus()
	save := func(text string) { require.NoError(t, os.WriteFile(s.options.ConfigFile, []byte(text), 0o600)) }

	save(farFence + "name: other\n")
	s.await("the fence is in force", activeAlarm(fleet.AlarmFence))
	assert.True(t, activeAlarm("restart")(s.Snapshot()))
	inFile, _, err := config.Load(s.options.ConfigFile)
	require.NoError(t, err)
	client, err := Dial(s.options.Folder)
	require.NoError(t, err)
	keys, err := client.NotInForce(t.Context(), s.options.Override(inFile))
	require.NoError(t, err)
	assert.Equal(t, []string{"name"}, keys)

	save("fence: [[10, 10\n")
	s.await("the fault is told", activeAlarm("config"))
	assert.Len(t, s.Config().Fence, 3)

	save(farFence)
	s.await("the fault is gone", func(now *fleet.Snapshot) bool { return !activeAlarm("config")(now) })
	assert.False(t, activeAlarm("restart")(s.Snapshot()))
	require.NoError(t, s.Close())
	assert.Len(t, replay(t, s.captureFile()).Run.Config.Fence, 3)
}

func TestAConfigThatIsHalfWrittenEmptiedOrDeletedDropsNoSetting(t *testing.T) {
	path := filepath.Join(t.TempDir(), "config.yaml")
	w := newConfigWatcher(path, nil)
	saveAndPoll := func(text string) {
		require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
		_, ok := w.poll()
		require.False(t, ok, "it may still be growing")
	}
	saveAndPoll("name: a\n")
	saveAndPoll("name: a\n" + farFence)
	update, _ := w.poll()
	assert.Len(t, update.settings.Fence, 3)

	saveAndPoll("")
	update, _ = w.poll()
	assert.ErrorContains(t, update.err, "is empty")

	require.NoError(t, os.Remove(path))
	w.poll()
	update, _ = w.poll()
	assert.ErrorContains(t, update.err, "is gone")
}

func TestADeletedCaptureIsFollowedByOneThatSaysSo(t *testing.T) {
	t.Parallel()
	s := newLiveHarness(t).start()
	s.await("it records", func(*fleet.Snapshot) bool { return s.captureFile() != "" })
	require.NoError(t, os.Remove(s.captureFile()))
	s.await("it says so", func(now *fleet.Snapshot) bool { return len(now.Alarms) > 0 })
	s.awaitStatus()
	require.NoError(t, s.Close())
	replayed := replay(t, s.captureFile())
	assert.Equal(t, fleet.AlarmCaptureGone, replayed.Alarms[0].Name)
	assert.Equal(t, time.Second, replayed.Run.Config.Timers.Status)
	assert.NotNil(t, replayed.Rover(1))
}

func TestAnRNodesReportsGiveSignalAndNoNoise(t *testing.T) {
	t.Parallel()
	s := newLiveHarness(t).start().awaitStatus()
	report := func(rssi byte, key []byte) []byte {
		return codec.AppendKISS([]byte{0xC0, 0x25, 0, 1, 0, 2, 0xC0, 0xC0, 0x23, rssi, 0xC0, 0xC0, 0x24, 30, 0xC0}, seal(t, key, 1, codec.TypeHere, make([]byte, 4)))
	}
	require.True(t, s.far.Send(slices.Concat(report(62, key), report(100, []byte("another fleet")))))
	s.await("both have come", func(now *fleet.Snapshot) bool { return now.Traffic.Drops[codec.BadSignature] == 1 })
	now := s.awaitStatus().awaitStatus().Snapshot()
	assert.Equal(t, -95, now.Rover(1).Signal.RSSI)
	assert.InDelta(t, 7.5, now.Rover(1).Signal.SNR, 0)
	assert.Zero(t, now.Traffic.NoiseBytes)
}
