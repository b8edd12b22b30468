package fleet

import (
	"reflect"
	"slices"

	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet/config"
)

// setConfig replaces the run's settings, and all that is derived from them. It withdraws each alarm whose limit or
// subsystem has changed or gone. The rover's next packet raises it again if the new settings call for that.
func (s *State) setConfig(c *config.Config) {
	oldConfig, old := s.known.Run.Config, s.known.channels
	s.known.Run.Config = *c
	s.known.channels = old.next(&s.known.Run.Config)

	var changed []string
	for _, ch := range old.table.All() {
		if was := old.limitOf(ch.Name); was != nil && !reflect.DeepEqual(was, s.known.channels.limitOf(ch.Name)) {
			changed = append(changed, ch.Name)
		}
	}
	for _, was := range oldConfig.Subsystems {
		if !slices.ContainsFunc(c.Subsystems, func(is config.Subsystem) bool { return reflect.DeepEqual(was, is) }) {
			changed = append(changed, subsystemAlarm+was.Name)
		}
	}
	for _, r := range s.rovers {
		if r == nil {
			continue
		}
		r.channels.adopt(&old, &s.known.channels)
		for _, name := range changed {
			s.withdraw(r.Name, name)
		}
	}
}

// Redefine makes the State decode the owner's packets by c's definitions, and judge them by c's limits, whatever the log
// recorded. The built-in channels keep the log's limits. Call it before the first record.
func (s *State) Redefine(c config.Config) {
	s.known.channels.redefined = &c
	s.known.channels = s.known.channels.next(&s.known.Run.Config)
}

// next gives the settings that follow from a run's config. If Redefine is in force, it first changes the config to match.
func (c *channelSettings) next(run *config.Config) channelSettings {
	if today := c.redefined; today != nil {
		builtIn := func(l config.Limit) bool { return channel.BuiltIn().Named(l.Field) != nil }
		run.Packets, run.Columns = today.Packets, today.Columns
		run.Limits = slices.Concat(
			slices.DeleteFunc(slices.Clone(run.Limits), func(l config.Limit) bool { return !builtIn(l) }),
			slices.DeleteFunc(slices.Clone(today.Limits), builtIn),
		)
	}
	settings := newChannelSettings(run)
	settings.redefined = c.redefined
	return settings
}

// adopt forgets the values of each packet whose fields have changed, and starts every limit's counts afresh.
func (c *roverChannels) adopt(old, next *channelSettings) {
	c.own()
	c.sources = slices.DeleteFunc(c.sources, func(from source) bool {
		was, is := old.table.Packet(from.packetType), next.table.Packet(from.packetType)
		return was != nil && (is == nil || !reflect.DeepEqual(was.Fields, is.Fields))
	})
	for i := range c.sources {
		c.sources[i].limits = nil
	}
}
