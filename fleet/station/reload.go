package station

import (
	"context"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/fleet/config"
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
	deadline := time.Now().Add(4 * configPollPeriod)
	for {
		inForce, err := c.Config()
		if err != nil {
			return nil, err
		}
		_, changed, restart := inForce.Update(settings)
		if len(changed) == 0 || ctx.Err() != nil || time.Now().After(deadline) {
			return slices.Concat(changed, restart), nil
		}
		time.Sleep(configPollPeriod / 4)
	}
}

const configPollPeriod = 400 * time.Millisecond
