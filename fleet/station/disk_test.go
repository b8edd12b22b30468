package station_test

import (
	"database/sql"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/store"
)

func TestTheDatabaseAlarmEndsSoonAfterALock(t *testing.T) {
	h, path := newEarthHarness(t, 1, time.Second, 0), config.Folder(t.TempDir()).Database()
	h.stationStore = h.opened(store.Open(path))
	h.startStation()
	h.run(time.Minute)

	other, err := sql.Open("sqlite", path+"?_txlock=immediate")
	require.NoError(t, err)
	defer func() { assert.NoError(t, other.Close()) }()
	lock, err := other.Begin()
	require.NoError(t, err)
	_, err = h.engine.Submit([]mission.Plan{h.plan("delta")})
	require.ErrorIs(t, err, store.ErrLocked)
	h.run(3 * time.Second)
	assert.Contains(t, h.engine.Snapshot().DatabaseError, "locked")

	require.NoError(t, lock.Rollback())
	h.run(3 * time.Second)
	assert.Empty(t, h.engine.Snapshot().DatabaseError)
}
