package station

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/roverdeck/roverdeck/fleet/config"
)

const (
	configPollPeriod = 400 * time.Millisecond
	// configRereadPolls is how many polls pass before a file that looks the same is read all the same.
	// That catches a change to a file that the config names, such as the fence's.
	configRereadPolls = 25
)

// A configUpdate is the settings that the config file gives, or why it gives none.
type configUpdate struct {
	settings config.Config
	err      error
}

// fileStamp tells one version of a file from the next. It is zero for a file that is not there.
type fileStamp struct {
	exists         bool
	size, modified int64
}

// A configWatcher notices changes to the config file by polling it, which works on every system and with every editor.
type configWatcher struct {
	path     string
	override func(config.Config) config.Config

	// seen is the file at the last poll, and read is the file when it was last read.
	seen, read fileStamp
	// hadContent says that the file has held something during this run.
	hadContent bool
	polls      int // since it was last read
}

func newConfigWatcher(path string, override func(config.Config) config.Config) *configWatcher {
	w := &configWatcher{path: path, override: override}
	// The first poll reads the file, which may have changed since the station's settings were read from it.
	w.seen, _ = w.stamp()
	w.hadContent = w.seen.size > 0
	return w
}

// stamp also reports whether the file can be read more than once, as a pipe cannot.
func (w *configWatcher) stamp() (stamp fileStamp, rereadable bool) {
	info, err := os.Stat(w.path)
	if err != nil {
		return fileStamp{}, true
	}
	return fileStamp{exists: true, size: info.Size(), modified: info.ModTime().UnixNano()}, info.Mode().IsRegular()
}

// run polls until stop is closed. It runs apart from the engine, so a slow disk does not hold up the radio.
func (w *configWatcher) run(updates chan<- configUpdate, stop <-chan struct{}) {
	ticker := time.NewTicker(configPollPeriod)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
		case <-stop:
			return
		}
		if update, ok := w.poll(); ok {
			select {
			case updates <- update:
			case <-stop:
			}
		}
	}
}

// poll reads the file if that is due. It waits until two polls in a row find the same file, because one that is
// half written may be a valid config that lacks the fence.
func (w *configWatcher) poll() (update configUpdate, ok bool) {
	stamp, rereadable := w.stamp()
	settled := stamp == w.seen
	w.seen = stamp
	w.polls++
	if !rereadable || !settled || stamp == w.read && w.polls < configRereadPolls {
		return update, false
	}
	w.read, w.polls = stamp, 0
	w.hadContent = w.hadContent || stamp.size > 0

	update.settings, _, update.err = config.Load(w.path)
	if after, _ := w.stamp(); after != stamp {
		return update, false
	}
	switch missing := !stamp.exists && errors.Is(update.err, fs.ErrNotExist); {
	case (missing || stamp.exists && stamp.size == 0) && !w.hadContent:
		return update, false
	case missing:
		update.err = fmt.Errorf("%s is gone", w.path)
	case stamp.exists && stamp.size == 0:
		update.err = fmt.Errorf("%s is empty", w.path)
	case update.err == nil && w.override != nil:
		update.settings = w.override(update.settings)
	}
	return update, true
}
