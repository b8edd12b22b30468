package cli

import (
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestScripts runs testdata/script/*.txtar. Besides testscript's own commands, a script has:
//
//	roverdeck ARGS...           runs a command line, which must exit with 0
//	exits STATUS ARGS...        runs one that must exit with that status
//
// Both run in this process, with $WORK/data as the data folder. They do not change to the script's folder, so a file
// is named as $WORK/FILE. An argument <FILE gives that file as standard input.
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: filepath.Join("testdata", "script"),
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"roverdeck": func(ts *testscript.TestScript, negated bool, args []string) { runInScript(ts, negated, exitDone, args) },
			"exits": func(ts *testscript.TestScript, negated bool, args []string) {
				want, err := strconv.Atoi(args[0])
				ts.Check(err)
				runInScript(ts, negated, want, args[1:])
			},
		},
	})
}

func runInScript(ts *testscript.TestScript, negated bool, want int, words []string) {
	if negated {
		ts.Fatalf("write exits STATUS in place of !")
	}
	args, stdin := []string{"--data", ts.MkAbs("data")}, ""
	for _, word := range words {
		if file, redirected := strings.CutPrefix(word, "<"); redirected {
			stdin = ts.ReadFile(file)
		} else {
			args = append(args, word)
		}
	}
	if status := Run(args, strings.NewReader(stdin), ts.Stdout(), ts.Stderr()); status != want {
		ts.Fatalf("the exit status is %d, and should be %d", status, want)
	}
}
