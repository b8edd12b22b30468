package replay

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"time"

	"github.com/roverdeck/roverdeck/fleet/internal/logs"
	"github.com/roverdeck/roverdeck/link/capture"
)

// A Feed adds to the log of a Player that follows a live station. Its methods are safe for concurrent use.
type Feed struct{ player *Player }

// feed keeps that log in a temporary folder, so that the Player can go back in it.
type feed struct {
	name, dir     string
	file          *os.File
	writer        *capture.Writer
	fingerprint   string
	live          bool
	trouble       string
	clock, heard  time.Time // the station's clock, and ours when it read that
	clockIsActual bool
}

// Follow returns a Player at the present of a log that is still empty. Closing the Player deletes the log.
func Follow(name string, options Options) (*Player, Feed, error) {
	dir, err := os.MkdirTemp("", "roverdeck-watch-")
	if err != nil {
		return nil, Feed{}, err
	}
	p := newPlayer(options)
	p.feed = &feed{name: name, dir: dir, live: true}
	close(p.loaded)
	return p, Feed{p}, nil
}

// Add appends records whose frames are signed by the key with that fingerprint.
func (f Feed) Add(fingerprint string, records []capture.Record) error {
	p := f.player
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		return os.ErrClosed
	}
	if len(records) == 0 {
		return nil
	}
	p.cache.reading.Wait()
	if p.feed.writer == nil || fingerprint != p.feed.fingerprint {
		if err := p.startFile(fingerprint, records[0].Time); err != nil {
			return err
		}
	}
	for _, record := range records {
		if err := p.feed.writer.Write(record); err != nil {
			return err
		}
	}
	if err := p.feed.writer.Flush(); err != nil {
		return err
	}
	p.index.planForGrowth()
	p.index.extend(math.MaxInt)

	// Until the station says what its clock reads, the best guess is that it agrees with ours.
	if now := p.options.Clock(); !p.feed.clockIsActual {
		p.feed.clock, p.feed.heard = later(p.index.head.time, now.Add(-p.index.head.state.Snapshot().ClockOffset).UTC()), now
	}
	return nil
}

func (p *Player) startFile(fingerprint string, first time.Time) (err error) {
	f := p.feed
	if f.file != nil {
		_ = f.file.Close() // it was flushed
	}
	path := filepath.Join(f.dir, fmt.Sprint(len(p.cache.files), ".pcapng"))
	if f.file, err = os.Create(path); err != nil {
		return err
	}
	if f.writer, err = capture.NewWriter(f.file, fingerprint); err != nil {
		return err
	}
	f.fingerprint = fingerprint
	p.cache.files = append(p.cache.files, logs.File{Path: path, Key: logs.KeyFor(fingerprint, p.options.Key), First: first})
	return nil
}

// Restart empties the log, for a station whose clock has gone back.
func (f Feed) Restart() {
	p := f.player
	p.mu.Lock()
	defer p.mu.Unlock()
	_ = p.cache.close() // they were only read
	p.cache.files, p.feed.writer, p.feed.live, p.feed.clockIsActual = nil, nil, true, false
	p.forget()
}

// SetClock says what the station's steady clock reads now. It runs on from there, so that old data grows stale.
func (f Feed) SetClock(now time.Time) {
	p := f.player
	p.mu.Lock()
	defer p.mu.Unlock()
	p.feed.clock, p.feed.heard, p.feed.clockIsActual = now.UTC(), p.options.Clock(), true
}

// SetTrouble says why nothing is coming, or with "" that all is well.
func (f Feed) SetTrouble(trouble string) {
	f.player.mu.Lock()
	defer f.player.mu.Unlock()
	f.player.feed.trouble = trouble
}

func (f *feed) now(wall time.Time) time.Time { return f.clock.Add(wall.Sub(f.heard)) }

func (f *feed) close() (err error) {
	if f.file != nil {
		err = f.file.Close()
	}
	f.file = nil
	return errors.Join(err, os.RemoveAll(f.dir))
}
