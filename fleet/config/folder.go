package config

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/adrg/xdg"
	"github.com/gofrs/flock"
)

// Folder is the path of a station's data folder.
type Folder string

// DefaultFolder returns the data folder in the system's place for a user's data.
func DefaultFolder() Folder { return Folder(filepath.Join(xdg.DataHome, "roverdeck")) }

func (f Folder) path(name string) string { return filepath.Join(string(f), name) }

// Key is the path of the key file.
func (f Folder) Key() string { return f.path("key") }

// Config is the path of the settings.
func (f Folder) Config() string { return f.path("config.yaml") }

// MisnamedConfig returns the path of a file that was surely meant to be config.yaml, or "" if there is none.
// For example, Notepad adds .txt to a name and hides it.
func (f Folder) MisnamedConfig() string {
	for _, name := range []string{"config.yml", "config.yaml.txt", "Config.yaml"} {
		if _, err := os.Stat(f.path(name)); err == nil {
			return f.path(name)
		}
	}
	return ""
}

// Database is the path of the store.
func (f Folder) Database() string { return f.path("station.db") }

// Captures is the path of the folder of captures.
func (f Folder) Captures() string { return f.path("captures") }

// Socket is the path of the control socket.
func (f Folder) Socket() string { return f.path("control.sock") }

// Create makes the folder if it is missing, so that only its owner can open it.
func (f Folder) Create() error {
	if err := os.MkdirAll(string(f), 0o700); err != nil {
		return fmt.Errorf("cannot make the data folder: %w (name another with --data)", err)
	}
	return nil
}

// Lock creates the folder and takes it for this process, or says who has it. The lock ends with the process.
func (f Folder) Lock() (unlock func() error, err error) {
	if err := f.Create(); err != nil {
		return nil, err
	}
	// The holder's process ID is in a file apart from the lock, because Windows lets nobody read a locked one.
	lock, holderFile := flock.New(f.path("lock")), f.path("pid")
	locked, err := lock.TryLock()
	if err != nil {
		return nil, fmt.Errorf("cannot lock the data folder %s: %w", f, err)
	}
	if !locked {
		holder := ""
		text, _ := os.ReadFile(holderFile)
		if pid, err := strconv.Atoi(strings.TrimSpace(string(text))); err == nil {
			holder = fmt.Sprintf(" (process %d)", pid)
		}
		return nil, fmt.Errorf("another station%s is already running in %s: stop it, or name another folder with --data", holder, f)
	}
	// A full disk must not keep the station from running, and this only improves a message.
	_ = os.WriteFile(holderFile, fmt.Appendln(nil, os.Getpid()), 0o600)
	return func() error {
		_ = os.Remove(holderFile)
		return lock.Unlock()
	}, nil
}
