package tui

import (
	"cmp"
	"slices"
)

// An order is one way to sort a list. Rows that it finds equal stay as they came.
type order[Row any] struct {
	name    string
	compare func(a, b Row) int
}

func by[Row any, Key cmp.Ordered](name string, key func(Row) Key) order[Row] {
	return order[Row]{name, func(a, b Row) int { return cmp.Compare(key(a), key(b)) }}
}

// sorting is the order that the operator has chosen. The first of a list's orders is its usual one.
type sorting[Row any] struct {
	chosen   int
	reversed bool
}

func (s sorting[Row]) sort(rows []Row, orders []order[Row]) {
	slices.SortStableFunc(rows, orders[s.chosen].compare)
	if s.reversed {
		slices.Reverse(rows)
	}
}

// remark is for a panel's title.
func (s sorting[Row]) remark(orders []order[Row]) string {
	switch {
	case s.reversed:
		return "by " + orders[s.chosen].name + ", reversed"
	case s.chosen > 0:
		return "by " + orders[s.chosen].name
	}
	return ""
}

func (s *sorting[Row]) bindings(orders []order[Row]) []binding {
	next := (s.chosen + 1) % len(orders)
	return []binding{
		bind("s", "sort", "sort by "+orders[next].name+", and so on", func() { *s = sorting[Row]{chosen: next} }),
		bind("S", "", "reverse the order", func() { s.reversed = !s.reversed }),
	}
}
