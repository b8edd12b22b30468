package config

import (
	"bytes"
	"encoding/json"
)

// A section is a key of the config file, or a group of keys, that changes as a whole.
type section struct {
	key string
	// needsRestart says that a running station cannot take up a change.
	needsRestart bool
	// copy sets the section in one Config to what it is in another.
	copy func(to, from *Config)
}

// sections covers every member of Config, in the order of the printed file.
var sections = []section{
	{"name", true, func(to, from *Config) { to.Name = from.Name }},
	{"station", false, func(to, from *Config) { to.Site, to.Body = from.Site, from.Body }},
	{"fence", false, func(to, from *Config) { to.Fence, to.FenceFile = from.Fence, from.FenceFile }},
	{"rovers", false, func(to, from *Config) { to.RoverNames = from.RoverNames }},
	{"link.address", true, func(to, from *Config) { to.Link.Address = from.Link.Address }},
	{"link.radio", true, func(to, from *Config) { to.Link.Radio = from.Link.Radio }},
	{"link.baud", true, func(to, from *Config) { to.Link.Baud = from.Link.Baud }},
	{"link.mtu", true, func(to, from *Config) { to.Link.MTU = from.Link.MTU }},
	{"link.dtr", true, func(to, from *Config) { to.Link.DTR = from.Link.DTR }},
	{"link.rts", true, func(to, from *Config) { to.Link.RTS = from.Link.RTS }},
	{"link.duty_cycle", true, func(to, from *Config) { to.Link.DutyCycle = from.Link.DutyCycle }},
	{"packets", false, func(to, from *Config) { to.Packets = from.Packets }},
	{"actions", false, func(to, from *Config) { to.Actions = from.Actions }},
	{"limits", false, func(to, from *Config) { to.Limits = from.Limits }},
	{"subsystems", false, func(to, from *Config) { to.Subsystems = from.Subsystems }},
	{"timers", true, func(to, from *Config) { to.Timers = from.Timers }},
	{"dispatch", false, func(to, from *Config) { to.Dispatch = from.Dispatch }},
	{"experiments", false, func(to, from *Config) { to.Experiments = from.Experiments }},
	{"earth.link", true, func(to, from *Config) { to.Earth.Link = from.Earth.Link }},
	{"earth.windows", false, func(to, from *Config) { to.Earth.Windows = from.Earth.Windows }},
	{"earth.repeat", false, func(to, from *Config) { to.Earth.Repeat = from.Earth.Repeat }},
	{"earth.orders", true, func(to, from *Config) { to.Earth.Orders = from.Earth.Orders }},
	{"console", true, func(to, from *Config) { to.Console = from.Console }},
	{"console.columns", false, func(to, from *Config) { to.Columns = from.Columns }},
	{"map", false, func(to, from *Config) { to.Map = from.Map }},
	{"capture_size", false, func(to, from *Config) { to.CaptureSize = from.CaptureSize }},
	{"keep_captures", false, func(to, from *Config) { to.KeepCaptures = from.KeepCaptures }},
}

// encode returns the section's value as a capture records it, so that settings which came as JSON compare equal to their source.
func (s section) encode(c *Config) []byte {
	var alone Config
	s.copy(&alone, c)
	text, _ := json.Marshal(alone) // it fails only on a number that is not finite, which no file gives
	return text
}

// Update returns the settings that a station which runs with c has in force once it takes up next.
// It names the keys that this changes, and those that differ but keep their values from c until a restart.
func (c Config) Update(next Config) (updated Config, changed, restart []string) {
	updated = c
	for _, s := range sections {
		switch {
		case bytes.Equal(s.encode(&c), s.encode(&next)):
		case s.needsRestart:
			restart = append(restart, s.key)
		default:
			changed = append(changed, s.key)
			s.copy(&updated, &next)
		}
	}
	return updated, changed, restart
}
