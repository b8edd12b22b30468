//go:build !linux && !darwin && !freebsd && !windows

package capture

// diskSpace returns zeros, which say that the disk's free space and size are unknown.
func diskSpace(string) (free, size uint64) { return 0, 0 }
