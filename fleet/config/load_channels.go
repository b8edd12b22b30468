package config

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet/internal/userfile"
	"github.com/roverdeck/roverdeck/link/capture"
	"github.com/roverdeck/roverdeck/link/port"
	"github.com/roverdeck/roverdeck/link/textfile"
)

const (
	maxColumns      = 12
	maxActionFields = 32
	// actionHeaderLen is the bytes of an Action's serial and number.
	actionHeaderLen = 9
)

// reservedNames cannot name a channel. A channel's alarm has the channel's name, so it must not be that of a built-in alarm
// of a rover. The last three are members in which a rover's driver says other things. The list must not grow, since
// a config that loads today must load in every later release.
var reservedNames = []string{
	"fence", "stale", "dead", "overdue", "unconfirmed", "clock", "twins", "blocked", "no-fix",
	"held", "serial", "mission", "wiped", "requeued", "upload", "port", "other-station",
	"id", "arrived", "say",
}

// nameOwners says what each name belongs to, by its folded form.
type nameOwners map[string]string

// claim takes a name for an owner, unless another has it.
func (owners nameOwners) claim(name, owner string) error {
	if other, taken := owners[userfile.Fold(name)]; taken {
		return fmt.Errorf("the name %s is taken by %s", name, other)
	}
	owners[userfile.Fold(name)] = owner
	return nil
}

// nameReader reads the name of a packet, an action or a field, and claims it for the owner.
func (owners nameOwners) nameReader(name *string, owner string) userfile.Reader {
	return func(v userfile.Value) error {
		if err := userfile.Name(name, channel.MaxName).Read(v); err != nil {
			return err
		}
		if err := channel.CheckName(*name); err != nil {
			return err
		}
		return owners.claim(*name, fmt.Sprintf("%s, on line %d", owner, v.Line()))
	}
}

// packetsReader reads the owner's packets. The link must have been read, since each must fit its radio.
func (c *Config) packetsReader() userfile.Reader {
	packetNames, channelNames, count := nameOwners{}, nameOwners{}, 0
	for _, name := range reservedNames {
		channelNames[userfile.Fold(name)] = "roverdeck itself: pick another"
	}
	for _, field := range slices.Concat(channel.Extra(), statusFrameFields()) {
		channelNames[userfile.Fold(field.Name)] = "a built-in channel, which a rover sends in its Status"
	}
	return userfile.Numbered("packet", codec.TypeOwner, math.MaxUint8, func(number codec.Type) userfile.Reader {
		p, label := channel.Packet{Type: number}, fmt.Sprint("packet ", int(number))
		readChannel := func(v userfile.Value) error {
			count++
			if count > channel.MaxChannels {
				return fmt.Errorf("there are too many channels: the limit is %d in all packets together", channel.MaxChannels)
			}
			return readField(v, &p.Fields, channelNames, "a field of "+label)
		}
		return userfile.Map(
			userfile.Key("name", packetNames.nameReader(&p.Name, label)).Required(),
			userfile.Key("every", userfile.Duration(&p.Every, 100*time.Millisecond, userfile.Day)),
			userfile.Key("fields", userfile.List(math.MaxInt, readChannel)).Required(),
		).Then(func() error {
			if len(p.Fields) == 0 {
				return fmt.Errorf("packet %s has no fields", p.Name)
			}
			c.Packets = append(c.Packets, p)
			return c.checkFits("packet "+p.Name, p.Fields, 0)
		})
	})
}

func statusFrameFields() (fields channel.Fields) {
	for _, f := range codec.StatusFields() {
		fields = append(fields, channel.Field{Name: f.String()})
	}
	return fields
}

// actionsReader reads the owner's actions. They are sent by name, so none may be called as a built-in command is.
func (c *Config) actionsReader() userfile.Reader {
	const builtIn = "a built-in command"
	names := nameOwners{"hold": builtIn, "resume": builtIn}
	for mode := range codec.ModeWaitTime + 1 {
		names[userfile.Fold(mode.String())] = builtIn
	}
	return userfile.Numbered("action", 0, math.MaxUint8, func(number uint8) userfile.Reader {
		a, label, fieldNames := channel.Action{Number: number}, fmt.Sprint("action ", number), nameOwners{}
		name := names.nameReader(&a.Name, label)
		keys := userfile.Map(
			userfile.Key("name", name).Required(),
			userfile.Key("fields", userfile.List(maxActionFields, func(v userfile.Value) error {
				return readField(v, &a.Fields, fieldNames, "another field")
			})),
		)
		return nameOr(name, keys).Then(func() error {
			c.Actions = append(c.Actions, a)
			return c.checkFits("action "+a.Name, a.Fields, actionHeaderLen)
		})
	})
}

// nameOr reads a single value with one reader, and anything else with the other.
func nameOr(name, keys userfile.Reader) userfile.Reader {
	return func(v userfile.Value) error {
		if v.IsScalar() {
			return name.Read(v)
		}
		return keys.Read(v)
	}
}

