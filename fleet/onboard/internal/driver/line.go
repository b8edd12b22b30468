package driver

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"sync"

	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// order is a line that the driver is told. Each kind has only its own members.
type order struct {
	Do         string          `json:"do"`
	ID         uint64          `json:"id,omitempty"`
	Lat        *float64        `json:"lat,omitempty"`
	Lon        *float64        `json:"lon,omitempty"`
	Experiment string          `json:"experiment,omitempty"`
	Params     *string         `json:"params,omitempty"`
	Name       string          `json:"name,omitempty"`
	Args       *channel.Values `json:"args,omitempty"`
	Text       *string         `json:"text,omitempty"`
}

// line is what the driver said in one line. A nil member was not given.
type line struct {
	values  map[string]float64 // status fields and channels; NaN is unknown
	answer  *answer
	arrived *bool
	blocked *string // empty when it can drive again
	say     string
	// faults describe the members whose values were of no use. The line's other members still count.
	faults []string
}

// answer is the driver's reply to a measure or an action.
type answer struct {
	id    uint64
	value *float64
	file  string
	err   error
}

// notANumber matches what Python's json module writes for a float that JSON has no form for.
var notANumber = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(":\s*)(NaN|-?Infinity)\b`) })

// parseLine reads one line of the driver's output. It fails only if that is not a JSON object.
func parseLine(text []byte, channels *channel.Table) (line, error) {
	var members map[string]json.RawMessage
	if json.Unmarshal(text, &members) != nil {
		_ = json.Unmarshal(notANumber().ReplaceAll(text, []byte("${1}null")), &members) // a failure leaves it nil
	}
	if members == nil {
		return line{}, fmt.Errorf("a line that is not a JSON object: %s", textfile.Quote(string(text)))
	}
	l := line{values: map[string]float64{}}
	if !isNull(members["id"]) {
		l.readAnswer(members)
	}
	for _, name := range slices.Sorted(maps.Keys(members)) {
		raw := members[name]
		switch c := channels.Named(name); {
		case name == "arrived":
			l.decode(name, raw, &l.arrived, "true or false")
		case name == "blocked":
			l.blocked = new(reasonIn(raw))
		case name == "say":
			l.decode(name, raw, &l.say, "text")
		case name == "alert":
			l.readValue(&channel.Field{Name: name}, raw)
		case c != nil:
			l.readValue(&c.Field, raw)
		}
	}
	return l, nil
}

func isNull(raw json.RawMessage) bool { return len(raw) == 0 || string(raw) == "null" }

// decode reads a member, or notes a fault. It reports whether it succeeded.
func (l *line) decode(name string, raw json.RawMessage, into any, wanted string) bool {
	if isNull(raw) || json.Unmarshal(raw, into) == nil {
		return true
	}
	l.faults = append(l.faults, fmt.Sprintf("%s that is not %s", name, wanted))
	return false
}

// readAnswer takes the members of an answer out of members, so that none is mistaken for a channel of the same name.
func (l *line) readAnswer(members map[string]json.RawMessage) {
	var a answer
	if l.decode("id", members["id"], &a.id, "a whole number") {
		l.answer = &a
	}
	if reason := reasonIn(members["error"]); reason != "" {
		a.err = errors.New(reason)
	} else if !l.decode("value", members["value"], &a.value, "a number") || !l.decode("file", members["file"], &a.file, "a path") {
		a.err = errors.New("the driver's answer cannot be read")
	}
	for _, name := range []string{"id", "value", "file", "error"} {
		delete(members, name)
	}
}

// reasonIn reads why something is blocked or has failed. Only null, false and "" mean that it has not.
func reasonIn(raw json.RawMessage) (reason string) {
	if isNull(raw) || string(raw) == "false" || json.Unmarshal(raw, &reason) == nil {
		return reason
	}
	return "no reason given"
}

// readValue takes a number, a state's name, true or false, or null.
func (l *line) readValue(field *channel.Field, raw json.RawMessage) {
	value, state, ok := math.NaN(), "", true
	switch text := string(raw); {
	case text == "null":
	case text == "true":
		value = 1
	case text == "false":
		value = 0
	case json.Unmarshal(raw, &state) == nil:
		value, ok = field.StateNamed(state)
	default:
		ok = json.Unmarshal(raw, &value) == nil
	}
	if !ok {
		wanted := ""
		if len(field.States) > 0 {
			wanted = field.Choices()
		}
		value = math.NaN()
		l.faults = append(l.faults, fmt.Sprintf("%s that is not %s", field.Name, cmp.Or(wanted, "a number")))
	}
	l.values[field.Name] = value
}
