//go:build linux || darwin || freebsd

package capture

import "golang.org/x/sys/unix"

// diskSpace returns the bytes that this user may still write to the disk that holds dir, and the disk's size.
// Both are zero if the system does not say.
func diskSpace(dir string) (free, size uint64) {
	var stat unix.Statfs_t
	if unix.Statfs(dir, &stat) != nil {
		return 0, 0
	}
	return bytesIn(stat.Bavail, stat.Bsize), bytesIn(stat.Blocks, stat.Bsize)
}

// bytesIn multiplies two members of Statfs_t, whose types differ from one system to the next.
func bytesIn[Count int64 | uint64, Size int32 | uint32 | int64 | uint64](blocks Count, blockSize Size) uint64 {
	return uint64(max(blocks, 0)) * uint64(blockSize)
}
