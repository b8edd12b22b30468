package station

import (
	"bytes"
	"database/sql"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/internal/rotate"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link/capture"
)

func read(t *testing.T, path string) []byte {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return data
}

// stock fills a database with readings.
func stock(tb testing.TB, folder config.Folder, count int) {
	db, err := store.Open(folder.Database())
	require.NoError(tb, err)
	results := make([]codec.Result, count)
	for n := range results {
		results[n] = result(1000+n, 8)
	}
	_, err = db.AddResults(results, 1, epoch, nil, nil)
	require.NoError(tb, err)
	require.NoError(tb, db.Close())
}

func TestADroppedConnectionIsOneAlarmAndBlamesNoRover(t *testing.T) {
	t.Parallel()
	s := newLiveHarness(t).start().awaitStatus()
	s.unplug()
	s.awaitPortDown("has dropped")
	s.slept.Add(int64(7 * time.Second)) // too short to count as sleep, and long enough for the readings to go stale
	assert.Equal(t, fleet.Stale, s.Snapshot().Rover(1).State)
	s.plugIn(s.options.Config.Link.Address)
	s.awaitStatus().assertHolds()
	assert.Equal(t, []string{fleet.AlarmPort}, raised(s.told()))
	assert.False(t, s.Snapshot().Alarms[0].Active)
}

func TestClosingWithThePortDownSettlesWhatWaits(t *testing.T) {
	t.Parallel()
	s := newLiveHarness(t)
	s.unplug()
	<-s.start().Tried()
	s.awaitPortDown("cannot connect")
	commands, err := s.Send([]codec.Name{1}, hold)
	require.NoError(t, err)
	require.NoError(t, s.Close())

	outcome, err := s.AwaitCommand(t.Context(), commands[0].Serial)
	require.NoError(t, err)
	assert.Equal(t, fleet.Cancelled, outcome.State)
	assert.True(t, replay(t, s.captureFile()).Stopped)
	_, err = Dial(s.options.Folder)
	assert.ErrorIs(t, err, ErrNotRunning)
}

func TestTheStationTellsSleepFromItsClockBeingSet(t *testing.T) {
	t.Parallel()
	s := newLiveHarness(t).start().awaitStatus()
	for _, offset := range []time.Duration{time.Hour, -time.Hour} {
		s.set.Store(int64(offset))
		s.await("the change is seen", func(now *fleet.Snapshot) bool { return (now.ClockOffset - offset).Abs() < clockStep })
		assert.Less(t, *roverInfos(s.Snapshot())[0].Age, 60.0)
		s.assertHolds()
	}
	assert.Empty(t, raised(s.told()))

	s.slept.Add(int64(8 * time.Hour))
	s.awaitStatus().assertHolds()
	assert.Equal(t, []string{fleet.AlarmPort}, raised(s.told()))
	assert.InDelta(t, -time.Hour, s.Snapshot().ClockOffset, float64(clockStep))
}

func TestASecondStationIsRefusedByName(t *testing.T) {
	t.Parallel()
	s := newLiveHarness(t).start()
	_, err := Start(s.options)
	assert.ErrorContains(t, err, fmt.Sprintf("another station (process %d) is already running in %s", os.Getpid(), s.options.Folder))
	_, err = Dial(s.options.Folder)
	assert.NoError(t, err, "the first keeps its socket")
	s.assertHolds()
	require.NoError(t, s.Close())
	s.start().assertHolds()
}

func TestANewerDatabaseIsRefusedUntouched(t *testing.T) {
	t.Parallel()
	s := newLiveHarness(t)
	folder := s.options.Folder
	stock(t, folder, 1)
	const userVersionAt = 60
	newer := read(t, folder.Database())
	binary.BigEndian.PutUint32(newer[userVersionAt:], 999)
	require.NoError(t, os.WriteFile(folder.Database(), newer, 0o600))

	for range 2 { // a refusal lets go of the folder
		_, err := Start(s.options)
		assert.ErrorIs(t, err, store.ErrNewer)
	}
	assert.ErrorIs(t, AtDesk(folder, s.options.Config, nil), store.ErrNewer)
	assert.True(t, bytes.Equal(newer, read(t, folder.Database())))
	assert.NoDirExists(t, folder.Captures())
}

