package fleet

import "github.com/roverdeck/roverdeck/fleet/config"

// setConfig replaces the run's settings, and all that is derived from them.
func (s *State) setConfig(c *config.Config) {
	s.known.Run.Config = *c
	s.known.limits = compileLimits(c.Limits)
}
