package port

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"go.bug.st/serial"
)

// Device is a serial port of this machine.
type Device struct {
	Path string
	// Stable is a path that stays the same when the adapter is plugged in again, if the system gives one.
	// For an adapter with no serial number of its own, it names the USB socket.
	Stable string
	// Description is the adapter's maker and model, if known.
	Description string
}

// List finds the serial ports, without opening any.
func List() ([]Device, error) {
	if runtime.GOOS == "linux" {
		// The library's list opens every ttyS, which can hang.
		return listLinux("/dev", serialFolder), nil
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

func listLinux(dev, serialLinks string) []Device {
	names := readUSBNames(serialLinks)
	paths := slices.AppendSeq(slices.Collect(maps.Keys(names.id)), maps.Keys(names.socket))
	for _, pattern := range []string{"ttyUSB*", "ttyACM*", "ttyAMA*", "rfcomm*", "serial[0-9]"} {
		matches, _ := filepath.Glob(filepath.Join(dev, pattern))
		paths = append(paths, matches...)
	}
	slices.SortFunc(paths, func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) })
	var devices []Device
	for _, path := range slices.Compact(paths) {
		_, name := filepath.Split(names.id[path])
		name, _, _ = strings.Cut(strings.TrimPrefix(name, "usb-"), "-if0")
		devices = append(devices, Device{Path: path, Stable: names.stable(path), Description: strings.ReplaceAll(name, "_", " ")})
	}
	return devices
}
