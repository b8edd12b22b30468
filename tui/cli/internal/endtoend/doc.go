// Package endtoend holds the tests that run the built binary: real processes, ptys, sockets, signals and modems.
package endtoend
