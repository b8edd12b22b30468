package capture

import "golang.org/x/sys/windows"

// diskSpace returns the bytes that this user may still write to the disk that holds dir, and the disk's size.
// Both are zero if the system does not say.
func diskSpace(dir string) (free, size uint64) {
	name, err := windows.UTF16PtrFromString(dir)
	if err != nil || windows.GetDiskFreeSpaceEx(name, &free, &size, nil) != nil {
		return 0, 0
	}
	return free, size
}
