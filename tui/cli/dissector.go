package cli

import (
	"cmp"
	_ "embed"
	"fmt"
	"io"
	"strings"

	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet/config"
)

//go:embed dissector.lua
var dissectorLua string

type dissectorCommand struct{}

func (dissectorCommand) Help() string {
	return `It includes the packets and actions in the config, so print it again after you change them.
A channel is filtered on as roverdeck.NAME, and an action's field as roverdeck.action.ACTION.NAME.

Examples:

	roverdeck dissector > roverdeck.lua
	wireshark -X lua_script:roverdeck.lua day1.pcapng
	tshark -X lua_script:roverdeck.lua -r day1.pcapng -Y 'roverdeck.charge < 20'`
}

func (dissectorCommand) Run(e *env) error {
	settings, err := e.settings()
	if err != nil {
		return err
	}
	_, err = io.WriteString(e.stdout, strings.Replace(dissectorLua, "-- DEFINITIONS", luaDefinitions(&settings), 1))
	return err
}

// luaDefinitions writes the statements that fill the dissector's tables of channels and actions.
func luaDefinitions(settings *config.Config) string {
	statements := []string{"built_in = " + luaDefinition("status", channel.Extra())}
	for _, p := range settings.Packets {
		statements = append(statements, fmt.Sprintf("packets[%d] = %s", p.Type, luaDefinition(p.Name, p.Fields)))
	}
	for _, a := range settings.Actions {
		statements = append(statements, fmt.Sprintf("actions[%d] = %s", a.Number, luaDefinition(a.Name, a.Fields)))
	}
	return strings.Join(statements, "\n")
}

func luaDefinition(name string, fields channel.Fields) string {
	var lua strings.Builder
	fmt.Fprintf(&lua, "{ %s, size = %d, fields = {\n", luaNames(name), fields.Size())
	for i, bit := range fields.Positions() {
		f := &fields[i]
		kind := cmp.Or(f.Type, "u")[:1]
		fmt.Fprintf(&lua, "\t{ %s, bit = %d, bits = %d, kind = %q, little = %t, offset = %v, scale = %v",
			luaNames(f.Name), bit, f.Width(), kind, strings.HasSuffix(f.Type, "le"), f.Offset, cmp.Or(f.Scale, 1))
		if f.Unit != "" {
			lua.WriteString(", unit = " + luaString(f.Unit))
		}
		if f.Optional && kind == "u" {
			fmt.Fprintf(&lua, ", unknown = 2 ^ %d - 1", f.Width())
		} else if f.Optional && kind == "i" {
			fmt.Fprintf(&lua, ", unknown = -2 ^ %d", f.Width()-1)
		}
		if len(f.States) > 0 {
			names := make([]string, len(f.States))
			for i, state := range f.States {
				names[i] = luaString(state.Name)
			}
			lua.WriteString(", states = { [0] = " + strings.Join(names, ", ") + " }")
		}
		lua.WriteString(" },\n")
	}
	return lua.String() + "} }"
}

// luaNames gives a name for people, and one for filters. Those take few characters, so any other byte is written in hex.
func luaNames(name string) string {
	var filter []byte
	for _, b := range []byte(name) {
		if b >= 'a' && b <= 'z' || b >= 'A' && b <= 'Z' || b >= '0' && b <= '9' || b == '_' || b == '-' {
			filter = append(filter, b)
		} else {
			filter = fmt.Appendf(filter, "_%02x", b)
		}
	}
	return fmt.Sprintf("name = %s, filter = %q", luaString(name), filter)
}

// luaString quotes text from the config, which has no control characters.
func luaString(text string) string {
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(text) + `"`
}