func TestADamagedDatabaseIsLeftAloneAndRoversCanStillBeHeld(t *testing.T) {
	t.Parallel()
	s := newLiveHarness(t, result(1, 100))
	folder := s.options.Folder
	stock(t, folder, 100)
	damaged := read(t, folder.Database())
	copy(damaged[3*4096:], bytes.Repeat([]byte{0xFF}, 8192))
	require.NoError(t, os.WriteFile(folder.Database(), damaged, 0o600))

	s.start().await("the upload is turned down", func(now *fleet.Snapshot) bool {
		for p := range now.Packets.All() {
			if f, _ := (*codec.Signer)(nil).Decode(p.Data); p.Sent && f.Type == codec.TypeNoMemory {
				return true
			}
		}
		return false
	})
	s.awaitStatus().assertHolds()
	_, err := s.Submit([]mission.Plan{plan()})
	assert.ErrorIs(t, err, store.ErrDamaged)
	assert.Equal(t, []string{"disk-database"}, raised(s.told()))
	require.NoError(t, s.Close())
	_, delivered := s.done()
	assert.Zero(t, delivered)
	assert.True(t, bytes.Equal(damaged, read(t, folder.Database())))
}

func TestEachCaptureFileStandsAlone(t *testing.T) {
	t.Parallel()
	s := newLiveHarness(t)
	// What each file restates is then larger than the limit.
	stock(t, s.options.Folder, restatedResults)
	s.options.Config.CaptureSize = 64 << 10
	_, err := s.start().awaitStatus().Submit([]mission.Plan{{Name: "waits", Rovers: []int{5}, Tasks: plan().Tasks}})
	require.NoError(t, err)
	s.lock()
	s.liveness.setLiveness(9, fleet.Dead)
	s.mu.Unlock()
	require.NoError(t, s.ActOnAlarm(fleet.AlarmAction{Rover: 9, Name: fleet.AlarmDead}))
	const frames = 400
	for n := range uint64(frames) {
		s.far.Send(codec.AppendKISS(nil, seal(t, []byte("another fleet"), 3, codec.TypeMessage, make([]byte, 1000))))
		if n%20 == 19 {
			s.await("they are heard", func(now *fleet.Snapshot) bool { return now.Traffic.Drops[codec.BadSignature] == n+1 })
		}
	}
	require.NoError(t, s.Close())

	files, _ := filepath.Glob(filepath.Join(s.options.Folder.Captures(), "*"))
	require.Greater(t, len(files), 2)
	require.Less(t, len(files), 10)
	var heard uint64
	for _, file := range files[1:] {
		alone := replay(t, file)
		assert.Equal(t, s.Snapshot().Run.Started, alone.Run.Started)
		assert.False(t, alone.Port.Since.IsZero())
		assert.Equal(t, fleet.Dead, alone.Rover(9).State)
		assert.Equal(t, fleet.AlarmAcknowledged, alone.Alarms[0].State())
		assert.Equal(t, restatedResults, alone.ResultCount)
		heard += alone.Traffic.FramesIn
	}
	assert.Len(t, replay(t, files[len(files)-1]).Missions, 1)
	assert.Equal(t, s.Snapshot().Traffic.FramesIn, heard+replay(t, files[0]).Traffic.FramesIn, "none is lost between files")
}

