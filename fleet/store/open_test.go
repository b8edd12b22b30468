package store

import (
	"bytes"
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/link/earth"
)

func read(t *testing.T, path string) []byte {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return data
}

func run(t *testing.T, s *Store, statement string) {
	require.NoError(t, s.read(func(q *session) { q.exec(statement) }))
}

func assertRefusedUntouched(t *testing.T, want error, file, log []byte) {
	path := newPath(t)
	require.NoError(t, os.WriteFile(path, file, 0o600))
	if log != nil {
		require.NoError(t, os.WriteFile(path+"-wal", log, 0o600))
	}
	_, err := Open(path)
	assert.ErrorIs(t, err, want)
	assert.ErrorContains(t, err, path)
	assert.True(t, bytes.Equal(file, read(t, path)), "the file has changed")
	if log != nil {
		assert.True(t, bytes.Equal(log, read(t, path+"-wal")), "its log has changed")
	}
}

func TestADamagedDatabaseIsLeftUntouched(t *testing.T) {
	sound := read(t, "testdata/version-1.db")
	scribbled := bytes.Clone(sound)
	copy(scribbled[3*4096:], bytes.Repeat([]byte{0xFF}, 4096))

	path := newPath(t)
	other, err := sql.Open("sqlite", path)
	require.NoError(t, err)
	_, err = other.Exec("CREATE TABLE recipes (name)")
	require.NoError(t, err)
	require.NoError(t, other.Close())

	for name, file := range map[string][]byte{
		"one byte": {'S'}, "text": bytes.Repeat([]byte("notes\n"), 1000), "zeros": make([]byte, 8192),
		"cut short": sound[:len(sound)/2], "scribbled on": scribbled, "another program's": read(t, path),
	} {
		t.Run(name, func(t *testing.T) { assertRefusedUntouched(t, ErrDamaged, file, nil) })
	}
}

func TestDamageFoundLaterStopsAllWriting(t *testing.T) {
	s := inMemory(t)
	add(t, s, reading(1))
	run(t, s, "DELETE FROM result_data")
	_, _, _, err := s.NextForEarth(0, 1000)
	assert.ErrorIs(t, err, ErrDamaged)
	assert.ErrorIs(t, s.RaiseSerial(1), ErrDamaged)
}

func TestANewerDatabaseIsLeftUntouched(t *testing.T) {
	path := newPath(t)
	s := openAt(t, path)
	run(t, s, fmt.Sprint("PRAGMA user_version = ", len(migrations)+1))
	// As after a crash, the newer version is so far only in the log.
	assertRefusedUntouched(t, ErrNewer, read(t, path), read(t, path+"-wal"))
	require.NoError(t, s.Close())
	assertRefusedUntouched(t, ErrNewer, read(t, path), nil)
}

func TestAFullDiskLosesNothingThatWasAcknowledged(t *testing.T) {
	path := newPath(t)
	s := openAt(t, path)
	run(t, s, "PRAGMA max_page_count = 100")
	var acknowledged, upload []codec.Result
	var err error
	for n := 0; err == nil; n += 2 {
		acknowledged, upload = append(acknowledged, upload...), []codec.Result{reading(n), photo(n+1, 30_000)}
		_, err = s.AddResults(upload, 9, epoch, catalogue, nil)
	}
	require.ErrorContains(t, err, "check that the disk has room")
	require.NotEmpty(t, acknowledged)
	intake, err := s.AddPieces(piecesOf(encode(t, photo(99, 60_000)), 1000), ample, epoch, catalogue)
	assert.ErrorContains(t, err, "check that the disk has room")
	assert.Empty(t, intake.Kept)
	assert.Equal(t, acknowledged, stored(t, openAt(t, path), Filter{}), "nor is half an upload there")

	markDelivered(t, s, 1, 4)
	_, err = s.Prune(4)
	require.NoError(t, err)
	assert.Len(t, add(t, s, upload...), 2, "pruning makes room")
}

func TestTwoProcessesShareADatabase(t *testing.T) {
	path := filepath.Join(t.TempDir(), "odd ?#%20 name.db")
	station, command := openAt(t, path), openAt(t, path)
	add(t, station, reading(1), reading(2))
	require.NoError(t, command.EachResult(Filter{}, nil, func(r mission.Result, _ []byte) error {
		if r.ID <= 2 {
			add(t, station, reading(10+int(r.ID))) // a slow reader holds up nobody
		}
		return nil
	}))
	assert.Len(t, stored(t, command, Filter{}), 4)
}

