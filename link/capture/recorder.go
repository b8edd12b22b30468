package capture

import (
	"sync"
	"time"
)

const (
	// defaultSizeLimit is the size at which a new file is due, unless the caller names another.
	defaultSizeLimit = 256 << 20

	maxQueued   = 4 << 20
	writePeriod = 250 * time.Millisecond
	retryPeriod = 5 * time.Second
	closeWait   = 2 * time.Second
	// upkeepPeriod is how often old captures are pruned and the disk's free space is read.
	upkeepPeriod = 2 * time.Second

	// blockOverhead is what the file spends on a record besides its data and padding.
	blockOverhead = 44
)

// A Recorder writes a live run into a folder of captures, and never makes its caller wait for the disk.
// It never overwrites or reopens a capture, and deletes one only as SetLimits says. Its methods are safe for concurrent use.
//
// Each file should stand alone, so the caller starts it:
//
//	if recorder.NeedsNewFile() {
//		recorder.NewFile()
//		// record the notes that describe the present state
//	}
type Recorder struct {
	stop, done chan struct{}
	stopOnce   sync.Once

	mu       sync.Mutex
	limits   Limits
	queue    batch
	fileFrom time.Time // when the current file was started
	orphaned bool      // the current file has been deleted
	fileSize int64     // of the current file, once the queue is written
	retryAt  time.Time
	health   Health
}

// Health is how recording is going.
type Health struct {
	// File is the path of the newest capture of this run.
	File string
	// Err is the disk's trouble. It is nil again once records are being stored.
	Err error
	// Dropped counts the records that may not have reached the disk.
	Dropped uint64
	// Deleted counts the files that another program took away while they were being written.
	Deleted uint64
	// DiskFree and DiskSize are in bytes. Both are zero if they are not known.
	DiskFree, DiskSize uint64
}

// batch is records waiting for the disk. Their data lies back to back in one buffer.
type batch struct {
	entries []entry
	data    []byte
}

type entry struct {
	record  Record
	newFile bool // in place of a record
}

// StartRecorder starts recording into dir, which it makes if need be. A sizeLimit of 0 is defaultSizeLimit.
// It cannot fail: trouble with the disk shows in Health. The first file is open for the caller's first notes.
func StartRecorder(dir, fingerprint string, sizeLimit int64) *Recorder {
	return startRecorder(&folder{dir: dir, fingerprint: fingerprint, create: createExclusive}, sizeLimit)
}

func startRecorder(f *folder, sizeLimit int64) *Recorder {
	r := &Recorder{limits: Limits{FileSize: sizeLimit}, stop: make(chan struct{}), done: make(chan struct{})}
	r.NewFile()
	go r.run(f)
	return r
}

// SetLimits replaces the limits. Captures that are past them are deleted within a few seconds.
func (r *Recorder) SetLimits(limits Limits) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.limits = limits
}

// Record queues a copy of record, which is on the disk within a second. With a full queue it is dropped and counted.
func (r *Recorder) Record(record Record) {
	r.mu.Lock()
	defer r.mu.Unlock()
	q := &r.queue
	if record.writable() != nil || len(q.data)+len(record.Data)+len(q.entries)*blockOverhead > maxQueued {
		r.health.Dropped++
		return
	}
	start := len(q.data)
	q.data = append(q.data, record.Data...)
	record.Data = q.data[start:]
	q.entries = append(q.entries, entry{record: record})
	r.fileSize += int64(blockOverhead + padded(len(record.Data)))
}

// NeedsNewFile reports whether the file has reached its limit, has been deleted, or has failed and it is time for another try.
func (r *Recorder) NeedsNewFile() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.fileSize >= r.limits.fileSize() || r.orphaned ||
		r.limits.Age > 0 && time.Since(r.fileFrom) >= r.limits.Age/filesPerBound ||
		!r.retryAt.IsZero() && !time.Now().Before(r.retryAt)
}

// NewFile sends the records that follow to a new file.
func (r *Recorder) NewFile() {
	r.mu.Lock()
	defer r.mu.Unlock()
	if n := len(r.queue.entries); n == 0 || !r.queue.entries[n-1].newFile {
		r.queue.entries = append(r.queue.entries, entry{newFile: true})
	}
	r.fileSize, r.fileFrom, r.orphaned, r.retryAt = 0, time.Now(), false, time.Time{}
}

// Health is cheap enough to poll.
func (r *Recorder) Health() Health {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.health
}

// Close writes what is queued, and returns the disk's trouble if there is any. It gives up on a disk that hangs.
func (r *Recorder) Close() error {
	r.stopOnce.Do(func() { close(r.stop) })
	select {
	case <-r.done:
		return r.Health().Err
	case <-time.After(closeWait):
		return errStalled
	}
}

func (r *Recorder) run(f *folder) {
	defer close(r.done)
	defer f.close()
	ticker := time.NewTicker(writePeriod)
	defer ticker.Stop()
	var spare batch
	var upkeepAt time.Time
	for {
		before := f.path
		spare = r.drain(f, spare)
		r.checkDeleted(f)
		if f.path != before || !time.Now().Before(upkeepAt) {
			r.upkeep(f)
			upkeepAt = time.Now().Add(upkeepPeriod)
		}
		select {
		case <-ticker.C:
		case <-r.stop:
			r.drain(f, spare)
			return
		}
	}
}

// checkDeleted makes a new file due if the current one has gone.
func (r *Recorder) checkDeleted(f *folder) {
	if !f.wasDeleted() {
		return
	}
	f.created = nil // so that it is counted once
	r.mu.Lock()
	defer r.mu.Unlock()
	r.orphaned = true
	r.health.Deleted++
}

// upkeep prunes old captures, and reads how much room the disk has.
func (r *Recorder) upkeep(f *folder) {
	r.mu.Lock()
	limits := r.limits
	r.mu.Unlock()
	f.prune(limits, time.Now())
	free, size := diskSpace(f.dir)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.health.DiskFree, r.health.DiskSize = free, size
}

// drain swaps the queue for spare, stores it, and returns it for use as the next spare.
func (r *Recorder) drain(f *folder, spare batch) batch {
	r.mu.Lock()
	taken := r.queue
	r.queue = batch{entries: spare.entries[:0], data: spare.data[:0]}
	r.mu.Unlock()
	if len(taken.entries) == 0 {
		return taken
	}

	stall := time.AfterFunc(retryPeriod, func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.health.Err = errStalled
	})
	lost := f.store(taken.entries)
	stall.Stop()

	r.mu.Lock()
	defer r.mu.Unlock()
	r.health.File, r.health.Err = f.path, f.err
	r.health.Dropped += lost
	if f.writer != nil {
		r.retryAt = time.Time{}
	} else if r.retryAt.IsZero() {
		r.retryAt = time.Now().Add(retryPeriod)
	}
	return taken
}

func padded(n int) int { return (n + 3) &^ 3 }
