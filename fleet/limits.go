package fleet

import (
	"math"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet/config"
)

// The levels of an alarm on a channel, which index severities and a limit's bounds.
const (
	levelNone = iota - 1
	levelWarning
	levelCritical
)

var severities = [2]Severity{levelWarning: Warning, levelCritical: Critical}

// A limit says when a channel raises its alarm: past a bound, or in a state that has a severity.
type limit struct {
	channel     *channel.Channel
	low, high   [2]float64 // by level; infinite where there is no bound
	hysteresis  float64
	persistence int32
}

// channelSettings is what the fold derives from the config's channels and limits. It never changes.
type channelSettings struct {
	table *channel.Table
	// limits are listed at the number of the type of the packet that carries their channel.
	limits [][]limit
	// redefined, unless it is nil, has the packets that take the place of those in each run's own config.
	redefined *config.Config
}

func newChannelSettings(c *config.Config) channelSettings {
	settings := channelSettings{table: c.Channels(), limits: make([][]limit, math.MaxUint8+1)}
	add := func(ch *channel.Channel, l config.Limit) {
		if ch != nil && ch.Name != AlarmAlert && settings.limitOf(ch.Name) == nil {
			settings.limits[ch.Source()] = append(settings.limits[ch.Source()], newLimit(ch, l))
		}
	}
	for _, l := range c.Limits {
		add(settings.table.Named(l.Field), l)
	}
	for i, ch := range settings.table.All() {
		if slices.ContainsFunc(ch.States, func(s channel.State) bool { return s.Severity != "" }) {
			add(&settings.table.All()[i], config.Limit{})
		}
	}
	return settings
}

func newLimit(ch *channel.Channel, l config.Limit) limit {
	bound := func(value *float64, sign int) float64 {
		if value == nil {
			return math.Inf(sign)
		}
		return *value
	}
	return limit{
		channel:     ch,
		low:         [2]float64{bound(l.WarningLow, -1), bound(l.CriticalLow, -1)},
		high:        [2]float64{bound(l.WarningHigh, 1), bound(l.CriticalHigh, 1)},
		hysteresis:  l.Hysteresis,
		persistence: int32(min(max(l.Persistence, 1), math.MaxInt32)),
	}
}

// limitsOn lists the limits on the channels of one type of packet.
func (c *channelSettings) limitsOn(packetType codec.Type) []limit {
	if c.limits == nil { // a snapshot that no State made
		return nil
	}
	return c.limits[packetType]
}

// limitOf finds a channel's limit, or gives nil.
func (c *channelSettings) limitOf(name string) *limit {
	ch := c.table.Named(name)
	if ch == nil {
		return nil
	}
	limits := c.limitsOn(ch.Source())
	if i := slices.IndexFunc(limits, func(l limit) bool { return l.channel == ch }); i >= 0 {
		return &limits[i]
	}
	return nil
}

// hasLimit reports whether the settings in force can raise an alarm of this name on a channel.
func (s *State) hasLimit(name string) bool { return s.known.channels.limitOf(name) != nil }

// limitState is what one rover's values have done to one limit.
type limitState struct {
	// started says that the limit has seen a value since the run began or the settings changed.
	started bool
	// past counts, by level, the values beyond the bound since the last that was back inside it by the hysteresis.
	past [2]int32
	// shown is the value in the alarm's text.
	shown float64
}

// level is the worst level whose bound has been passed often enough.
func (state *limitState) level(l *limit) int {
	for level := levelCritical; level > levelNone; level-- {
		if state.past[level] == l.persistence {
			return level
		}
	}
	return levelNone
}

// staysClear reports whether a value would change nothing, as nearly all do: it is within bounds, like those before it.
func (state *limitState) staysClear(l *limit, value float64) bool {
	return state.started && state.past == [2]int32{} && len(l.channel.States) == 0 &&
		value >= l.low[levelWarning] && value <= l.high[levelWarning] && value >= l.low[levelCritical] && value <= l.high[levelCritical]
}

// count takes a value into the counts.
func (state *limitState) count(l *limit, value float64) {
	for level := range state.past {
		switch {
		case value < l.low[level] || value > l.high[level] || l.stateLevel(value) >= level:
			state.past[level] = min(state.past[level], l.persistence-1) + 1
		case value >= l.low[level]+l.hysteresis && value <= l.high[level]-l.hysteresis:
			state.past[level] = 0
		}
	}
}

// stateLevel is the level of the state that a value stands for.
func (l *limit) stateLevel(value float64) int {
	if len(l.channel.States) == 0 {
		return levelNone
	}
	state, _ := l.channel.State(value)
	return slices.Index(severities[:], Severity(state.Severity))
}

// checkSource raises and clears the alarms on the newest values of one kind of packet.
func (s *State) checkSource(rover codec.Name, from *source, values []float64) {
	limits := s.known.channels.limitsOn(from.packetType)
	if len(from.limits) != len(limits) {
		from.limits = make([]limitState, len(limits))
	}
	for i := range limits {
		l, state := &limits[i], &from.limits[i]
		// An unknown value neither raises an alarm nor clears one.
		if value := values[l.channel.Index]; !math.IsNaN(value) && !state.staysClear(l, value) {
			s.checkLimit(rover, l, state, value)
		}
	}
}

func (s *State) checkLimit(rover codec.Name, l *limit, state *limitState, value float64) {
	if !state.started {
		s.startLimit(rover, l, state)
	}
	was := state.level(l)
	state.count(l, value)
	switch level := state.level(l); {
	case level != levelNone && (level != was || state.shown != value):
		state.shown = value
		s.raise(rover, l.channel.Name, severities[level], l.describe(value, level))
	case level == levelNone && was != levelNone:
		s.clear(rover, l.channel.Name)
	}
}

// startLimit takes over an alarm that already holds, from before a restart or a change of settings.
// So the alarm stays as it is while the value is still out, and clears when the value is back.
func (s *State) startLimit(rover codec.Name, l *limit, state *limitState) {
	state.started = true
	if a := s.condition(rover, l.channel.Name); a != nil {
		state.shown = math.MaxFloat64 // so that the first value rewrites the text
		for level := range max(slices.Index(severities[:], a.Severity), levelWarning) + 1 {
			state.past[level] = l.persistence
		}
	}
}

func (l *limit) describe(value float64, level int) string {
	ch := l.channel
	if _, named := ch.State(value); named {
		return ch.Name + " is " + ch.Text(value)
	}
	side, bound := "below", l.low[level]
	if value > l.high[level]-l.hysteresis {
		side, bound = "above", l.high[level]
	}
	if value >= l.low[level] && value <= l.high[level] {
		side = "still near"
	}
	return ch.Name + " " + ch.Describe(value) + " is " + side + " " + ch.Text(bound)
}
