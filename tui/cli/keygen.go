package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"golang.org/x/term"

	"github.com/roverdeck/roverdeck/fleet/config"
)

type keygenCommand struct {
	File string `arg:"" optional:"" help:"Where to write it (default: --key-file, or key in the data folder), or - for standard output."`
	Yes  bool   `short:"y" aliases:"force" help:"Replace a key that is there, without asking."`
}

func (*keygenCommand) Help() string {
	return `It writes 32 random bytes in hex, in a file that only you can read, and shows the key only if FILE is -. It asks before it replaces a key, and keeps the old one beside the new. Every rover needs the same key as the station.

Examples:

	roverdeck keygen
	roverdeck keygen fleet.key
	roverdeck keygen - | gpg --encrypt --recipient ops > fleet.key.gpg`
}

func (c *keygenCommand) Run(e *env) error {
	key, path := config.NewKey(), cmp.Or(c.File, e.keyPath())
	if path == "-" {
		_, err := fmt.Fprintf(e.stdout, "%x\n", key)
		return err
	}
	if path == e.folder().Key() {
		if err := e.folder().Create(); err != nil {
			return err
		}
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return badInput(fmt.Errorf("%s is not a plain file: name one, or - for standard output", path))
	}
	err := config.WriteKey(path, key)
	if errors.Is(err, fs.ErrExist) {
		return c.replace(e, path, key)
	} else if err != nil {
		return fmt.Errorf("cannot make a key: %w", err)
	}
	fmt.Fprintf(e.stderr, "Wrote a new key to %s. Give the rovers the same one. (roverdeck keygen - prints a key instead.)\n", path)
	return nil
}

func (c *keygenCommand) replace(e *env, path string, key []byte) error {
	const stakes = "%s already holds a key, and rovers that have it will not hear a station with another"
	// Only a terminal is asked, since a script's standard input is no answer and may never end.
	keyboard, isFile := e.stdin.(*os.File)
	switch {
	case c.Yes:
	case !isFile || !term.IsTerminal(int(keyboard.Fd())):
		return fmt.Errorf(stakes+": give --yes to replace it, or name another file", path)
	default:
		if err := e.confirm(fmt.Sprintf(stakes+". Replace it?", path)); err != nil {
			return err
		}
	}
	old, err := config.ReplaceKey(path, key)
	if err != nil {
		return fmt.Errorf("cannot replace the key: %w", err)
	}
	fmt.Fprintf(e.stderr, "Wrote a new key to %s, and kept the old one as %s. Give the rovers the new one, and restart a station that is running.\n", path, old)
	return nil
}
