package station

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/link/capture"
)

// Config returns the settings in force. The caller must not change what they point to.
func (e *Engine) Config() config.Config {
	e.mu.Lock()
	defer e.mu.Unlock()
	return *e.config
}

// Config returns the settings that the station has in force.
func (c *Client) Config() (config.Config, error) { return get[config.Config](c, "/config") }

// NotInForce names the keys in which the station's settings differ from these. If any of them can change without
// a restart, it first gives the station time to notice a file that has only just been saved.
func (c *Client) NotInForce(ctx context.Context, settings config.Config) ([]string, error) {
	ctx, cancel := context.WithTimeout(ctx, 4*configPollPeriod)
	defer cancel()
	for {
		inForce, err := c.Config()
		if err != nil {
			return nil, err
		}
		_, changed, restart := inForce.Update(settings)
		if len(changed) == 0 {
			return restart, nil
		}
		select {
		case <-ctx.Done():
			return slices.Concat(changed, restart), nil
		case <-time.After(configPollPeriod / 4):
		}
	}
}

// reloader takes up changes to the config file. Only the station's own goroutine uses it.
type reloader struct {
	*Engine
	// restart and fault are what the last note said, so that a file which is read again makes no news.
	restart []string
	fault   string
}

// apply puts in force those of the new settings that need no restart, and says what came of them.
// With a fault it changes no setting. It reports whether any has changed.
func (r *reloader) apply(update configUpdate) bool {
	r.lock()
	defer r.mu.Unlock()
	note := fleet.ConfigNote{Restart: r.restart}
	var next config.Config
	if update.err == nil {
		next, note.Changed, note.Restart = r.config.Update(update.settings)
	}
	if len(note.Changed) > 0 {
		update.err = r.checkFits(next)
	}
	if update.err != nil {
		note.Changed, note.Fault = nil, update.err.Error()
	}
	if len(note.Changed) == 0 && note.Fault == r.fault && slices.Equal(note.Restart, r.restart) {
		return false
	}
	r.restart, r.fault = note.Restart, note.Fault
	if len(note.Changed) == 0 {
		r.note(fleet.Note{Config: &note})
		return false
	}
	*r.config, note.Config = next, &next
	r.note(fleet.Note{Config: &note})
	r.settingsChanged(note.Changed)
	return true
}

// checkFits returns an error for settings that are too large for the radio in use, or for the note that opens each capture file.
func (r *reloader) checkFits(settings config.Config) error {
	run := r.setup.Run
	run.Config = settings
	if text, _ := json.Marshal(run); len(text) > capture.MaxData-1024 {
		return fmt.Errorf("the new settings come to %d kB, and a capture holds %d: shorten the config", len(text)>>10, capture.MaxData>>10-1)
	}
	return settings.CheckRadio()
}

// settingsChanged brings up to date the parts that keep something made from the settings with these keys.
func (r *reloader) settingsChanged(keys []string) {
	if slices.Contains(keys, "fence") {
		r.fenceChanged()
	}
	// The forwarder also describes the experiments and the body to Earth.
	forwarded := []string{"earth.windows", "earth.repeat", "experiments", "station"}
	if slices.ContainsFunc(keys, func(key string) bool { return slices.Contains(forwarded, key) }) {
		if err := r.startForwarder(); err != nil {
			r.note(fleet.Note{Notice: &fleet.Notice{Alarm: fleet.AlarmEarth, Text: "nothing is forwarded to Earth: " + err.Error()}})
		}
	}
	r.tickSoon()
}
