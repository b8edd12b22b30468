package userfile

import (
	"errors"
	"slices"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"

	"github.com/roverdeck/roverdeck/link/textfile"
)

// Parse reads a file's documents, and leaves out those that are empty.
func Parse(file textfile.File) (documents []Value, err error) {
	// The parser has had panics on odd input, and the console must outlive a bad file.
	defer func() {
		if recover() != nil {
			documents, err = nil, file.Errorf(0, "this is not valid YAML")
		}
	}()
	if err := checkText(file); err != nil {
		return nil, err
	}
	text, err := normalizeIndents(file)
	if err != nil {
		return nil, err
	}
	tokens := slices.DeleteFunc(lexer.Tokenize(text), func(t *token.Token) bool { return t.Type == token.CommentType })
	if err := checkTokens(file, tokens); err != nil {
		return nil, err
	}
	b := builder{file: file, anchors: map[string]Value{}}
	total := 0
	for _, part := range splitDocuments(tokens) {
		// Keys that come twice are found later, in any of their spellings.
		tree, err := parser.Parse(part, 0, parser.AllowDuplicateMapKey())
		if err != nil {
			return nil, syntaxError(file, err)
		}
		for _, document := range tree.Docs {
			v, err := b.build(document.Body)
			if err != nil {
				return nil, err
			}
			total += v.size
			if total > maxValues {
				return nil, file.Errorf(v.line, "%w", errTooMany)
			}
			if v.kind != empty {
				documents = append(documents, v)
			}
		}
	}
	return documents, nil
}

// ReadFile reads a file of one document, which may be empty.
func (r Reader) ReadFile(file textfile.File) error {
	documents, err := Parse(file)
	switch {
	case err != nil || len(documents) == 0:
		return err
	case len(documents) > 1:
		return documents[1].Errorf("a second document starts here, and this file takes one: remove the ---")
	}
	return r.Read(documents[0])
}

// splitDocuments splits the tokens at each ---, because the parser silently stops at an empty document.
func splitDocuments(tokens token.Tokens) (documents []token.Tokens) {
	from := 0
	for i, t := range tokens {
		if t.Type == token.DocumentHeaderType || t.Type == token.DocumentEndType {
			if i > from && tokens[from].Type != token.DirectiveType {
				documents = append(documents, tokens[from:i:i])
			}
			from = i + 1
		}
	}
	return append(documents, tokens[from:])
}

func syntaxError(file textfile.File, err error) error {
	line, cause := 0, err.Error()
	if known, ok := errors.AsType[yaml.Error](err); ok {
		if cause = known.GetMessage(); known.GetToken() != nil {
			line = known.GetToken().Position.Line
		}
	}
	return file.Errorf(line, "this is not valid YAML (%.200s): check the indentation and brackets, and put text that has a colon in quotes", textfile.Printable(cause))
}

// normalizeIndents replaces tabs, and the no-break spaces of a web page, with plain spaces in a file's indentation.
func normalizeIndents(file textfile.File) (string, error) {
	var text strings.Builder
	number, firstTab, firstSpace := 0, 0, 0
	for line := range strings.Lines(file.Text) {
		number++
		body := strings.TrimLeft(line, " \t\u00A0")
		indent := line[:len(line)-len(body)]
		if body = strings.TrimRight(body, " \t\u00A0\n"); body != "" && body[0] != '#' && indent != "" {
			if firstTab == 0 && strings.Contains(indent, "\t") {
				firstTab = number
			}
			if firstSpace == 0 && indent[0] != '\t' {
				firstSpace = number
			}
		}
		if body != "" {
			text.WriteString(indentMarks.Replace(indent) + separators.Replace(body))
		}
		text.WriteByte('\n')
	}
	if firstTab > 0 && firstSpace > 0 {
		return "", file.Errorf(firstTab, "tabs and spaces are mixed in the indentation, so its depth is unclear: use spaces")
	}
	return text.String(), nil
}

var (
	indentMarks = strings.NewReplacer("\t", "  ", "\u00A0", " ")
	separators  = strings.NewReplacer("\t", " ", ":\u00A0", ": ", "-\u00A0", "- ", ",\u00A0", ", ", "\u00A0#", " #")
)
