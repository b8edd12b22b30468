// Package replay plays captures and other people's logs back through the same fold as a live station. It cannot transmit.
package replay

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sort"
	"sync"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/internal/logs"
	"github.com/roverdeck/roverdeck/link/capture"
)

// The speeds that SetSpeed keeps within.
const (
	minSpeed = 0.1
	maxSpeed = 1000
)

const (
	// loadBatch is how many records are indexed at a go, during which the Player's methods wait.
	loadBatch      = 4096
	firstBatchWait = 200 * time.Millisecond
)

// MemoryLimit suits debug.SetMemoryLimit in a program that replays. The checkpoints are planned to fit within it,
// whereas by default the heap grows to twice their size.
const MemoryLimit = 250_000_000

// Options are all optional.
type Options struct {
	// Key is tried first, and then the demo key. With neither, only checksums are checked.
	Key []byte
	// Config has the limits, fence and names for a log that has no settings of its own.
	Config *config.Config
	// Redefine decodes the owner's packets by Config's definitions, and not by those that the log recorded.
	Redefine bool
	// Clock is the wall clock, by default time.Now.
	Clock func() time.Time
}

// A Player moves through a log. It starts playing at once, while the rest of the log is still being indexed.
// Its methods are safe for concurrent use.
type Player struct {
	options Options
	loaded  chan struct{}

	mu     sync.Mutex
	closed bool
	cache  fileCache
	sizes  []int64
	// loadedShare is how much of those sizes has been indexed.
	loadedShare float64
	index       *index
	view        *cursor
	feed        *feed // nil unless it follows a live station

	// position was the time in the log when the wall clock read tick.
	position, tick   time.Time
	speed            float64
	paused, skipGaps bool
}

// Timeline is where a Player stands. Its times are those of the snapshots.
type Timeline struct {
	// Name is that of the file, or of the station that is followed.
	Name                 string
	Start, Position, End time.Time
	// Packet is how many of the Packets have been played.
	Packet, Packets int64
	Alarms          []Mark // in order of time
	Gaps            []Gap  // in order of time

	// Loading says that End is still growing, and Loaded is the share of the files that has been read.
	Loading bool
	Loaded  float64

	// Key says which key checks the frames, or why none does and what to do. It is "" for a log with no frames.
	Key        string
	Unverified bool
	// Warnings say what was lost to damage, or assumed.
	Warnings []string

	// Following says that the log is a live station's, and Live that the Player is at its present.
	Following, Live bool
	// Trouble says why nothing is coming from that station, if so.
	Trouble string
}

// Open starts to play files, in order of time. Close the Player afterwards.
func Open(paths []string, options Options) (*Player, error) {
	files, err := logs.Survey(paths, options.Key)
	if err != nil {
		return nil, err
	}
	p := newPlayer(options)
	p.cache.files = files
	for _, file := range files {
		var size int64
		if info, err := os.Stat(file.Path); err == nil {
			size = info.Size()
		}
		p.sizes = append(p.sizes, size)
	}
	begun := make(chan struct{})
	go func() {
		more := p.loadSome()
		close(begun)
		for more {
			more = p.loadSome()
		}
	}()
	// Unless the log must first be unpacked, the first snapshot already shows its start.
	select {
	case <-begun:
	case <-time.After(firstBatchWait):
	}
	return p, nil
}

func newPlayer(options Options) *Player {
	if options.Clock == nil {
		options.Clock = time.Now
	}
	p := &Player{options: options, loaded: make(chan struct{}), speed: 1, tick: options.Clock()}
	p.forget()
	return p
}

func (p *Player) forget() {
	empty := fleet.NewState(nil, nil)
	if p.options.Config != nil {
		empty.Assume(*p.options.Config)
		if p.options.Redefine {
			empty.Redefine(*p.options.Config)
		}
	}
	p.cache.intact = nil
	p.index = newIndex(&p.cache, empty.Snapshot())
	p.view, p.position = newCursor(&p.cache, p.index.checkpoints[0], nil), time.Time{}
}

func (p *Player) loadSome() (more bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	// Opening may mean unpacking, which must not hold up the screen. If it fails, extend will say why.
	for file := p.index.head.file; file <= p.index.head.file+1 && file < len(p.cache.files) && !p.closed; file++ {
		if p.cache.find(file) < 0 {
			p.mu.Unlock()
			reader, err := capture.OpenSeekable(p.cache.files[file].Path)
			p.mu.Lock()
			if err == nil {
				p.cache.add(file, reader)
			}
		}
	}
	if p.closed {
		_ = p.cache.close() // they were only read
	}
	more = !p.closed && p.index.extend(loadBatch)
	if !more {
		close(p.loaded)
	}
	p.loadedShare = max(p.loadedShare, p.progress())
	p.index.plan(p.loadedShare)
	if p.position.IsZero() {
		p.goTo(p.index.start)
	}
	return more
}

// Loaded is closed once the whole log is indexed.
func (p *Player) Loaded() <-chan struct{} { return p.loaded }

