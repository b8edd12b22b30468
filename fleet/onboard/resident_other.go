//go:build !linux

package onboard

// releaseStartupPages does nothing on this system.
func releaseStartupPages() {}
