// Package memfile keeps a rover's Memory in a folder, so that it survives a kill or a power cut at any moment.
//
// The memory is one JSON file, which each save replaces whole. The data of a large result is in a file of its own,
// named by its SHA-256 and written once, before the first save that refers to it.
package memfile

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/gofrs/flock"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/rover"
)

const (
	version = 1
	// maxInline is the most data that a result keeps in the JSON file.
	maxInline = 256

	memoryName  = "memory.json"
	resultsName = "results"
)

// contents is the JSON file.
type contents struct {
	Version int          `json:"version"`
	Memory  rover.Memory `json:"memory"`
	// Files names the file that holds a result's data, by the result's index.
	Files map[int]string `json:"files,omitempty"`
	// TakenOver says that a person or a failsafe chose the autopilot's mode.
	TakenOver bool `json:"taken_over,omitempty"`
}

// Folder is an open memory folder. It is not safe for concurrent use.
type Folder struct {
	path  string
	lock  *flock.Flock
	saved contents
	files map[codec.Identity]string // of the results in saved
}

// Open creates the folder if it must, and locks it until Close or the end of the process.
func Open(path string) (*Folder, error) {
	if err := os.MkdirAll(filepath.Join(path, resultsName), 0o700); err != nil {
		return nil, fmt.Errorf("cannot make the rover's memory folder: %w", err)
	}
	if err := syncFolder(filepath.Dir(path)); err != nil {
		return nil, err
	}
	lock := flock.New(filepath.Join(path, "lock"))
	locked, err := lock.TryLock()
	if err != nil {
		return nil, fmt.Errorf("cannot lock %s: %w", path, err)
	}
	if !locked {
		return nil, fmt.Errorf("a rover is already running in %s: stop it, or give this one another --number", path)
	}
	return &Folder{path: path, lock: lock}, nil
}

// Close unlocks the folder.
func (f *Folder) Close() error { return f.lock.Unlock() }

// Load returns what was last saved, or a zero memory for a new rover.
// It leaves out, and counts as lost, each result whose file is missing or damaged.
func (f *Folder) Load() (memory rover.Memory, lost int, err error) {
	path := filepath.Join(f.path, memoryName)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return memory, 0, nil
	} else if err != nil {
		return memory, 0, err
	}
	err = json.Unmarshal(text, &f.saved)
	switch {
	case f.saved.Version > version:
		return memory, 0, fmt.Errorf("%s is from a newer roverdeck (format %d): run that one", path, f.saved.Version)
	case err != nil || f.saved.Version != version:
		// Starting afresh unasked would lift a hold.
		return memory, 0, fmt.Errorf("%s is damaged: move the folder away to start as a new rover, with no hold, mission or results", path)
	}
	memory, f.files = f.saved.Memory, map[codec.Identity]string{}
	memory.Results = nil
	for i, held := range f.saved.Memory.Results {
		if name, inFile := f.saved.Files[i]; inFile {
			held.Data, err = os.ReadFile(f.resultPath(filepath.Base(name)))
			if err != nil && !errors.Is(err, fs.ErrNotExist) {
				return rover.Memory{}, 0, err
			}
			if nameOf(held.Data) != name {
				lost++
				continue
			}
			f.files[held.Identity] = name
		}
		memory.Results = append(memory.Results, held)
	}
	return memory, lost, nil
}

// Save stores the memory, and returns once that is on the disk.
func (f *Folder) Save(memory rover.Memory) error {
	next := contents{Version: version, Memory: memory, Files: map[int]string{}, TakenOver: f.saved.TakenOver}
	next.Memory.Results = slices.Clone(memory.Results)
	files := map[codec.Identity]string{}
	for i := range next.Memory.Results {
		held := &next.Memory.Results[i]
		if len(held.Data) <= maxInline {
			continue
		}
		name, written := f.files[held.Identity]
		if !written {
			name = nameOf(held.Data)
			if err := replaceFile(f.resultPath(name), held.Data); err != nil {
				return err
			}
		}
		files[held.Identity], next.Files[i], held.Data = name, name, nil
	}
	if err := f.write(next); err != nil {
		return err
	}
	f.files = files
	f.removeUnusedFiles()
	return nil
}

// TakenOver returns what SetTakenOver last stored.
func (f *Folder) TakenOver() bool { return f.saved.TakenOver }

// SetTakenOver stores whether a person or a failsafe chose the autopilot's mode. A Save must have come before it.
// If it fails, the next Save stores the value.
func (f *Folder) SetTakenOver(takenOver bool) error {
	f.saved.TakenOver = takenOver
	return f.write(f.saved)
}

func (f *Folder) write(next contents) error {
	text, err := json.Marshal(next)
	if err != nil {
		return err
	}
	if err := replaceFile(filepath.Join(f.path, memoryName), text); err != nil {
		return err
	}
	f.saved = next
	return nil
}

// removeUnusedFiles deletes delivered results, and what a power cut left half written. What it misses goes next time.
func (f *Folder) removeUnusedFiles() {
	used := map[string]bool{}
	for _, name := range f.files {
		used[name] = true
	}
	entries, _ := os.ReadDir(f.resultPath(""))
	for _, entry := range entries {
		if !used[entry.Name()] {
			_ = os.Remove(f.resultPath(entry.Name()))
		}
	}
}

func (f *Folder) resultPath(name string) string { return filepath.Join(f.path, resultsName, name) }

func nameOf(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

// replaceFile leaves either the old content or the new, whenever the power fails.
func replaceFile(path string, data []byte) error {
	draft, err := os.OpenFile(path+".new", os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = draft.Write(data)
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		_ = os.Remove(draft.Name()) // it would only fill the disk further
		return err
	}
	if err := os.Rename(draft.Name(), path); err != nil {
		return err
	}
	return syncFolder(filepath.Dir(path))
}

// syncFolder makes a new name in a folder durable. Windows has no way to ask for that.
func syncFolder(path string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	folder, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}
