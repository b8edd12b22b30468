package listing

// Count gives the number of items that match.
func Count[T any](items []T, counts func(*T) bool) (n int) {
	for i := range items {
		if counts(&items[i]) {
			n++
		}
	}
	return n
}
