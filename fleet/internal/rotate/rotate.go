// Package rotate decides when a live capture moves to a new file, and reports trouble with it.
// Each file opens with notes that restate the run, so that it can be replayed alone.
package rotate

import (
	"errors"
	"sync/atomic"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/link/capture"
)

const (
	retryPeriod = 5 * time.Second
	// dropMemory keeps a disk that only just fails to keep up from raising and clearing an alarm all the time.
	dropMemory = 10 * time.Second
	// A disk is nearly full with less than lowSpace bytes free, or less than a fifth of it if it is small.
	lowSpace = 500_000_000
)

var errBehind = errors.New("records come faster than the disk takes them, so the capture has gaps")

// A Recorder is a capture.Recorder that knows when a new file is worth starting. Only one goroutine may call Tend and News.
type Recorder struct {
	*capture.Recorder
	// inFile counts the data in this file, and restated the part that it opened with.
	inFile   atomic.Int64
	restated int64
	retryAt  time.Time

	last        capture.Health
	behindUntil time.Time

	// toldDeleted and toldLow are what News has already said.
	toldDeleted uint64
	toldLow     bool
}

// Start records into a data folder.
func Start(folder config.Folder, key []byte, sizeLimit int64) *Recorder {
	return &Recorder{Recorder: capture.StartRecorder(folder.Captures(), capture.Fingerprint(key), sizeLimit)}
}

// Configure takes up the settings capture_size and keep_captures.
func (r *Recorder) Configure(c config.Config) {
	r.SetLimits(capture.Limits{FileSize: c.CaptureSize, TotalSize: c.KeepCaptures.Size, Age: c.KeepCaptures.Age})
}

// Record queues a copy of record.
func (r *Recorder) Record(record capture.Record) {
	r.inFile.Add(int64(len(record.Data)))
	r.Recorder.Record(record)
}

// Tend calls restate if a new file is due, which must call start and then record what that file needs to stand alone.
// It returns why recording fails, if it does.
func (r *Recorder) Tend(now time.Time, restate func(start func())) error {
	health := r.Health()
	// What is restated may alone pass the size limit, and would then fill the disk with files that hold nothing else.
	worthIt := r.inFile.Load() >= 2*r.restated || health.Deleted > r.last.Deleted || (health.Err != nil && !now.Before(r.retryAt))
	if worthIt && r.NeedsNewFile() {
		restate(func() {
			r.NewFile()
			r.inFile.Store(0)
		})
		r.restated, r.retryAt = r.inFile.Load(), now.Add(retryPeriod)
	}
	// What a failure lost is counted only as it ends, and is no news.
	if health.Err == nil && r.last.Err == nil && health.Dropped > r.last.Dropped {
		r.behindUntil = now.Add(dropMemory)
	}
	r.last = health
	if health.Err == nil && now.Before(r.behindUntil) {
		return errBehind
	}
	return health.Err
}

// News returns the notes to record about what the last call of Tend found: a capture that was deleted, and a disk
// that has become nearly full or has room again.
func (r *Recorder) News() (notes []fleet.Note) {
	if r.last.Deleted > r.toldDeleted {
		r.toldDeleted = r.last.Deleted
		notes = append(notes, fleet.Note{Notice: &fleet.Notice{
			Alarm: fleet.AlarmCaptureGone, Text: "the capture was deleted or moved while it was being written, so a new one has been started",
		}})
	}
	threshold := min(lowSpace, r.last.DiskSize/5)
	if r.toldLow {
		threshold += threshold / 10 // so that a disk at the threshold does not raise and clear the alarm by turns
	}
	if low := r.last.DiskFree < threshold; low != r.toldLow && r.last.DiskSize > 0 {
		r.toldLow = low
		notes = append(notes, fleet.Note{Space: &fleet.SpaceNote{Low: low, Free: r.last.DiskFree}})
	}
	return notes
}
