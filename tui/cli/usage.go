package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/roverdeck/roverdeck/link/textfile"
)

// rewriteHelpAndVersion turns "help COMMAND" and "--version" into the forms that the parser knows.
func rewriteHelpAndVersion(args []string) []string {
	switch {
	case len(args) > 0 && args[0] == "help":
		return append(slices.Clone(args[1:]), "--help")
	case len(args) == 1 && args[0] == "--version":
		return []string{"version"}
	}
	return args
}

// explainUsage puts the parser's complaint in the user's terms. With no subcommand, the parser has assumed the demo.
func explainUsage(root *kong.Node, args []string, err error) error {
	var group *kong.Node
	if failure, ok := errors.AsType[*kong.ParseError](err); ok {
		group = failure.Context.Selected()
	}
	word, unexpected := strings.CutPrefix(err.Error(), "unexpected argument ")
	switch noCommand := group == nil || group == root.DefaultCmd; {
	case noCommand && unexpected:
		word, _, _ = strings.Cut(word, ",")
		return fmt.Errorf("there is no command %s%s (--help lists them)", textfile.Quote(word), nearestCommand(root, word))
	case noCommand && slices.ContainsFunc(args, func(arg string) bool { return strings.HasPrefix(arg, "--link") }):
		return errors.New("--link goes with a command: roverdeck console --link LINK")
	case !noCommand && strings.HasPrefix(err.Error(), "expected one of"):
		var names []string
		for _, child := range group.Children {
			names = append(names, child.Name)
		}
		return fmt.Errorf("%s needs one of %s", group.Name, strings.Join(names, ", "))
	}
	return fmt.Errorf("%w (--help shows the usage)", err)
}

func nearestCommand(root *kong.Node, word string) (suggestion string) {
	longest := 1
	for _, command := range root.Children {
		shared := 0
		for shared < min(len(word), len(command.Name)) && word[shared] == command.Name[shared] {
			shared++
		}
		if shared > longest {
			longest, suggestion = shared, ": did you mean "+command.Name+"?"
		}
	}
	return suggestion
}
