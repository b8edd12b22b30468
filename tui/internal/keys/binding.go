// Package keys declares what keys do. One list of bindings serves to handle a key, to write the last line, and to make
// the help.
package keys

import (
	"slices"
	"strings"
)

// A Binding ties keys to an action, and describes it to the operator.
type Binding struct {
	// Label is how the keys are written for the operator.
	Label string
	// Hint is a word for the last line, and Help a phrase for the help. Either may be empty, to leave the binding out there.
	Hint, Help string
	// Keys are named as Bubble Tea names them, and separated by spaces.
	Keys string
	Do   func(key string)
	// Pinned keeps its hint on the last line when others must make way.
	Pinned bool
}

// A Group is a titled section of the help.
type Group struct {
	Title    string
	Bindings []Binding
}

// Bind makes the binding of one key.
func Bind(key, hint, help string, do func()) Binding {
	return Binding{Label: key, Hint: hint, Help: help, Keys: key, Do: func(string) { do() }}
}

// Or adds more keys, separated by spaces, that do the same.
func (b Binding) Or(keys string) Binding {
	b.Keys += " " + keys
	return b
}

// Pair makes the binding of opposite keys. It calls do with -1 for the keys in less, and with 1 for those in more.
func Pair(label, less, more, hint, help string, do func(step int)) Binding {
	return Binding{Label: label, Hint: hint, Help: help, Keys: less + " " + more, Do: func(key string) {
		if Contains(less, key) {
			do(-1)
		} else {
			do(1)
		}
	}}
}

// When gives the bindings if they apply now, and none otherwise.
func When(applies bool, bindings ...Binding) []Binding {
	if !applies {
		return nil
	}
	return bindings
}

// Contains reports whether key is among keys, which are separated by spaces.
func Contains(keys, key string) bool { return slices.Contains(strings.Fields(keys), key) }

// Dispatch runs the first binding of a key, and reports whether there was one.
func Dispatch(bindings []Binding, key string) (bound bool) {
	i := slices.IndexFunc(bindings, func(b Binding) bool { return Contains(b.Keys, key) })
	if i >= 0 {
		bindings[i].Do(key)
	}
	return i >= 0
}

// A Scroller is a list or a text that the operator can move through.
type Scroller interface {
	Move(rows int)
	Page() int
}

// Movement gives the usual keys for moving through a list. The noun is their hint on the last line.
func Movement(list Scroller, noun string) []Binding {
	const far = 1 << 30
	return []Binding{
		Pair("↑↓", "up k", "down j", noun, "move; also k and j, or the mouse", list.Move),
		Pair("pgup pgdn", "pgup ctrl+b", "pgdown ctrl+f", "", "move by a page", func(step int) { list.Move(step * list.Page()) }),
		Pair("g G", "g home", "G end", "", "go to the first or the last", func(step int) { list.Move(step * far) }),
	}
}
