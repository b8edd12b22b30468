package cli

import (
	"cmp"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/parse"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// A definition is one of the owner's packets or actions, as decode and encode work with it. One of its members is set.
type definition struct {
	packet *channel.Packet
	action *channel.Action
}

// findDefinition finds a packet by its name or type, or else an action by its name.
// builtIn lists the other words that the subcommand takes, for the error.
func findDefinition(e *env, what, builtIn string) (definition, error) {
	settings, err := e.settings()
	if err != nil {
		return definition{}, err
	}
	var names []string
	for i, p := range settings.Packets {
		if parse.Fold(p.Name) == parse.Fold(what) || what == fmt.Sprint(int(p.Type)) {
			return definition{packet: &settings.Packets[i]}, nil
		}
		names = append(names, p.Name)
	}
	for i, a := range settings.Actions {
		if parse.Fold(a.Name) == parse.Fold(what) {
			return definition{action: &settings.Actions[i]}, nil
		}
		names = append(names, a.Name)
	}
	defined := cmp.Or(strings.Join(names, ", "), "it has none")
	return definition{}, badInput(fmt.Errorf("%s is not %s, or a packet or an action in the config (%s)", textfile.Quote(what), builtIn, defined))
}

// decode gives the values in packed fields, as a JSON object.
func (d definition) decode(packed []byte) ([]byte, error) {
	if d.action != nil {
		values, err := d.action.Decode(packed)
		if err != nil {
			return nil, err
		}
		return json.Marshal(values)
	}
	values, err := d.packet.Decode(nil, channel.Content{Data: packed})
	if err != nil {
		return nil, err
	}
	return d.packet.Fields.AppendJSON(nil, values), nil
}

// encode packs the values in a JSON object, and gives them in hex.
func (d definition) encode(line string) ([]byte, error) {
	var values channel.Values
	if !strings.HasPrefix(line, "{") {
		return nil, errors.New("expected a JSON object")
	}
	if err := json.Unmarshal([]byte(line), &values); err != nil {
		return nil, err
	}
	// A packet's values are checked as an action's are, except that a float may always be unknown.
	action := d.action
	if action == nil {
		action = &channel.Action{Name: d.packet.Name}
		for _, f := range d.packet.Fields {
			f.Optional = f.Optional || strings.HasPrefix(f.Type, "f")
			action.Fields = append(action.Fields, f)
		}
	}
	packed, err := action.Encode(values)
	return hex.AppendEncode(nil, packed), err
}

// ownerObject is the members of a frame's JSON that come from the owner's definitions.
type ownerObject struct {
	Packet string         `json:"packet,omitempty"`
	Action string         `json:"action,omitempty"`
	Values channel.Values `json:"values,omitempty"`
	// Error says why a packet or an action that has a definition has no values.
	Error string `json:"error,omitempty"`
}

func readOwnerObject(f codec.Frame, settings *config.Config, table *channel.Table) (o ownerObject) {
	var err error
	if content, ok := channel.ReadContent(f.Type, f.Args); ok && table.Packet(content.Type) != nil {
		p := table.Packet(content.Type)
		var numbers []float64
		o.Packet = p.Name
		if numbers, err = p.Decode(nil, content); err == nil {
			o.Values = p.Fields.Named(numbers)
		}
	}
	if order := f.ActionOrder(); f.Type == codec.TypeAction && settings.Actions.Numbered(order.Number) != nil {
		a := settings.Actions.Numbered(order.Number)
		o.Action = a.Name
		o.Values, err = a.Decode(order.Fields)
	}
	if err != nil {
		o.Error = err.Error()
	}
	return o
}
