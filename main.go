// Roverdeck is a terminal ground station for a fleet of rovers.
package main

import (
	"os"

	"github.com/roverdeck/roverdeck/tui/cli"
)

func main() {
	os.Exit(cli.Run(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
