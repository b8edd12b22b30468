package config

import (
	"fmt"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet/internal/userfile"
)

// limitChannels lists the channels that can have limits. The alert bit cannot, since it has an alarm of its own.
func (c Config) limitChannels() []channel.Channel {
	table := c.Channels()
	channels := append(slices.Clone(table.All()), *table.Named(codec.FieldTime.String()))
	return slices.DeleteFunc(channels, func(ch channel.Channel) bool { return ch.Name == codec.FieldAlert.String() })
}

func findLimit(limits []Limit, name string) int {
	return slices.IndexFunc(limits, func(l Limit) bool { return l.Field == name })
}

// readLimits changes only the bounds that the file gives, so that raising a warning never loses a critical alarm.
// The packets must have been read.
func (c *Config) readLimits(v userfile.Value) error {
	var keys []userfile.Field
	for _, ch := range c.limitChannels() {
		keys = append(keys, userfile.Key(ch.Name, func(v userfile.Value) error {
			i := findLimit(c.Limits, ch.Name)
			if i < 0 {
				i, c.Limits = len(c.Limits), append(c.Limits, Limit{Field: ch.Name, Persistence: 1})
			}
			if v.IsOff() {
				c.Limits = slices.Delete(c.Limits, i, i+1)
				return nil
			}
			return c.Limits[i].reader(&ch.Field).Read(v)
		}))
	}
	return userfile.Map(keys...).Read(v)
}

// bound is one of a limit's four thresholds, with its key in the file.
type bound struct {
	key   string
	value **float64
}

// bounds lists the limit's thresholds in rising order.
func (l *Limit) bounds() []bound {
	return []bound{
		{"critical_low", &l.CriticalLow}, {"warning_low", &l.WarningLow},
		{"warning_high", &l.WarningHigh}, {"critical_high", &l.CriticalHigh},
	}
}

func (l *Limit) reader(field *channel.Field) userfile.Reader {
	low, high := field.Range()
	var keys []userfile.Field
	for _, b := range l.bounds() {
		keys = append(keys, userfile.Key(b.key, func(v userfile.Value) error {
			*b.value = nil
			if v.IsOff() {
				return nil
			}
			*b.value = new(float64)
			return userfile.Quantity(*b.value, field.Unit, low, high).Read(v)
		}))
	}
	return userfile.Map(append(keys,
		userfile.Key("hysteresis", userfile.Quantity(&l.Hysteresis, field.Unit, 0, high-low)),
		userfile.Key("persistence", userfile.Int(&l.Persistence, 1, 999)),
	)...).Then(l.check)
}

func (l *Limit) check() error {
	set := slices.DeleteFunc(l.bounds(), func(b bound) bool { return *b.value == nil })
	for i := 1; i < len(set); i++ {
		if under, over := set[i-1], set[i]; **under.value > **over.value {
			return fmt.Errorf("%s: %s %v is above %s %v: give both, or set one to off", l.Field, under.key, **under.value, over.key, **over.value)
		}
	}
	for _, pair := range [][2]*float64{{l.WarningLow, l.WarningHigh}, {l.CriticalLow, l.CriticalHigh}} {
		if low, high := pair[0], pair[1]; low != nil && high != nil && *low+l.Hysteresis > *high-l.Hysteresis {
			return fmt.Errorf("%s: with a hysteresis of %v, no value between %v and %v would clear the alarm", l.Field, l.Hysteresis, *low, *high)
		}
	}
	return nil
}

func (c *Config) subsystemsReader() userfile.Reader {
	_, last := codec.FieldSubsystem.Range()
	return userfile.Numbered("subsystem", 0, uint16(last), func(number uint16) userfile.Reader {
		return func(v userfile.Value) error {
			s := Subsystem{Number: number}
			if err := readNamed(v, &s.Name, userfile.Key("codes", s.codesReader())); err != nil {
				return err
			}
			// An alarm goes by its subsystem's name.
			if i := slices.IndexFunc(c.Subsystems, func(other Subsystem) bool { return other.Name == s.Name }); i >= 0 {
				return fmt.Errorf("subsystems %d and %d are both called %s", c.Subsystems[i].Number, number, s.Name)
			}
			c.Subsystems = append(c.Subsystems, s)
			return nil
		}
	})
}

func (s *Subsystem) codesReader() userfile.Reader {
	_, last := codec.FieldSubsystemCode.Range()
	return userfile.Numbered("code", 0, uint8(last), func(number uint8) userfile.Reader {
		return func(v userfile.Value) error {
			code := Code{Number: number, Severity: "none"}
			err := readNamed(v, &code.Name, userfile.Key("severity", userfile.OneOf(&code.Severity, "none", "warning", "critical")))
			s.Codes = append(s.Codes, code)
			return err
		}
	})
}

// readNamed takes a name with more keys, or the name alone.
func readNamed(v userfile.Value, name *string, more ...userfile.Field) error {
	read := userfile.Name(name, maxName)
	if v.IsScalar() {
		return read.Read(v)
	}
	return userfile.Map(append([]userfile.Field{userfile.Key("name", read).Required()}, more...)...).Read(v)
}
