package cli

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"sync"

	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// folderFlags say where a station's files are. Every subcommand takes them.
type folderFlags struct {
	Data    string `placeholder:"DIR" env:"ROVERDECK_DATA" help:"Data folder (default: the user's)."`
	KeyFile string `placeholder:"FILE" help:"The fleet's key, in hex (default: key in the data folder)."`
	Config  string `placeholder:"FILE" help:"Settings (default: config.yaml in the data folder)."`
}

// folder returns the data folder's path, without creating it.
func (f folderFlags) folder() config.Folder {
	return cmp.Or(config.Folder(f.Data), config.DefaultFolder())
}

// settings returns the config, or the defaults if the folder has none. A file that --config names must be there.
// The first call reads the file and prints its remarks. It creates nothing.
func (e *env) settings() (config.Config, error) {
	if e.loadedSettings == nil {
		e.loadedSettings = sync.OnceValues(e.loadSettings)
	}
	return e.loadedSettings()
}

func (e *env) loadSettings() (config.Config, error) {
	settings, remarks, err := config.Load(cmp.Or(e.Config, e.folder().Config()))
	if e.Config == "" && errors.Is(err, fs.ErrNotExist) {
		if misnamed := e.folder().MisnamedConfig(); misnamed != "" {
			fmt.Fprintf(e.stderr, "%s is not read, so the defaults apply: rename it to config.yaml\n", misnamed)
		}
		return config.Default(), nil
	}
	for _, remark := range remarks {
		fmt.Fprintln(e.stderr, remark)
	}
	return settings, badInput(err)
}

func (f folderFlags) keyPath() string { return cmp.Or(f.KeyFile, f.folder().Key()) }

// existingKey returns the fleet's key, or nil if the folder has none. It creates nothing. A file that --key-file
// names must be there.
func (f folderFlags) existingKey() ([]byte, error) {
	key, err := config.ReadKey(f.keyPath())
	if f.KeyFile == "" && errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return key, badInput(err)
}

// key returns the key for a real link. On first use it creates the folder and a new key.
func (e *env) key() ([]byte, error) {
	f := e.folderFlags
	key, err := f.existingKey()
	if err != nil {
		return nil, err
	}
	if bytes.Equal(key, config.DemoKey()) {
		return nil, badInput(fmt.Errorf("%s holds the public demo key, which a real link refuses: roverdeck keygen makes one", f.keyPath()))
	}
	if err := f.folder().Create(); err != nil || key != nil {
		return key, err
	}
	// If another process writes a key first, that one is used.
	if err := config.WriteKey(f.keyPath(), config.NewKey()); err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, fmt.Errorf("cannot make a key: %w", err)
	}
	fmt.Fprintf(e.stderr, "Made a new key in %s. Only devices with the same key are heard: --key-file names the fleet's.\n", textfile.Printable(f.keyPath()))
	return config.ReadKey(f.keyPath())
}
