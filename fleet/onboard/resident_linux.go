package onboard

import (
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// releaseStartupPages unmaps the pages of the program's own file, most of which only the start-up of the console's
// libraries has touched. Those that a rover needs come back from the page cache. Any failure just leaves them mapped.
func releaseStartupPages() {
	program, err := os.Executable()
	if err != nil {
		return
	}
	mappings, _ := os.ReadFile("/proc/self/smaps")
	var start, end uintptr // of the mapping being read, if it is a read-only part of the program
	for line := range strings.Lines(string(mappings)) {
		fields := strings.Fields(line)
		switch {
		case len(fields) < 2:
		case !strings.HasSuffix(fields[0], ":"):
			start, end = 0, 0
			if strings.HasPrefix(fields[1], "r-") && strings.HasSuffix(line, " "+program+"\n") {
				_, _ = fmt.Sscanf(fields[0], "%x-%x", &start, &end)
			}
		case fields[0] == "Anonymous:" && fields[1] != "0":
			start, end = 0, 0 // a loader or a debugger has changed it, and that would be lost
		case fields[0] == "Swap:" && fields[1] == "0" && end > start:
			_, _, _ = unix.Syscall(unix.SYS_MADVISE, start, end-start, unix.MADV_DONTNEED)
		}
	}
}
