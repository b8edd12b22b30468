package replay

import (
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/internal/logs"
	"github.com/roverdeck/roverdeck/link/capture"
)

const (
	// The checkpoints are spread over the log as its size suggests, and a seek folds the log from the last one before it.
	// If there come to be a quarter more than planned, every other one goes, so memory is bounded.
	fewestCheckpoints, mostCheckpoints = 8, 320
	shortestStride                     = 2048
	// A checkpoint holds each rover's histories, so a large fleet with many channels gets fewer of them.
	checkpointBytes = 205_000_000
	// Nor may the checkpoints take more than this for each frame, which keeps the memory for a shorter log in proportion.
	checkpointBytesPerFrame = 125
	// With room for fewer whole checkpoints than this, they are trimmed: see index.trims.
	fewestWhole = 200
	// A byte of a note takes about as long to fold as this share of a frame.
	noteBytesPerFrame = 32

	maxMarks = 200_000
	// shortestGap is the shortest time without a packet that counts as a gap.
	shortestGap = 30 * time.Second
)

// Mark is an alarm being raised.
type Mark struct {
	Time     time.Time
	Rover    codec.Name
	Name     string
	Severity fleet.Severity
}

// Gap is a time in which there was no packet. There is one at From and one at To.
type Gap struct{ From, To time.Time }

// index is what one pass over the log learns.
type index struct {
	head        *cursor
	checkpoints []checkpoint
	planned     int // how many of them there is room for
	// Work is counted in frames: stride between two checkpoints, and so far.
	stride, work, workAtCheckpoint int64
	// leastStride is the work that makes a checkpoint worth its memory.
	leastStride int64
	// trims says that memory is short. Each checkpoint then waits as untrimmed for a quarter of a stride, and is kept without
	// the history that has been dropped by then. It serves only the seeks beyond that point.
	trims      bool
	untrimmed  *checkpoint
	start      time.Time
	lastPacket time.Time

	alarms   []Mark
	gaps     []Gap
	warnings []string
}

func newIndex(s *fileCache, empty *fleet.Snapshot) *index {
	x := &index{stride: math.MaxInt64, planned: mostCheckpoints, checkpoints: []checkpoint{{state: empty}}}
	x.head = newCursor(s, x.checkpoints[0], x.mark)
	x.head.state.SkipStatusEvents()
	x.head.onFileEnd = func(file logs.File, warning string) {
		if warning != "" {
			x.warn(filepath.Base(file.Path) + ": " + warning)
		}
		if next := x.head.file + 1; next < len(s.files) && s.files[next].First.Before(x.head.time.Add(-time.Second)) {
			x.warn(fmt.Sprintf("%s begins before %s ends, and is played after it: mergecap interleaves captures",
				filepath.Base(s.files[next].Path), filepath.Base(file.Path)))
		}
	}
	return x
}

func (x *index) warn(text string) {
	if !slices.Contains(x.warnings, text) {
		x.warnings = append(x.warnings, text)
	}
}

func (x *index) mark(e fleet.Event) {
	if e.Kind == fleet.EventAlarm && e.State == string(fleet.AlarmRaised) && x.hasRoom(len(x.alarms), "alarms") {
		x.alarms = append(x.alarms, Mark{Time: e.Time, Rover: e.Rover, Name: e.Alarm.Name, Severity: e.Alarm.Severity})
	}
}

func (x *index) hasRoom(marks int, what string) bool {
	if marks == maxMarks {
		x.warn(fmt.Sprintf("the timeline shows only the first %d %s", maxMarks, what))
	}
	return marks < maxMarks
}

// extend reads up to so many records, and reports whether there may be more.
func (x *index) extend(records int) bool {
	for range records {
		record, err := x.head.peek()
		if err != nil {
			if !errors.Is(err, io.EOF) {
				x.warn("the rest cannot be read: " + err.Error())
			}
			return false
		}
		if x.head.records == 0 {
			x.start, x.lastPacket = record.Time, record.Time
		}
		x.work++
		if record.Channel == capture.Note {
			x.work += int64(len(record.Data) / noteBytesPerFrame)
		} else {
			if x.endsGap(record.Time) && x.hasRoom(len(x.gaps), "gaps") {
				x.gaps = append(x.gaps, Gap{From: x.lastPacket, To: record.Time})
			}
			x.lastPacket = record.Time
		}
		x.head.take()
		if x.head.atBatchEnd() {
			x.checkpointIfDue()
		}
	}
	return true
}

// endsGap reports whether a packet at this time comes after a gap. Whole seconds rule out nearly all, at less cost.
func (x *index) endsGap(at time.Time) bool {
	return at.Unix()-x.lastPacket.Unix() >= int64(shortestGap/time.Second) && at.Sub(x.lastPacket) >= shortestGap
}

// plan sets the stride, given the share of the log that has been read. There is no checkpoint before its first call.
func (x *index) plan(read float64) {
	if read > 0 {
		x.stride = max(int64(float64(x.work)/read/float64(x.planned)), shortestStride)
	}
}

// planForGrowth is plan for a log of no known size. The stride starts short, and doubles whenever the checkpoints are thinned.
func (x *index) planForGrowth() {
	if x.stride == math.MaxInt64 {
		x.stride = shortestStride
	}
}

func (x *index) checkpointIfDue() {
	since, stride := x.work-x.workAtCheckpoint, max(x.stride, x.leastStride)
	if point := x.untrimmed; point != nil && since >= stride/4 {
		point.state, point.usableFrom = point.state.TrimmedFor(x.head.state.Snapshot()), x.head.bookmark
		x.untrimmed = nil
		x.keep(*point)
	}
	if since < stride {
		return
	}
	point := x.head.checkpoint()
	x.workAtCheckpoint = x.work
	if x.trims {
		x.untrimmed = &point
	} else {
		x.keep(point)
	}
}

// keep adds a checkpoint, and plans the rest by its size.
func (x *index) keep(point checkpoint) {
	cost := point.state.BytesSince(x.checkpoints[len(x.checkpoints)-1].state)
	x.checkpoints = append(x.checkpoints, point)
	x.leastStride = int64(cost / checkpointBytesPerFrame)
	if room := checkpointBytes / cost; room < fewestWhole && !x.trims {
		x.trims = true
	} else {
		x.planned = max(min(x.planned, room), fewestCheckpoints)
	}
	if len(x.checkpoints) <= x.planned+x.planned/4 {
		return
	}
	var kept []checkpoint
	for i := 0; i < len(x.checkpoints); i += 2 {
		kept = append(kept, x.checkpoints[i])
	}
	x.checkpoints, x.stride = kept, 2*x.stride
}
