package station

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

func TestAnAdapterThatIsMissingThenUnpluggedBlamesNoRover(t *testing.T) {
	t.Parallel()
	s := newLiveHarness(t)
	s.unplug()
	device := filepath.Join(t.TempDir(), "ttyUSB0")
	s.options.Config.Link.Address = device
	<-s.start().Tried()
	s.awaitPortDown(device + " is missing or unplugged")

	require.NoError(t, os.Symlink(s.plugIn("pty"), device))
	s.awaitStatus().assertHolds()
	require.NoError(t, os.Remove(device))
	s.unplug()
	s.awaitPortDown(device + " is missing or unplugged")
	s.slept.Add(int64(time.Hour))
	s.await("the readings are stale", func(now *fleet.Snapshot) bool { return now.Rover(1).State == fleet.Stale })
	require.NoError(t, s.Close())
	assert.Equal(t, []string{fleet.AlarmPort, fleet.AlarmPort}, raised(s.told()))
}

func TestAPortThatStopsTakingBytesIsAnAlarmAndHoldsUpNothing(t *testing.T) {
	t.Parallel()
	master, slave, err := pty.Open()
	require.NoError(t, err)
	defer func() { _, _ = master.Close(), slave.Close() }()
	s := newLiveHarness(t)
	s.options.Config.Link.Address = slave.Name()
	<-s.start().Tried()
	// As a radio does that lowers CTS.
	require.NoError(t, unix.IoctlSetInt(int(slave.Fd()), unix.TCXONC, unix.TCOOFF))
	_, err = s.Send([]codec.Name{1}, hold)
	require.NoError(t, err)
	s.awaitPortDown("has stopped taking bytes")
	assert.Equal(t, []string{fleet.AlarmPort}, raised(s.told()))
	require.NoError(t, s.Close())
	assert.Equal(t, fleet.Unconfirmed, s.Snapshot().Commands[0].State)
}

// smallDisk is a real file system of a few megabytes.
type smallDisk struct {
	t   *testing.T
	dir string
}

// onSmallDisk runs the test again in a process with mounts of its own, where it calls use.
func onSmallDisk(t *testing.T, use func(smallDisk)) {
	const variable = "STATION_TEST_DISK"
	if dir := os.Getenv(variable); dir != "" {
		if err := unix.Mount("tmpfs", dir, "tmpfs", 0, "size=4m"); err != nil {
			t.Skip("cannot mount a small disk: ", err)
		}
		use(smallDisk{t, dir})
		return
	}
	t.Parallel()
	child := exec.Command(os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), variable+"="+t.TempDir())
	child.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags: unix.CLONE_NEWUSER, Unshareflags: unix.CLONE_NEWNS,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
	}
	out, err := child.CombinedOutput()
	if child.Process == nil || bytes.Contains(out, []byte("--- SKIP")) {
		t.Skipf("this system allows no private mounts: %v %s", err, out)
	}
	require.NoError(t, err, "%s", out)
}

func (d smallDisk) fill() {
	require.ErrorIs(d.t, os.WriteFile(filepath.Join(d.dir, "filler"), make([]byte, 5<<20), 0o600), unix.ENOSPC)
}

func (d smallDisk) free() { require.NoError(d.t, os.Remove(filepath.Join(d.dir, "filler"))) }

// assertCopesAndRecovers takes a station on a full disk, whose rover has one result for it.
func assertCopesAndRecovers(t *testing.T, s *liveHarness, disk smallDisk) {
	s.await("both alarms are raised", func(now *fleet.Snapshot) bool { return now.CaptureError != "" && now.DatabaseError != "" })
	assert.Contains(t, s.Snapshot().CaptureError, "no space left")
	assert.Contains(t, s.Snapshot().DatabaseError, "check that the disk has room")
	s.awaitStatus().assertHolds()
	_, err := s.Submit([]mission.Plan{plan()})
	assert.ErrorContains(t, err, "check that the disk has room")
	_, delivered := s.done()
	assert.Zero(t, delivered)
	assert.Subset(t, raised(s.told()), []string{"disk-capture", "disk-database"})

	disk.free()
	s.await("it records again", func(now *fleet.Snapshot) bool {
		db, _ := s.store()
		return db != nil && now.CaptureError == ""
	})
	s.reboot(result(1, 50_000)) // to spare the wait for its next try
	s.await("the result is taken", func(now *fleet.Snapshot) bool {
		_, delivered := s.done()
		return delivered == 1 && now.DatabaseError == ""
	})
	db, _ := s.store()
	assert.Equal(t, []codec.Result{result(1000, 8), result(1, 50_000)}, stored(t, db))
	s.await("the hold is stored", func(*fleet.Snapshot) bool {
		commands, err := db.RecentCommands(10)
		return err == nil && len(commands) > 0 // the reboot wiped the rover, which may have been held again
	})
}

func TestADiskThatFillsLosesNothing(t *testing.T) {
	onSmallDisk(t, func(disk smallDisk) {
		s := newLiveHarness(t, result(1, 50_000))
		s.unplug()
		s.options.Folder = config.Folder(disk.dir)
		stock(t, s.options.Folder, 1)
		s.start().await("it records", func(*fleet.Snapshot) bool { return s.captureFile() != "" })
		disk.fill()
		s.Tell(fleet.Notice{Text: strings.Repeat("more than the capture's last page has room for. ", 2000)})
		s.plugIn(s.options.Config.Link.Address)
		assertCopesAndRecovers(t, s, disk)
	})
}

func TestAStationStartedOnAFullDiskRecovers(t *testing.T) {
	onSmallDisk(t, func(disk smallDisk) {
		s := newLiveHarness(t, result(1, 50_000))
		s.options.Folder = config.Folder(disk.dir)
		stock(t, s.options.Folder, 1)
		disk.fill()
		assertCopesAndRecovers(t, s.start(), disk)
	})
}
