package cli

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"
)

// A release build sets these with the linker's -X. Otherwise they come from what Go recorded.
var releaseVersion, releaseCommit string

func version() (version, commit string) {
	version, commit = "devel", "unknown"
	if info, ok := debug.ReadBuildInfo(); ok {
		if info.Main.Version != "" && info.Main.Version != "(devel)" {
			version = info.Main.Version
		}
		for _, setting := range info.Settings {
			if setting.Key == "vcs.revision" {
				commit = setting.Value[:min(len(setting.Value), 12)]
			}
		}
	}
	return cmp.Or(releaseVersion, version), cmp.Or(releaseCommit, commit)
}

type versionCmd struct{}

func (versionCmd) Help() string { return "Example:\n\n  roverdeck version" }

func (versionCmd) Run(e *env) error {
	version, commit := version()
	_, err := fmt.Fprintf(e.stdout, "roverdeck %s (commit %s, %s, %s/%s)\n", version, commit, runtime.Version(), runtime.GOOS, runtime.GOARCH)
	return err
}
