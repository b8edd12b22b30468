package port

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"go.bug.st/serial"
)

// byIDFolder is where Linux names USB adapters by maker and serial number.
const byIDFolder = "/dev/serial/by-id"

// Device is a serial port of this machine.
type Device struct {
	Path string
	// Stable is a path that stays the same when the adapter is plugged in again, if the system gives one.
	Stable string
	// Description is the adapter's maker and model, if known.
	Description string
}

// List finds the serial ports, without opening any.
func List() ([]Device, error) {
	if runtime.GOOS == "linux" {
		// The library's list opens every ttyS, which can hang.
		return listLinux("/dev", byIDFolder), nil
	}
	paths, err := serial.GetPortsList()
	if err != nil {
		return nil, fmt.Errorf("cannot list the serial ports: %w", err)
	}
	var devices []Device
	for _, path := range paths {
		// On macOS each port has a tty twin, which waits for a carrier.
		if !strings.HasPrefix(path, "/dev/tty.") {
			devices = append(devices, Device{Path: path})
		}
	}
	return devices, nil
}

func listLinux(dev, byID string) []Device {
	stable := stableNames(byID)
	var paths []string
	for path := range stable {
		paths = append(paths, path)
	}
	for _, pattern := range []string{"ttyUSB*", "ttyACM*", "ttyAMA*", "rfcomm*", "serial[0-9]"} {
		matches, _ := filepath.Glob(filepath.Join(dev, pattern))
		paths = append(paths, matches...)
	}
	slices.SortFunc(paths, func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) })
	var devices []Device
	for _, path := range slices.Compact(paths) {
		_, name := filepath.Split(stable[path])
		name, _, _ = strings.Cut(strings.TrimPrefix(name, "usb-"), "-if0")
		devices = append(devices, Device{Path: path, Stable: stable[path], Description: strings.ReplaceAll(name, "_", " ")})
	}
	return devices
}

// stableNames maps each device that has a link in byID to that link.
func stableNames(byID string) map[string]string {
	names := map[string]string{}
	entries, _ := os.ReadDir(byID) // it exists only while an adapter is plugged in
	for _, entry := range entries {
		link := filepath.Join(byID, entry.Name())
		if device, err := filepath.EvalSymlinks(link); err == nil {
			names[device] = link
		}
	}
	return names
}
