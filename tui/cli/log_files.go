package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/roverdeck/roverdeck/link/capture"
)

// maxSpool bounds what is copied from a pipe to the temporary folder.
const maxSpool = 1 << 30

// logFiles are the logs that a command reads.
type logFiles struct {
	Files []string `arg:"" name:"file" help:"Captures or other logs, a folder of captures, or - for standard input."`
}

// redefineFlag is for the commands that decode a log.
type redefineFlag struct {
	Redefine bool `help:"Decode your own packets by the config's definitions, and not by those in the log."`
}

// withPaths passes on plain files, which can be read twice: a pipe is copied to a temporary folder for the while.
func (l logFiles) withPaths(e *env, use func(paths []string) error) error {
	var paths []string
	var spool string
	defer func() { _ = os.RemoveAll(spool) }()
	for _, name := range l.Files {
		info, err := os.Stat(name)
		switch {
		case name != "-" && errors.Is(err, fs.ErrNotExist):
			return badInput(fmt.Errorf("there is no file %s: a station's captures are in %s", name, e.folder().Captures()))
		case name != "-" && err != nil:
			return badInput(err)
		case name != "-" && info.Mode().IsRegular():
			paths = append(paths, name)
		case name != "-" && info.IsDir():
			captures, err := capturesIn(name)
			if err != nil {
				return badInput(err)
			}
			paths = append(paths, captures...)
		default:
			if spool == "" {
				if spool, err = os.MkdirTemp("", "roverdeck-"); err != nil {
					return err
				}
			}
			path := filepath.Join(spool, fmt.Sprint("pipe-", len(paths)+1))
			if err := spoolPipe(e, name, path); err != nil {
				return badInput(fmt.Errorf("%s: %w", pipeName(name), err))
			}
			paths = append(paths, path)
		}
	}
	return use(paths)
}

func capturesIn(dir string) (paths []string, err error) {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if strings.HasSuffix(strings.TrimSuffix(entry.Name(), ".gz"), ".pcapng") {
			paths = append(paths, filepath.Join(dir, entry.Name()))
		}
	}
	if err == nil && len(paths) == 0 {
		err = fmt.Errorf("the folder %s holds no .pcapng files: a station's are in the folder captures within its data folder", dir)
	}
	return paths, err
}

// isPipe reports whether a name is that of standard input, or of something else that can be read only once.
func isPipe(name string) bool {
	info, err := os.Stat(name)
	return name == "-" || err == nil && !info.Mode().IsRegular() && !info.IsDir()
}

func pipeName(name string) string {
	if name == "-" {
		return "standard input"
	}
	return name
}

// openPipe returns a reader of a pipe. It does not wait, as opening a named pipe does until that has a writer.
func (e *env) openPipe(name string) io.Reader {
	if name == "-" {
		return e.stdin
	}
	reader, writer := io.Pipe()
	context.AfterFunc(e.ctx, func() { _ = reader.Close() })
	go func() {
		file, err := os.Open(name)
		if err == nil {
			_, err = io.Copy(writer, file)
			_ = file.Close() // it was only read
		}
		writer.CloseWithError(err)
	}()
	return reader
}

// spoolPipe copies a pipe to a file. It reads the log on the way, so that what is no log is refused at once.
func spoolPipe(e *env, name, to string) error {
	target, err := os.Create(to)
	if err != nil {
		return err
	}
	// Reading a pipe can wait for ever, and an interrupt must still end the command.
	copied := make(chan error, 1)
	go func() {
		source := &io.LimitedReader{R: e.openPipe(name), N: maxSpool + 1}
		log, err := capture.NewReader(io.TeeReader(source, target))
		for err == nil {
			_, err = log.Next()
		}
		if source.N == 0 {
			err = fmt.Errorf("it is over %d GiB, which is the limit for a pipe: save it as a file, and name that", maxSpool>>30)
		} else if errors.Is(err, io.EOF) {
			err = nil
		}
		copied <- err
	}()
	select {
	case err = <-copied:
	case <-e.ctx.Done():
		err = e.ctx.Err()
	}
	return errors.Join(err, target.Close())
}
