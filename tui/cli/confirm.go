package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/roverdeck/roverdeck/link/textfile"
)

// confirm asks on standard error, and returns nil only if the answer on standard input is yes.
func (e *env) confirm(question string) error {
	fmt.Fprintf(e.stderr, "%s [y/N] ", question)
	answers := make(chan string, 1)
	go func() {
		answer, _ := bufio.NewReader(textfile.NewReader(io.LimitReader(e.stdin, 1<<10))).ReadString('\n')
		answers <- answer
	}()
	answer := ""
	select {
	case answer = <-answers:
	case <-e.ctx.Done():
	}
	if !strings.HasSuffix(answer, "\n") {
		fmt.Fprintln(e.stderr)
	}
	if answer = strings.ToLower(strings.TrimSpace(answer)); answer != "y" && answer != "yes" {
		return errors.New("nothing was done: answer y, or give --yes")
	}
	return nil
}
