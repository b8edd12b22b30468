package listing

import (
	"cmp"
	"slices"

	"github.com/roverdeck/roverdeck/tui/internal/keys"
)

// A SortKey is one way to sort a list. Rows that it finds equal keep their order.
type SortKey[Row any] struct {
	Name    string
	Compare func(a, b Row) int
}

// By makes a SortKey that compares one value of each row, lowest first.
func By[Row any, Key cmp.Ordered](name string, key func(Row) Key) SortKey[Row] {
	return SortKey[Row]{name, func(a, b Row) int { return cmp.Compare(key(a), key(b)) }}
}

// Sorting is the sort key and direction that the operator has chosen. The zero value is a list's first key, forwards.
type Sorting[Row any] struct {
	chosen   string // the key's name
	reversed bool
}

// Choose sorts by the key that has a name, forwards.
func (s *Sorting[Row]) Choose(name string) { *s = Sorting[Row]{chosen: name} }

// index finds the chosen key. If the list no longer has it, that is the first.
func (s Sorting[Row]) index(sortKeys []SortKey[Row]) int {
	return max(slices.IndexFunc(sortKeys, func(key SortKey[Row]) bool { return key.Name == s.chosen }), 0)
}

// Sort puts rows in the chosen order.
func (s Sorting[Row]) Sort(rows []Row, sortKeys []SortKey[Row]) {
	slices.SortStableFunc(rows, sortKeys[s.index(sortKeys)].Compare)
	if s.reversed {
		slices.Reverse(rows)
	}
}

// Remark describes the order for a panel's title, unless it is the usual one.
func (s Sorting[Row]) Remark(sortKeys []SortKey[Row]) string {
	switch {
	case s.reversed:
		return "by " + sortKeys[s.index(sortKeys)].Name + ", reversed"
	case s.index(sortKeys) > 0:
		return "by " + sortKeys[s.index(sortKeys)].Name
	}
	return ""
}

// Bindings gives the keys that change the order.
func (s *Sorting[Row]) Bindings(sortKeys []SortKey[Row]) []keys.Binding {
	next := sortKeys[(s.index(sortKeys)+1)%len(sortKeys)].Name
	return []keys.Binding{
		keys.Bind("s", "sort", "sort by "+next+", and so on", func() { s.Choose(next) }),
		keys.Bind("S", "", "reverse the order", func() { s.reversed = !s.reversed }),
	}
}

// TrueFirst compares two booleans so that true sorts before false.
func TrueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}