// It runs alone, since it weighs the heap.
func TestAFloodLeavesMemoryBoundedAndTheRadioServed(t *testing.T) {
	s := newLiveHarness(t).start().awaitStatus()
	noise := make([]byte, 16<<10)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	foreign := codec.AppendKISS(nil, seal(t, []byte("another fleet"), 3, codec.TypeMessage, make([]byte, 100)))
	damaged := codec.AppendKISS(nil, append(seal(t, key, 1, codec.TypeBegin, nil), 0))
	endless := append([]byte{0xC0, 0}, make([]byte, 16<<10)...)
	burst := slices.Concat(noise, bytes.Repeat(foreign, 100), bytes.Repeat(damaged, 20), endless)

	before := heap()
	for round := range uint64(8) {
		for range 100 {
			require.True(t, s.far.Send(burst))
		}
		s.assertHolds()
		s.await("it is all counted", func(now *fleet.Snapshot) bool { return now.Traffic.Drops[codec.BadSignature] == 100*100*(round+1) })
	}
	// The capture's queues have their own bound, and how near they come to it depends on the disk.
	require.NoError(t, s.Close())
	*s.recorder = rotate.Recorder{}
	s.setup.Record = nil
	assert.Less(t, heap()-before, int64(4<<20), "after 40 MB")
	drops := slices.DeleteFunc(s.told(), func(e fleet.Event) bool { return e.Kind != fleet.EventDrop })
	assert.Less(t, len(drops), 40)
	assert.Len(t, s.Snapshot().Rovers, 1)
}

func TestTheKeyReachesNoFileEventOrError(t *testing.T) {
	t.Parallel()
	s := newLiveHarness(t, result(1, 100)).start().awaitStatus()
	s.assertHolds()
	s.await("the result is stored", func(now *fleet.Snapshot) bool { return now.ResultCount == 1 })
	_, refused := Start(s.options)
	require.Error(t, refused)
	require.NoError(t, s.Close())
	tooLong := s.options
	tooLong.Key = bytes.Repeat(key, 3)
	_, badKey := Start(tooLong)
	require.ErrorIs(t, badKey, ErrInvalid)

	events, err := json.Marshal(s.told())
	require.NoError(t, err)
	everything := fmt.Sprint(refused, badKey, string(events))
	require.NoError(t, filepath.WalkDir(string(s.options.Folder), func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			everything += string(read(t, path))
		}
		return err
	}))
	require.Contains(t, everything, `{"run":`, "the capture is among them")
	part := key[:12]
	for _, form := range []string{
		string(part), hex.EncodeToString(part), fmt.Sprintf("%X", part), base64.StdEncoding.EncodeToString(part),
		strings.Trim(fmt.Sprintf("%d", part), "[]"),
	} {
		assert.False(t, strings.Contains(everything, form), form) //nolint:testifylint // NotContains would print it all
	}
}

func TestADatabaseThatAnotherProgramHasLockedHoldsUpNoCommand(t *testing.T) {
	t.Parallel()
	s := newLiveHarness(t).start().awaitStatus()
	other, err := sql.Open("sqlite", s.options.Folder.Database())
	require.NoError(t, err)
	other.SetMaxOpenConns(1)
	_, err = other.Exec("BEGIN IMMEDIATE")
	require.NoError(t, err)
	_, err = s.Send([]codec.Name{2, 3, 4}, hold)
	require.NoError(t, err)
	s.assertHolds()
	assert.Contains(t, s.Snapshot().DatabaseError, "close the other program")
	assert.NotContains(t, raised(s.told()), fleet.AlarmPort, "the station never stood still")
	require.NoError(t, other.Close())
	s.await("the database works again", func(now *fleet.Snapshot) bool { return now.DatabaseError == "" })
}

func TestTheLargestMissionFitsACapturesRecord(t *testing.T) {
	b, largest := newHarness(t), 0
	b.setup.Record = func(record capture.Record) { largest = max(largest, len(record.Data)) }
	tasks := slices.Repeat([]mission.Task{{Site: codec.Location{Lat: -123456789, Lon: -1234567891}, Params: strings.Repeat("<", 255), Repetitions: 5}}, mission.MaxTasks)
	m := mission.New(mission.Plan{Tasks: tasks}, epoch)
	for i := range m.Progress {
		m.Progress[i].Readings = slices.Repeat([]mission.Reading{{Result: 9_999_999, Rover: 50, Value: new(-1.2345678901234567e-100)}}, 20)
	}
	b.note(fleet.Note{Mission: &m})
	assert.LessOrEqual(t, largest, capture.MaxData)
	assert.True(t, b.Snapshot().Missions[0].Finished(0))
}
