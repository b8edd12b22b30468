//go:build !linux

package driver

import "os"

// unreadBytes is always 0 here, so a driver that stops reading is noticed only by its silence, or once the pipe is full.
func unreadBytes(*os.File) int { return 0 }
