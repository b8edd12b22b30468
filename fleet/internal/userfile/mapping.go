package userfile

import (
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/fleet/parse"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// Field is a key that a mapping may have.
type Field struct {
	names    []string
	read     Reader
	required bool
	mistakes []string
}

// Key is an optional key, which may have other names.
func Key(name string, read Reader, aliases ...string) Field {
	return Field{names: append([]string{name}, aliases...), read: read}
}

// Required makes the key one that must have a value.
func (f Field) Required() Field {
	f.required = true
	return f
}

// SuggestedFor makes the key the one that is suggested for these wrong names, whichever is spelt most like them.
func (f Field) SuggestedFor(mistakes ...string) Field {
	f.mistakes = mistakes
	return f
}

// Fields are the keys of a mapping, or the columns of a table.
type Fields []Field

// Index finds a key, whatever its case and spacing. It is -1 if there is none.
func (fields Fields) Index(key string) int {
	key = Fold(key)
	return slices.IndexFunc(fields, func(f Field) bool {
		return slices.ContainsFunc(f.names, func(name string) bool { return Fold(name) == key })
	})
}

// Names lists the keys by their first names.
func (fields Fields) Names() (names []string) {
	for _, f := range fields {
		names = append(names, f.names[0])
	}
	return names
}

// Nearest is the key that a misspelt one was meant to be, or "".
func (fields Fields) Nearest(key string) string {
	var names []string
	for _, f := range fields {
		if slices.Contains(f.mistakes, Fold(key)) {
			return f.names[0]
		}
		names = append(names, f.names...)
	}
	if name := Nearest(key, names); name != "" {
		return fields[fields.Index(name)].names[0]
	}
	return ""
}

// Read reads one key's value.
func (f Field) Read(v Value) error { return f.read.Read(v) }

// Map reads a mapping that has only these keys. It reads them in the order given here, whatever the file's.
func Map(fields ...Field) Reader {
	return func(v Value) error {
		values, err := Fields(fields).match(v)
		if err != nil {
			return err
		}
		for i, f := range fields {
			if f.required && values[i].kind == empty {
				return v.Errorf("%s is missing", f.names[0])
			}
			if err := f.Read(values[i]); err != nil {
				return err
			}
		}
		return nil
	}
}

// match returns the mapping's values in the order of the fields. It refuses unknown and repeated keys.
func (fields Fields) match(v Value) ([]Value, error) {
	if v.kind != mapping {
		return nil, v.wrongKind("keys with values, like " + fields[0].names[0] + ": …")
	}
	values := make([]Value, len(fields))
	for _, item := range v.items {
		switch i := fields.Index(item.name); {
		case i < 0:
			return nil, fields.unknown(item)
		case values[i].name == "":
			values[i] = item
			values[i].name = fields[i].names[0]
		case !item.merged:
			return nil, item.Errorf("%s is given twice: also on line %d", values[i].name, values[i].line)
		}
	}
	return values, nil
}

func (fields Fields) unknown(item Value) error {
	key := textfile.Quote(item.name)
	switch nearest := fields.Nearest(item.name); {
	case item.kind == empty && item.name != "" && item.name[0] >= '0' && item.name[0] <= '9':
		return item.Errorf("%s stands alone, because a comma inside { } parts values: write decimals with a point", key)
	case nearest != "":
		return item.Errorf("unknown key %s: did you mean %s?", key, nearest)
	}
	return item.Errorf("unknown key %s: the keys here are %s", key, strings.Join(fields.Names(), ", "))
}

// Numbered reads a mapping whose keys are whole numbers, such as rovers. what names one of them in errors.
func Numbered[N parse.Integer](what string, low, high N, entry func(N) Reader) Reader {
	return func(v Value) error {
		if v.kind != mapping {
			return v.wrongKind("keyed by " + what + " number, like 7: {name: …}")
		}
		lines := map[N]int{}
		for _, item := range v.items {
			var number N
			key := Value{file: item.file, line: item.line, name: what, kind: scalar, text: item.name}
			if err := Int(&number, low, high).Read(key); err != nil {
				return err
			}
			item.name = what + " " + item.name
			if first, twice := lines[number]; twice && item.merged {
				continue
			} else if twice {
				return item.Errorf("%s is given twice: also on line %d", item.subject(), first)
			}
			lines[number] = item.line
			if err := entry(number).Read(item); err != nil {
				return err
			}
		}
		return nil
	}
}
