package capture

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"time"
)

// filesPerBound is the least number of files into which a bound on size or age is divided.
// Only whole files are deleted, so this decides how much goes at once.
const filesPerBound = 4

// Limits say when a Recorder starts a new file, and when it deletes old ones.
type Limits struct {
	// FileSize is the size in bytes at which a new file is due. Zero means 256 MiB.
	FileSize int64
	// TotalSize is the most bytes that the folder's captures may take together. Zero sets no bound.
	TotalSize int64
	// Age is how long a file is kept after it was last written. Zero sets no bound.
	Age time.Duration
}

// fileSize returns the size at which a new file is due, which a bound on the total may lower.
func (l Limits) fileSize() int64 {
	size := cmp.Or(max(l.FileSize, 0), defaultSizeLimit)
	if l.TotalSize > 0 {
		return min(size, l.TotalSize/filesPerBound)
	}
	return size
}

// prune deletes the captures that are past the limits. It spares the file being written, and leaves room for it to fill.
// It never touches a file whose name a Recorder would not have given.
func (f *folder) prune(limits Limits, now time.Time) {
	if limits.TotalSize <= 0 && limits.Age <= 0 {
		return
	}
	names, _ := recordedNames(f.dir) // a folder that cannot be read is reported when a file is made in it
	total := max(f.written, limits.fileSize())
	for _, name := range slices.Backward(names) {
		path := filepath.Join(f.dir, name)
		info, err := os.Lstat(path)
		if err != nil || !info.Mode().IsRegular() || path == f.path {
			continue
		}
		total += info.Size()
		if limits.TotalSize > 0 && total > limits.TotalSize || limits.Age > 0 && now.Sub(info.ModTime()) > limits.Age {
			_ = os.Remove(path) // one that stays is tried again at the next pass
		}
	}
}