func (p *Player) loading() bool {
	select {
	case <-p.loaded:
		return false
	default:
		return true
	}
}

// Close stops the loading, and closes the files. The Player then stays where it is.
func (p *Player) Close() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.closed = true
	err := p.cache.close()
	if p.feed != nil {
		err = errors.Join(err, p.feed.close())
	}
	return err
}

// lock takes the lock, and plays the time that has passed. It returns the function that unlocks.
func (p *Player) lock() (unlock func()) {
	p.mu.Lock()
	now := p.options.Clock()
	passed := max(now.Sub(p.tick), 0)
	p.tick = now
	switch {
	case p.feed != nil && p.feed.live:
		p.goTo(p.end())
	case !p.paused && !p.position.IsZero():
		p.play(time.Duration(min(float64(passed)*p.speed, 1<<62)))
	}
	return p.mu.Unlock
}

func (p *Player) play(span time.Duration) {
	to := p.position.Add(span)
	if gaps := p.index.gaps; p.skipGaps {
		next := sort.Search(len(gaps), func(i int) bool { return gaps[i].To.After(p.position) })
		for ; next < len(gaps) && gaps[next].From.Before(to); next++ {
			to = to.Add(gaps[next].To.Sub(later(gaps[next].From, p.position)))
		}
	}
	p.goTo(to)
	if !to.Before(p.end()) && p.feed != nil {
		p.feed.live, p.speed = true, 1
	} else if !to.Before(p.end()) && !p.loading() {
		p.paused = true
	}
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

func (p *Player) end() time.Time {
	if p.feed != nil && p.index.head.records > 0 {
		return later(p.index.head.time, p.feed.now(p.tick))
	}
	return p.index.head.time
}

// goTo brings the view to an instant. It stops at the last record, since a log that grows may have more to say
// of the time after it.
func (p *Player) goTo(t time.Time) {
	if p.index.head.records == 0 {
		return
	}
	p.position = later(t, p.index.start)
	if p.position.After(p.end()) {
		p.position = p.end()
	}
	t = p.position
	if t.After(p.index.head.time) {
		t = p.index.head.time
	}
	p.fold(func(at *bookmark) bool { return !at.time.After(t) }, func(next *capture.Record) bool { return !next.Time.After(t) })
	p.view.state.Advance(t)
	p.view.time = t
}

// fold starts from the furthest bookmark that is usable, which may be the view's own, and takes the records that are wanted.
func (p *Player) fold(usable func(*bookmark) bool, wanted func(*capture.Record) bool) {
	if p.closed {
		return
	}
	points := p.index.checkpoints
	from := points[sort.Search(len(points)-1, func(i int) bool { return !usable(&points[i+1].usableFrom) })]
	if !usable(&p.view.bookmark) || p.view.records < from.records {
		p.view = p.view.restart(from)
	}
	for p.view.records < p.index.head.records {
		record, err := p.view.peek()
		if errors.Is(err, io.EOF) {
			err = errors.New("it has become shorter")
		}
		if err != nil {
			p.index.warn("the log can no longer be read: " + err.Error())
			return
		}
		if !wanted(record) {
			return
		}
		p.view.take()
	}
}

// Snapshot is the state at the present position.
func (p *Player) Snapshot() *fleet.Snapshot {
	defer p.lock()()
	snapshot := p.view.state.Snapshot()
	if !p.position.After(p.view.time) {
		return snapshot
	}
	ahead := fleet.Resume(snapshot, nil, nil)
	ahead.Advance(p.position)
	return ahead.Snapshot()
}

// Timeline is cheap enough to ask for with every snapshot.
func (p *Player) Timeline() Timeline {
	defer p.lock()()
	x := p.index
	t := Timeline{
		Start: x.start, Position: p.position, End: p.end(), Packet: p.view.packets, Packets: x.head.packets,
		Alarms: slices.Clip(x.alarms), Gaps: slices.Clip(x.gaps), Warnings: slices.Clip(x.warnings),
		Loading: p.loading(), Loaded: 1,
	}
	if t.Loading {
		t.Loaded = p.loadedShare
	}
	if files := p.cache.files; len(files) > 0 {
		file := files[p.view.file]
		t.Name, t.Key, t.Unverified = filepath.Base(file.Path), file.Key.Remark, file.Key.Missing
		if len(files) > 1 {
			t.Name += fmt.Sprintf(" (%d of %d)", p.view.file+1, len(files))
		}
	}
	if f := p.feed; f != nil {
		t.Name, t.Following, t.Live, t.Trouble = f.name, true, f.live, f.trouble
	}
	return t
}

func (p *Player) progress() float64 {
	var done, total int64
	for i, size := range p.sizes {
		total += size
		if i < p.index.head.file {
			done += size
		}
	}
	if head := p.index.head; head.begun {
		done += int64(head.taking.share * float64(p.sizes[head.file]))
	}
	return min(float64(done)/float64(max(total, 1)), 1)
}
