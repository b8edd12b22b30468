// Package panichook lets a program tidy its terminal before a panic ends it.
package panichook

// Warn does work, and calls onPanic, unless that is nil, if it panics. The panic goes on, with its stack.
func Warn(onPanic, work func()) {
	defer func() {
		if onPanic != nil {
			onPanic()
		}
	}()
	work()
	onPanic = nil
}
