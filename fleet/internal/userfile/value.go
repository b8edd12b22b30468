// Package userfile reads YAML that people write. It takes any spelling that has one meaning, and refuses the rest
// with file, line and cause.
//
// A caller describes its file by nesting Readers, each of which checks a value and stores it. Scalars stay text
// until a Reader says what they are, so 1.7 never becomes 1, 010 is ten, and a rover may be called No.
package userfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/link/textfile"
)

type kind uint8

const (
	empty kind = iota
	scalar
	list
	mapping
)

// Value is a scalar, a list or a mapping in a file.
type Value struct {
	file string
	line int
	name string // of the nearest key, for messages
	kind kind
	text string
	// items are a list's, or a mapping's values, each named by its key.
	items []Value
	// size counts the values in it, and depth their nesting, with aliases written out.
	size, depth int
	// merged marks a value that YAML's << brought in. A key of the same name in the mapping itself wins over it.
	merged bool
}

// Cell returns a table's cell as a Value, so that the same Readers serve tables and YAML.
func Cell(file textfile.File, line int, name, text string) Value {
	v := Value{file: file.Name, line: line, name: name, text: text}
	if text != "" {
		v.kind = scalar
	}
	return v
}

// Line is where the value is, or its key if it has one.
func (v Value) Line() int { return v.line }

// IsList reports whether the value is a list.
func (v Value) IsList() bool { return v.kind == list }

// IsScalar reports whether the value is a single one.
func (v Value) IsScalar() bool { return v.kind == scalar }

// IsOff reports whether the value is a word that switches something off.
func (v Value) IsOff() bool {
	return v.kind == scalar && slices.Contains([]string{"off", "none", "no", "false"}, Fold(v.text))
}

// Has reports whether the value is a mapping with this key.
func (v Value) Has(key string) bool {
	return v.kind == mapping && slices.ContainsFunc(v.items, func(item Value) bool { return Fold(item.name) == Fold(key) })
}

// Errorf makes an error at the value's line.
func (v Value) Errorf(format string, args ...any) error {
	return &textfile.Error{File: v.file, Line: v.line, Err: fmt.Errorf(format, args...)}
}

func (v Value) subject() string {
	if v.name == "" {
		return "the file"
	}
	return textfile.Printable(v.name)
}

func (v Value) wrongKind(wanted string) error {
	found := [...]string{empty: "empty", scalar: textfile.Quote(v.text), list: "a list", mapping: "keys with values"}[v.kind]
	if v.kind == scalar && v.name == "" {
		found = "plain text" // it may be a key file, named by mistake
	}
	if v.kind == scalar && strings.Contains(v.text, ":") {
		found += " (a colon needs a space after it)"
	}
	return v.Errorf("%s must be %s, not %s", v.subject(), wanted, found)
}

// Reader checks a value and stores it.
type Reader func(Value) error

// Read applies the reader, unless the value is empty. An error that has no line gets the value's.
func (r Reader) Read(v Value) error {
	if v.kind == empty {
		return nil
	}
	err := r(v)
	if err != nil && !errors.As(err, new(*textfile.Error)) {
		return v.Errorf("%w", err)
	}
	return err
}

// Then adds a step after the reader, such as a check of what it stored.
func (r Reader) Then(next func() error) Reader {
	return func(v Value) error {
		if err := r(v); err != nil {
			return err
		}
		return next()
	}
}

// List reads up to most items, and skips those that are empty.
func List(most int, item Reader) Reader {
	return func(v Value) error {
		if v.kind != list {
			return v.wrongKind("a list, with - before each item")
		}
		if len(v.items) > most {
			return v.Errorf("%s has %d items, and the limit is %d", v.subject(), len(v.items), most)
		}
		for _, each := range v.items {
			each.name = strings.TrimSuffix("an item of "+v.name, " of ")
			if err := item.Read(each); err != nil {
				return err
			}
		}
		return nil
	}
}

// Tuple reads a list with just one item for each reader. Any other value is refused with the advice.
func Tuple(advice string, items ...Reader) Reader {
	return func(v Value) error {
		if v.kind != list || len(v.items) != len(items) || slices.ContainsFunc(v.items, func(item Value) bool { return item.kind == empty }) {
			return errors.New(advice)
		}
		for i, item := range v.items {
			item.name = v.name
			if err := items[i].Read(item); err != nil {
				return err
			}
		}
		return nil
	}
}