// The fixture is never made again: a later release must migrate it, and still pass this.
func TestVersion1StillOpens(t *testing.T) {
	path := newPath(t)
	require.NoError(t, os.WriteFile(path, read(t, "testdata/version-1.db"), 0o600))
	s := openAt(t, path)

	open, err := s.OpenMissions()
	require.NoError(t, err)
	want := newMission("delta front")
	want.ID = 1
	assert.Equal(t, []mission.Mission{want}, open)
	commands, err := s.RecentCommands(10)
	require.NoError(t, err)
	require.Len(t, commands, 1)
	assert.Equal(t, fleet.Acknowledged, commands[0].State)
	serial, err := s.LastSerial()
	require.NoError(t, err)
	assert.Less(t, serial, uint64(serialLimit), "it was 2^63 + 5")

	assert.Empty(t, add(t, s, reading(1)), "it was pruned")
	assert.Equal(t, []codec.Result{reading(2), photo(3, 100)}, stored(t, s, Filter{}))
	unparsed, err := s.Unparsed()
	require.NoError(t, err)
	assert.Equal(t, []Unparsed{{ID: 1, Carrier: 9, Received: epoch, Size: 4}}, unparsed)

	ledger, err := s.EarthLedger()
	require.NoError(t, err)
	assert.Equal(t, earth.Ledger{Shuffle: 1<<64 - 1, Next: 256, Batches: []earth.Batch{{
		First: 3, Last: 3, Bytes: 131, Digest: codec.SizeOf(codec.KindResults, encode(t, photo(3, 100))).Digest,
		Segment: 1458, Acked: []byte{1}, Leases: []earth.Lease{{First: 128, Rounds: 64}},
	}}}, ledger)
	lastSegment := piecesOf(encode(t, photo(4, 100)), 100)[2:]
	assert.Len(t, addPieces(t, s, ample, lastSegment...).Fresh, 1)
}

func TestWhatVersion1DeliveredMustBeConfirmedAndKeepsItsCopiesApart(t *testing.T) {
	path := newPath(t)
	write(t, path, read(t, "testdata/version-1.db"))
	old, err := openAsItIs(path)
	require.NoError(t, err)
	run(t, old, "UPDATE results SET at_earth = 1 WHERE id = 2")
	require.NoError(t, old.Close())

	s := openAt(t, path)
	pruned, err := s.Prune(1 << 62)
	require.NoError(t, err)
	assert.Zero(t, pruned)
	unconfirmed, err := s.Unconfirmed()
	require.NoError(t, err)
	assert.Equal(t, Tally{Results: 1, Bytes: 8, Last: 2}, unconfirmed)

	other := reading(2)
	other.Data = codec.NumericData(5)
	assert.Len(t, add(t, s, other, reading(2), other), 1)
}

// The fixture holds a station's tables and an Earth's together. It is never made again.
func TestVersion2StillOpens(t *testing.T) {
	path := newPath(t)
	write(t, path, read(t, "testdata/version-2.db"))
	s := openAt(t, path)
	check := func(want, got any, err error) {
		t.Helper()
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
	want := newMission("delta front")
	want.ID = 1
	missions, err := s.OpenMissions()
	check([]mission.Mission{want}, missions, err)
	missions, err = s.ForwardedMissions()
	check([]mission.Mission{want}, missions, err)
	orders, err := s.Orders()
	check([]Order{{
		ID: 21, Number: 1, Placed: epoch, Station: 11, Action: OrderSubmit, Plans: []mission.Plan{want.Plan},
		Outcome: Outcome{State: OrderApplied, Missions: []uint32{1}, Decided: epoch},
	}}, orders, err)
	due, err := s.DocumentsDue(10)
	check(3, len(due), err)
	heard, err := s.HeardStation()
	check(StationInfo{ID: 11, Version: 1, Body: "moon", Experiments: catalogue}, heard, err)

	twin := reading(1)
	twin.Data = codec.NumericData(5)
	assert.Empty(t, add(t, s, twin))
	assert.Equal(t, []codec.Result{reading(1), twin, photo(3, 100)}, stored(t, s, Filter{}))
	tally, err := s.Prunable()
	check(Tally{Results: 1, Bytes: 8, Last: 1}, tally, err)
	tally, err = s.Unconfirmed()
	check(Tally{Results: 1, Bytes: 8, Last: 2}, tally, err)

	commands, err := s.RecentCommands(10)
	check([]fleet.Command{{Serial: 900, Rover: 7, State: fleet.Acknowledged}}, commands, err)
	value, err := s.LoadState("key")
	check("value", string(value), err)
	value, err = s.LoadPartial(7, codec.Size{Bytes: 100, Digest: 1})
	check("abc", string(value), err)
}
