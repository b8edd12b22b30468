package fleet

import (
	"reflect"
	"slices"

	"github.com/roverdeck/roverdeck/fleet/config"
)

// setConfig replaces the run's settings, and all that is derived from them. It withdraws each alarm whose limit or
// subsystem has changed or gone. The rover's next packet raises it again if the new settings call for that.
func (s *State) setConfig(c *config.Config) {
	oldConfig, old := s.known.Run.Config, s.known.channels
	s.known.Run.Config, s.known.channels = *c, newChannelSettings(c)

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
		r.channels.redefine(&old, &s.known.channels)
		for _, name := range changed {
			s.withdraw(r.Name, name)
		}
	}
}

// redefine forgets the values of each packet whose fields have changed, and starts every limit's counts afresh.
func (c *roverChannels) redefine(old, next *channelSettings) {
	c.own()
	c.sources = slices.DeleteFunc(c.sources, func(from source) bool {
		was, is := old.table.Packet(from.packetType), next.table.Packet(from.packetType)
		return was != nil && (is == nil || !reflect.DeepEqual(was.Fields, is.Fields))
	})
	for i := range c.sources {
		c.sources[i].limits = nil
	}
}
