package channel

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// Value is a field's value under its name, as people and JSON give it.
type Value struct {
	Name string
	// State is the name of a state. If it is "", Number is the value, and NaN means unknown.
	State  string
	Number float64
}

// Values are written in JSON as one object: {"moisture": 41.5, "soil_temp": null, "probe": "down"}.
type Values []Value

// Named puts a value under the field's name, with its state's name if it has one.
func (f *Field) Named(number float64) Value {
	state, _ := f.State(number)
	return Value{Name: f.Name, State: state.Name, Number: number}
}

// Named puts one value for each field under its name.
func (fields Fields) Named(numbers []float64) Values {
	values := make(Values, len(fields))
	for i := range fields {
		values[i] = fields[i].Named(numbers[i])
	}
	return values
}

// Describe writes one value for each field, for a sentence: "moisture 41.5 %, probe down".
func (fields Fields) Describe(numbers []float64) string {
	words := make([]string, len(fields))
	for i := range fields {
		words[i] = fields[i].Name + " " + fields[i].Describe(numbers[i])
	}
	return strings.Join(words, ", ")
}

// Resolve gives the number that v stands for. It is an error if the field may not be sent with it.
func (f *Field) Resolve(v Value) (float64, error) {
	if v.State != "" {
		if number, named := f.StateNamed(v.State); named {
			return number, nil
		}
		return 0, fmt.Errorf("%s cannot be %q: it takes %s", f.Name, v.State, f.Choices())
	}
	// States may be called 10, 50 and 100, and then the name counts before the index.
	if number, named := f.StateNamed(decimalText(v.Number)); named {
		return number, nil
	}
	if !f.Accepts(v.Number) {
		return 0, f.rangeError(decimalText(v.Number))
	}
	return v.Number, nil
}

func (f *Field) rangeError(value string) error {
	if value == "NaN" {
		return fmt.Errorf("%s needs a value: %s", f.Name, f.Choices())
	}
	return fmt.Errorf("%s %s is out of range: %s", f.Name, value, f.Choices())
}

// MarshalJSON implements json.Marshaler.
func (values Values) MarshalJSON() ([]byte, error) {
	text := []byte{'{'}
	for i, v := range values {
		if i > 0 {
			text = append(text, ',')
		}
		text = v.appendMember(text)
	}
	return append(text, '}'), nil
}

// AppendJSON appends what fields.Named(numbers) gives in JSON, without making that list.
func (fields Fields) AppendJSON(dst []byte, numbers []float64) []byte {
	dst = append(dst, '{')
	for i := range fields {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = fields[i].Named(numbers[i]).appendMember(dst)
	}
	return append(dst, '}')
}

func (v Value) appendMember(dst []byte) []byte {
	dst = append(appendString(dst, v.Name), ':')
	switch {
	case v.State != "":
		return appendString(dst, v.State)
	case math.IsNaN(v.Number) || math.IsInf(v.Number, 0):
		return append(dst, "null"...)
	}
	return appendDecimal(dst, v.Number)
}

// appendString appends a JSON string. It escapes all but printable characters, since the text may reach a terminal.
func appendString(dst []byte, text string) []byte {
	dst = append(dst, '"')
	for _, r := range text {
		if unicode.IsPrint(r) && r != '"' && r != '\\' {
			dst = utf8.AppendRune(dst, r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			dst = fmt.Appendf(dst, `\u%04x`, unit)
		}
	}
	return append(dst, '"')
}

// UnmarshalJSON keeps the members in their order. It takes true and false as 1 and 0.
func (values *Values) UnmarshalJSON(text []byte) error {
	in := json.NewDecoder(bytes.NewReader(text))
	in.UseNumber()
	switch first, err := in.Token(); {
	case err != nil || first == nil:
		return err
	case first != json.Delim('{'):
		return errors.New(`values must be an object, such as {"level": 80}`)
	}
	*values = Values{}
	for in.More() {
		name, err := in.Token()
		if err != nil {
			return err
		}
		v, err := readValue(in, fmt.Sprint(name))
		if err != nil {
			return err
		}
		*values = append(*values, v)
	}
	return nil
}

func readValue(in *json.Decoder, name string) (Value, error) {
	token, err := in.Token()
	v := Value{Name: name, Number: math.NaN()}
	switch token := token.(type) {
	case nil:
	case string:
		v.State = token
	case bool:
		v.Number = 0
		if token {
			v.Number = 1
		}
	case json.Number:
		if v.Number, err = strconv.ParseFloat(token.String(), 64); err != nil {
			err = fmt.Errorf("%q is too large", name)
		}
	default:
		err = fmt.Errorf("%q must be a number, a state's name or null", name)
	}
	return v, err
}
