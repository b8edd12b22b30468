package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/roverdeck/roverdeck/fleet/sim"
)

// completeCommand is what the shell scripts call, with the words before the cursor.
const completeCommand = "__complete"

type completionCmd struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"bash, zsh or fish."`
}

func (completionCmd) Help() string {
	return `Examples:

  source <(roverdeck completion bash)
  source <(roverdeck completion zsh)
  roverdeck completion fish | source`
}

const bashCompletion = `_roverdeck() {
	COMPREPLY=($(compgen -W "$("${COMP_WORDS[0]}" __complete "${COMP_WORDS[@]:1:COMP_CWORD}")" -- "${COMP_WORDS[COMP_CWORD]}"))
}
complete -o default -F _roverdeck roverdeck
`

const zshCompletion = `_roverdeck() {
	local -a found
	found=(${(f)"$("${words[1]}" __complete "${(@)words[2,CURRENT]}")"})
	compadd -a found || _files
}
compdef _roverdeck roverdeck
`

const fishCompletion = `complete -c roverdeck -a '(roverdeck __complete (commandline -opc)[2..] (commandline -ct | string collect -a))'
`

func (c completionCmd) Run(e *env) error {
	script := bashCompletion
	switch c.Shell {
	case "zsh":
		script = zshCompletion
	case "fish":
		script = fishCompletion
	}
	_, err := io.WriteString(e.stdout, script)
	return err
}

// complete prints what the last word may become. With nothing printed, the shell offers files.
func complete(w io.Writer, root *kong.Node, words []string) {
	if len(words) == 0 {
		words = []string{""}
	}
	last := words[len(words)-1]
	for _, word := range candidates(root, words[:len(words)-1], strings.HasPrefix(last, "-")) {
		if word != "" && strings.HasPrefix(word, last) {
			fmt.Fprintln(w, word)
		}
	}
}

func candidates(node *kong.Node, before []string, wantFlag bool) (words []string) {
	var awaited *kong.Flag
	arguments := 0
	for _, word := range before {
		flags := flagsOf(node)
		flag := slices.IndexFunc(flags, func(f *kong.Flag) bool { return "--"+f.Name == word && !f.IsBool() })
		child := slices.IndexFunc(node.Children, func(n *kong.Node) bool { return n.Name == word })
		switch {
		case flag >= 0:
			awaited = flags[flag]
		case awaited != nil:
			awaited = nil
		case child >= 0:
			node = node.Children[child]
		case !strings.HasPrefix(word, "-"):
			arguments++
		}
	}
	switch {
	case wantFlag:
		for _, flag := range flagsOf(node) {
			words = append(words, "--"+flag.Name)
		}
	case awaited != nil:
		return choicesOf(awaited.Value)
	case arguments < len(node.Positional):
		return choicesOf(node.Positional[arguments])
	default:
		for _, child := range node.Children {
			words = append(words, child.Name)
		}
	}
	return words
}

func flagsOf(node *kong.Node) []*kong.Flag {
	if node.DefaultCmd != nil {
		node = node.DefaultCmd
	}
	return slices.Concat(node.AllFlags(true)...)
}

func choicesOf(value *kong.Value) []string {
	switch {
	case value.Enum != "":
		return value.EnumSlice()
	case value.Name == "radio":
		return radioNames()
	case value.Name == "scenario":
		return sim.Scenarios()
	case value.Name == "what":
		return strings.Fields("status commands alarms packets lander tracks")
	case value.Name == "mode":
		return modeNames()
	}
	return nil
}
