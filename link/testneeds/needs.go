// Package testneeds lets this module's tests ask for what a bare clone lacks, and skips them if it is not there.
// It is not for use outside the module.
package testneeds

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Program returns the path of an installed program. If there is none it skips the test, or fails it when CI=true,
// since .ci/run installs every program.
func Program(tb testing.TB, name string) string {
	tb.Helper()
	path, err := exec.LookPath(name)
	need(tb, err)
	return path
}

// Shared returns the path of a file in the folder "shared" beside the clone, which holds other people's data. Most
// clones have no such folder, so its absence skips the test even when CI=true.
func Shared(tb testing.TB, name string) string {
	tb.Helper()
	dir, err := os.Getwd()
	need(tb, err)
	for dir != filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
		dir = filepath.Dir(dir)
	}
	folder := filepath.Join(filepath.Dir(dir), "shared")
	if _, err := os.Stat(folder); err != nil {
		tb.Skip(err)
	}
	path := filepath.Join(folder, name)
	_, err = os.Stat(path)
	need(tb, err)
	return path
}

func need(tb testing.TB, err error) {
	tb.Helper()
	switch {
	case err == nil:
	case os.Getenv("CI") == "true":
		tb.Fatal(err)
	default:
		tb.Skip(err)
	}
}
