package port

import (
	"path/filepath"
	"regexp"
	"strings"
	"sync"
)

// serialFolder is where Linux gives each USB adapter two links: one in by-id that is named for its maker, model and
// serial number, and one in by-path that is named for the USB socket that it is in.
const serialFolder = "/dev/serial"

// usbNames holds the links in a serial folder at one moment. Both maps are keyed by the device's path.
type usbNames struct{ id, socket map[string]string }

func readUSBNames(folder string) usbNames {
	return usbNames{id: linksByTarget(filepath.Join(folder, "by-id")), socket: linksByTarget(filepath.Join(folder, "by-path"))}
}

// linksByTarget maps each device that has a link in folder to that link.
func linksByTarget(folder string) map[string]string {
	targets := map[string]string{}
	links, _ := filepath.Glob(filepath.Join(folder, "*")) // the folder exists only while an adapter is plugged in
	for _, link := range links {
		if device := target(link); device != "" {
			targets[device] = link
		}
	}
	return targets
}

// target returns the device that a path leads to, or "" if there is none.
func target(path string) string {
	device, err := filepath.EvalSymlinks(path)
	if err != nil || path == "" {
		return ""
	}
	return device
}

var serialNumberInID = regexp.MustCompile(`_([0-9A-Za-z:]{4,})-if\w\w(-port\d+)?$`)

// hasSerialNumber reports whether a by-id name ends in what looks like a serial number of the adapter's own.
// A CH340 has none, and most CP2102s have 0001, so all such adapters get the same name.
func hasSerialNumber(id string) bool {
	match := serialNumberInID.FindStringSubmatch(id)
	return match != nil && strings.ContainsAny(match[1], "0123456789") && len(strings.TrimLeft(match[1], "0")) > 1
}

// stable returns the link that is most likely to lead to this adapter, and to no other, when it is plugged in again.
func (n usbNames) stable(device string) string {
	someShareAName := len(n.socket) > len(n.id)
	if n.socket[device] != "" && (someShareAName || !hasSerialNumber(n.id[device])) {
		return n.socket[device]
	}
	return n.id[device]
}

// An adapterSet is the serial adapters that the ports of one process use. It keeps each port to the adapter that it
// first opened, whatever the system calls that later, so that two ports never trade adapters.
type adapterSet struct {
	folder string

	mu       sync.Mutex
	adapters map[*adapter]bool
}

var systemAdapters = newAdapterSet(serialFolder)

func newAdapterSet(folder string) *adapterSet {
	return &adapterSet{folder: folder, adapters: map[*adapter]bool{}}
}

// adapter is what one port knows of its adapter. The set's lock guards it.
type adapter struct {
	address string // as the user gave it
	// device, id and socket are the adapter's names when it was first opened. They are empty until then, and stay so
	// if it is no USB adapter, or if the address is a link of the user's own choosing.
	device, id, socket string
	// unique says that id leads to this adapter and no other.
	unique bool
}

func (set *adapterSet) add(address string) *adapter {
	set.mu.Lock()
	defer set.mu.Unlock()
	a := &adapter{address: address}
	set.adapters[a] = true
	return a
}

func (set *adapterSet) remove(a *adapter) {
	set.mu.Lock()
	defer set.mu.Unlock()
	delete(set.adapters, a)
}

// identify notes which adapter a port has opened at path, unless that is already known.
func (set *adapterSet) identify(a *adapter, path string) {
	names, device := readUSBNames(set.folder), target(path)
	id, socket := names.id[device], names.socket[device]
	set.mu.Lock()
	defer set.mu.Unlock()
	if a.device != "" || id == "" && socket == "" || a.address != device && a.address != id {
		return
	}
	a.device, a.id, a.socket, a.unique = device, id, socket, hasSerialNumber(id)
	for other := range set.adapters {
		if other != a && other.id == id { // clones share even a serial number
			a.unique, other.unique = false, false
		}
	}
}

// locate returns the path at which a port should look for its adapter now, or why it must not open anything.
func (set *adapterSet) locate(a *adapter) (string, error) {
	names := readUSBNames(set.folder)
	set.mu.Lock()
	defer set.mu.Unlock()
	switch {
	case a.device == "" && set.belongsToAnother(a, target(a.address), names):
		return "", faultf("%s is the adapter of another link: plug this link's in, or see roverdeck ports", a.address)
	case a.device == "":
		return a.address, nil
	case a.unique && target(a.id) != "" && !set.belongsToAnother(a, target(a.id), names):
		return a.id, nil
	case a.isInSocket(names):
		return a.socket, nil
	case len(set.adapters) == 1 && target(a.id) != "":
		return a.id, nil // with one link, there is nothing to mix it up with
	case !a.unique && a.socket == "" && len(set.adapters) > 1:
		return a.device, nil // the system tells such adapters apart in no better way
	case !a.unique && a.socket != "" && (target(a.address) != "" || target(a.id) != ""):
		return "", faultf("the adapter that was %s has no serial number of its own, so it is known by its USB socket: "+
			"plug it into the same one again (%s), or restart", a.address, a.socket)
	case target(a.address) != "":
		return "", faultf("%s is now another adapter: plug %s in again, or restart to use the new one", a.address, a.id)
	}
	return "", errUnplugged
}

// isInSocket reports whether the adapter's USB socket holds a device that could be it.
func (a *adapter) isInSocket(names usbNames) bool {
	device := target(a.socket)
	id := names.id[device]
	// Of the adapters that share a name, only the last to be plugged in has the link.
	twinHasTheName := id == "" && (!a.unique || target(a.id) != "")
	return device != "" && (id == a.id || a.id == "" || twinHasTheName)
}

// belongsToAnother reports whether another port than a's would take a device for its own adapter.
func (set *adapterSet) belongsToAnother(a *adapter, device string, names usbNames) bool {
	for other := range set.adapters {
		switch {
		case other == a || device == "":
		case other.unique && target(other.id) == device:
			// A clone takes the by-id link from an adapter that is still in its socket.
			if !other.isInSocket(names) || target(other.socket) == device {
				return true
			}
		case !other.unique && target(other.socket) == device && other.isInSocket(names):
			return true
		}
	}
	return false
}
