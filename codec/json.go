package codec

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// MarshalJSON gives one object of the fields' values, with null for an invalid one.
func (s Status) MarshalJSON() ([]byte, error) { return append(s.AppendMembers([]byte{'{'}), '}'), nil }

// AppendMembers appends the inside of the JSON object, for a caller that adds members of its own.
func (s *Status) AppendMembers(dst []byte) []byte { return statusLayout.appendMembers(dst, s[:], 0) }

// AppendStatusMembers is Status.AppendMembers, with null also for the fields that the rover says are unknown.
func (r *Report) AppendStatusMembers(dst []byte) []byte {
	return statusLayout.appendMembers(dst, r.Status[:], r.Unknown)
}

// UnmarshalJSON reads such an object. A missing field is raw zero, and an unknown one an error.
func (s *Status) UnmarshalJSON(text []byte) error { return statusLayout.unmarshal(s[:], text) }

// MarshalJSON gives one object of the fields' values, with null for an invalid one.
func (c Command) MarshalJSON() ([]byte, error) {
	return append(commandLayout.appendMembers([]byte{'{'}, c[:], 0), '}'), nil
}

// UnmarshalJSON reads such an object. A missing field is raw zero, and an unknown one an error.
func (c *Command) UnmarshalJSON(text []byte) error { return commandLayout.unmarshal(c[:], text) }

type locationJSON struct {
	Lat *float64 `json:"lat"`
	Lon *float64 `json:"lon"`
}

// MarshalJSON gives lat and lon in degrees.
func (l Location) MarshalJSON() ([]byte, error) {
	lat, lon := l.Degrees()
	return json.Marshal(locationJSON{&lat, &lon})
}

// UnmarshalJSON reads back all that MarshalJSON gives, so the location need not be Valid.
func (l *Location) UnmarshalJSON(text []byte) error {
	var degrees locationJSON
	if err := json.Unmarshal(text, &degrees); err != nil {
		return err
	}
	const most = (math.MaxInt32 + 0.25) / perDegree
	fits := func(v *float64) bool { return v != nil && *v <= most && *v >= -most-1.0/perDegree }
	if !fits(degrees.Lat) || !fits(degrees.Lon) {
		return errors.New("a location needs lat, from -90 to 90, and lon, from -180 to 180")
	}
	*l = Location{Lat: int32(nearest(*degrees.Lat, perDegree)), Lon: int32(nearest(*degrees.Lon, perDegree))}
	return nil
}

func (l *layout) appendMembers(dst, frame []byte, unknown FieldSet) []byte {
	for i, f := range l.order {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = append(append(append(dst, '"'), f.String()...), '"', ':')
		switch raw := l.raw(frame, f); {
		case raw > quantities[f].maxRaw || unknown.Has(f):
			dst = append(dst, "null"...)
		case f == FieldAlert:
			dst = strconv.AppendBool(dst, raw == 1)
		case f == FieldMode:
			dst = strconv.AppendQuote(dst, Mode(raw).String())
		default:
			dst = f.AppendText(dst, raw)
		}
	}
	return dst
}

func (l *layout) unmarshal(frame, text []byte) error {
	var members map[string]json.RawMessage
	if !bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) {
		return errors.New("expected a JSON object")
	}
	if err := json.Unmarshal(text, &members); err != nil {
		return err
	}
	clear(frame)
	for _, name := range slices.Sorted(maps.Keys(members)) {
		f, known := FieldNamed(name)
		if !known || !slices.Contains(l.order, f) {
			return fmt.Errorf("a %s frame has no field %q: it has %s", l.name, name, l.fieldNames())
		}
		value, err := f.fromJSON(members[name])
		if err != nil {
			return err
		}
		if err := l.set(frame, f, value); err != nil {
			return err
		}
	}
	return nil
}

func (l *layout) fieldNames() string {
	names := make([]string, len(l.order))
	for i, f := range l.order {
		names[i] = f.String()
	}
	return strings.Join(names, ", ")
}

func (f Field) fromJSON(text json.RawMessage) (float64, error) {
	var name string
	switch {
	case f == FieldAlert && string(text) == "true":
		return 1, nil
	case f == FieldAlert && string(text) == "false":
		return 0, nil
	case f == FieldAlert:
		return 0, errors.New("alert must be true or false")
	case f == FieldMode && text[0] == '"' && json.Unmarshal(text, &name) == nil:
		mode, err := ParseMode(name)
		return float64(mode), err
	}
	value, err := strconv.ParseFloat(string(text), 64)
	switch {
	case errors.Is(err, strconv.ErrRange):
		return 0, f.rangeError(string(text))
	case err != nil:
		return 0, fmt.Errorf("%s must be a number, such as 12.5, with no quotes", f)
	}
	return value, nil
}
