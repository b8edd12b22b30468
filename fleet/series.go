package fleet

import (
	"iter"
	"slices"
)

const chunkLen = 32

// Series is a bounded list, oldest first. It lies in chunks that snapshots share, so that taking one copies no history.
type Series[T any] struct {
	full [][]T
	tail []T
	// unshared counts the newest items, which no snapshot has seen. Their room can be used again.
	unshared int
}

// Len is the number of items.
func (s *Series[T]) Len() int { return len(s.full)*chunkLen + len(s.tail) }

// At is item i, for i from 0 to Len()-1.
func (s *Series[T]) At(i int) T {
	if i/chunkLen < len(s.full) {
		return s.full[i/chunkLen][i%chunkLen]
	}
	return s.tail[i-len(s.full)*chunkLen]
}

// All yields the items, oldest first.
func (s *Series[T]) All() iter.Seq[T] {
	return func(yield func(T) bool) {
		for i := range s.Len() {
			if !yield(s.At(i)) {
				return
			}
		}
	}
}

// Backward yields the items, newest first.
func (s *Series[T]) Backward() iter.Seq[T] {
	return func(yield func(T) bool) {
		for i := s.Len() - 1; i >= 0; i-- {
			if !yield(s.At(i)) {
				return
			}
		}
	}
}

// push appends an item and returns it, and drops old ones while keeping at least limit.
// The item may be an old one that is being reused, so the caller must overwrite all of it.
func (s *Series[T]) push(limit int) *T {
	if len(s.tail) == cap(s.tail) {
		s.grow(limit)
	}
	s.unshared++
	s.tail = s.tail[:len(s.tail)+1]
	return &s.tail[len(s.tail)-1]
}

// grow gives the tail room for another item. Once the series is full, it drops the oldest chunk, and reuses that if no
// snapshot has seen it.
func (s *Series[T]) grow(limit int) {
	switch {
	case len(s.tail) < chunkLen:
		s.tail = append(make([]T, 0, chunkLen), s.tail...)
	case len(s.full)*chunkLen < limit:
		s.full, s.tail = slices.Concat(s.full, [][]T{s.tail}), make([]T, 0, chunkLen)
	case s.unshared < s.Len():
		s.full, s.tail = slices.Concat(s.full[1:], [][]T{s.tail}), make([]T, 0, chunkLen)
	default:
		oldest := s.full[0]
		s.full[copy(s.full, s.full[1:])], s.tail = s.tail, oldest[:0]
	}
}

// set replaces item i, and leaves snapshots as they were.
func (s *Series[T]) set(i int, item T) {
	chunk := &s.tail
	if i/chunkLen < len(s.full) {
		s.full = slices.Clone(s.full)
		chunk = &s.full[i/chunkLen]
	}
	*chunk = append(make([]T, 0, chunkLen), *chunk...)
	(*chunk)[i%chunkLen] = item
}

// fork returns a Series with the same items. What is done to either does not show in the other.
func (s *Series[T]) fork() Series[T] {
	if s.unshared != 0 { // a snapshot's is zero, and must not be written to
		s.unshared = 0
	}
	return Series[T]{full: s.full, tail: slices.Clip(s.tail)}
}