// readField reads one field of a packet or an action, and appends it to fields.
func readField(v userfile.Value, fields *channel.Fields, names nameOwners, owner string) error {
	const largest = 1e12
	var f channel.Field
	bound := func(to *float64) userfile.Reader { return userfile.Number(to, -math.MaxFloat64, math.MaxFloat64) }
	err := userfile.Map(
		userfile.Key("name", names.nameReader(&f.Name, owner)).Required(),
		userfile.Key("bits", userfile.Int(&f.Bits, 1, channel.MaxBits)),
		userfile.Key("type", typeReader(&f.Type)),
		userfile.Key("offset", userfile.Number(&f.Offset, -largest, largest)),
		userfile.Key("scale", userfile.Number(&f.Scale, 1/largest, largest)),
		userfile.Key("unit", userfile.Name(&f.Unit, maxName), "units"),
		userfile.Key("optional", userfile.Bool(&f.Optional)),
		userfile.Key("min", userfile.Optional(&f.Min, bound)),
		userfile.Key("max", userfile.Optional(&f.Max, bound)),
		userfile.Key("states", statesReader(&f.States)),
	).Then(f.Check).Read(v)
	*fields = append(*fields, f)
	return err
}

func typeReader(to *string) userfile.Reader {
	return func(v userfile.Value) error {
		var text string
		if userfile.Text(&text, maxName).Read(v) == nil && slices.Contains(channel.Types(), userfile.Fold(text)+"le") {
			return fmt.Errorf("type %[1]s needs a byte order: %[1]sle for an Arduino, an ESP32 or a Pi, or %[1]sbe", userfile.Fold(text))
		}
		return userfile.OneOf(to, channel.Types()...).Read(v)
	}
}

// statesReader takes each state as its name, or as {name: jammed, severity: critical}.
func statesReader(states *[]channel.State) userfile.Reader {
	return func(v userfile.Value) error {
		err := userfile.List(channel.MaxStates, func(v userfile.Value) error {
			var s channel.State
			err := readNamed(v, &s.Name, userfile.Key("severity", userfile.OneOf(&s.Severity, "none", "warning", "critical")))
			if s.Severity == "none" {
				s.Severity = ""
			}
			*states = append(*states, s)
			return err
		}).Read(v)
		// A list skips its empty items, which would give each later state the wrong number.
		if err == nil && userfile.List(len(*states), func(userfile.Value) error { return nil }).Read(v) != nil {
			return errors.New("a state has no name: write one for each number, in quotes if it is null")
		}
		return err
	}
}

// checkFits refuses a packet or an action that the link's radio cannot carry in one frame.
func (c *Config) checkFits(what string, fields channel.Fields, header int) error {
	profile, err := port.Settings(c.Link).Profile()
	if err != nil {
		return err
	}
	mtu := min(profile.Radio.MaxFrame-codec.MaxHeader, codec.MaxPacket)
	if size, room := fields.Size(), mtu-codec.MinPacket-header; size > room {
		return fmt.Errorf("%s is too large for the %s radio: its fields take %d bytes, and an mtu of %d leaves room for %d",
			what, profile.Name, size, mtu, room)
	}
	return nil
}

// CheckRadio refuses a packet or an action that is too large for the radio. Load has done so for the file's link.
// Call it again once flags have changed Link.
func (c Config) CheckRadio() error {
	for _, p := range c.Packets {
		if err := c.checkFits("packet "+p.Name, p.Fields, 0); err != nil {
			return err
		}
	}
	for _, a := range c.Actions {
		if err := c.checkFits("action "+a.Name, a.Fields, actionHeaderLen); err != nil {
			return err
		}
	}
	return nil
}

// readColumn reads the name of a channel that gets a column in the fleet table.
func (c *Config) readColumn(v userfile.Value) error {
	var written string
	if err := userfile.Name(&written, channel.MaxName).Read(v); err != nil {
		return err
	}
	var names []string
	for _, ch := range c.Channels().All() {
		names = append(names, ch.Name)
	}
	switch name := userfile.Nearest(written, names); {
	case name == "":
		return fmt.Errorf("there is no channel %s", textfile.Quote(written))
	case userfile.Fold(name) != userfile.Fold(written):
		return fmt.Errorf("there is no channel %s: did you mean %s?", textfile.Quote(written), name)
	case !slices.Contains(c.Columns, name):
		c.Columns = append(c.Columns, name)
	}
	return nil
}

// checkRecordable refuses definitions that would not fit in the note that opens a capture, which holds all the settings.
func (c *Config) checkRecordable() error {
	const room = capture.MaxData - 4<<10
	if len(c.Packets) == 0 && len(c.Actions) == 0 {
		return nil
	}
	if text, _ := json.Marshal(c); len(text) > room { // it fails only on a number that is not finite, which no file gives
		return fmt.Errorf("the settings come to %d kB as a capture records them, and the limit is %d: define fewer channels or states", len(text)>>10, room>>10)
	}
	return nil
}
