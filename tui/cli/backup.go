package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// A running station looks for a staged restore once a second.
const restoreTimeout, restorePoll = 15 * time.Second, 50 * time.Millisecond

type backupCommands struct {
	Backup  backupCmd  `cmd:"" group:"Set up" help:"Copy the missions, results and commands to a file."`
	Restore restoreCmd `cmd:"" group:"Set up" help:"Put a backup in place of the data folder's database."`
}

type backupCmd struct {
	File string `arg:"" optional:"" default:"." help:"The file to make, or a folder to make it in (default: the current one)."`
}

func (backupCmd) Help() string {
	return `It works while a station runs, checks the copy, and never replaces a file. The key, the config and the captures are not in it.

Examples:

  roverdeck backup monday.db
  roverdeck backup /media/stick`
}

func (c backupCmd) Run(e *env) error {
	database := e.folder().Database()
	if _, err := os.Stat(database); errors.Is(err, fs.ErrNotExist) {
		return badInput(fmt.Errorf("nothing has been stored in %s yet: --data names another folder", e.folder()))
	}
	to := c.File
	if info, err := os.Stat(to); err == nil && info.IsDir() {
		to = filepath.Join(to, time.Now().UTC().Format("roverdeck-20060102T150405Z.db"))
	} else if to == "" || os.IsPathSeparator(to[len(to)-1]) {
		return badInput(fmt.Errorf("there is no folder %s: make it, or name a file", textfile.Quote(to)))
	}
	contents, err := store.Backup(e.ctx, database, to)
	switch {
	case errors.Is(err, fs.ErrExist):
		return badInput(fmt.Errorf("%s is already there, and a backup replaces nothing: name a new file, or a folder", to))
	case err != nil:
		return fmt.Errorf("no backup was made: %w", err)
	}
	fmt.Fprintln(e.stdout, describeContents(contents), "in", textfile.Printable(to))
	return nil
}

func describeContents(c store.Contents) string {
	return countOf(c.Missions, "mission") + " and " + countOf(c.Results, "result")
}

type restoreCmd struct {
	File string `arg:"" help:"A backup, or another data folder."`
}

func (restoreCmd) Help() string {
	return `It checks the backup first, and keeps the present database beside it under another name, so nothing is deleted.
A station that runs in the folder goes on with the restored missions and results.

Examples:

  roverdeck restore monday.db
  roverdeck restore /media/old-laptop/roverdeck --data base`
}

func (c restoreCmd) Run(e *env) error {
	folder := e.folder()
	backup, err := c.backupFile(folder)
	if err != nil {
		return badInput(err)
	}
	if err := folder.Create(); err != nil {
		return err
	}
	staged, err := store.StageRestore(e.ctx, backup, folder.Database())
	switch {
	case errors.Is(err, store.ErrDamaged):
		return badInput(fmt.Errorf("nothing was restored: %s is damaged, or is not a roverdeck backup", backup))
	case errors.Is(err, store.ErrNewer):
		return badInput(fmt.Errorf("nothing was restored: %w", err))
	case err != nil:
		return fmt.Errorf("nothing was restored: %w", err)
	}
	err = e.finishRestore(staged)
	staged.Abandon()
	if !staged.Done() {
		return fmt.Errorf("nothing was restored: %w", err)
	}
	fmt.Fprintln(e.stdout, describeContents(staged.Contents), "restored to", textfile.Printable(string(folder)))
	if staged.KeptAs != "" {
		fmt.Fprintf(e.stderr, "The database that was there is kept as %s.\n", textfile.Printable(staged.KeptAs))
	}
	if _, err := os.Stat(e.keyPath()); errors.Is(err, fs.ErrNotExist) {
		fmt.Fprintf(e.stderr, "A backup has no key or config. Copy the fleet's key to %s before you start a station.\n", textfile.Printable(e.keyPath()))
	}
	return nil
}

// backupFile returns the path of the database to restore.
func (c restoreCmd) backupFile(into config.Folder) (string, error) {
	path := c.File
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = config.Folder(path).Database()
	}
	info, err := os.Stat(path)
	if err != nil {
		return "", fmt.Errorf("cannot read the backup %s: %w", textfile.Quote(path), errors.Unwrap(err))
	}
	if !info.Mode().IsRegular() {
		return "", fmt.Errorf("%s is not a file: name one that roverdeck backup made", path)
	}
	if present, err := os.Stat(into.Database()); err == nil && os.SameFile(info, present) {
		return "", fmt.Errorf("%s is this folder's own database: name a backup, or another folder with --data", path)
	}
	return path, nil
}

// finishRestore puts the staged copy in place if the folder is free, and otherwise waits for its holder to do so.
func (e *env) finishRestore(staged *store.StagedRestore) error {
	folder := e.folder()
	for deadline := time.Now().Add(restoreTimeout); time.Now().Before(deadline) && e.ctx.Err() == nil; time.Sleep(restorePoll) {
		if !store.RestoreIsStaged(folder.Database()) && !staged.Done() {
			return errors.New("the running station could not change its database: its log says why")
		}
		if staged.Done() {
			return nil
		}
		if unlock, err := folder.Lock(); err == nil {
			_, err := store.FinishRestore(folder.Database())
			return errors.Join(err, unlock())
		}
	}
	if e.ctx.Err() != nil {
		return errors.New("interrupted before the end")
	}
	return fmt.Errorf("the program that runs in %s did not take the backup, perhaps as it is an earlier release: stop it, and try again", folder)
}
