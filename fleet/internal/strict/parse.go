package strict

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"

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
	text, err := plainIndents(file)
	if err != nil {
		return nil, err
	}
	tokens := lexer.Tokenize(text)
	if err := checkLimits(file, tokens); err != nil {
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
			if total += v.size; total > maxValues {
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

func syntaxError(file textfile.File, err error) error {
	line, cause := 0, err.Error()
	if known, ok := errors.AsType[yaml.Error](err); ok {
		if cause = known.GetMessage(); known.GetToken() != nil {
			line = known.GetToken().Position.Line
		}
	}
	return file.Errorf(line, "this is not valid YAML (%.200s): check the indentation and brackets, and put text that has a colon in quotes", textfile.Printable(cause))
}

// plainIndents indents with plain spaces a file that does so with tabs, or with the no-break spaces of a web page.
func plainIndents(file textfile.File) (string, error) {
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

// builder turns the parser's tree into values. An alias shares its anchor's, so nothing is written out.
type builder struct {
	file    textfile.File
	anchors map[string]Value
	copied  int
}

func (b *builder) build(node ast.Node) (v Value, err error) {
	v = Value{file: b.file.Name, size: 1}
	if node == nil {
		return v, nil
	}
	v.line = node.GetToken().Position.Line
	switch n := node.(type) {
	case *ast.NullNode, *ast.DirectiveNode:
	case *ast.AnchorNode:
		v, err = b.build(n.Value)
		b.anchors[n.Name.GetToken().Value] = v
	case *ast.AliasNode:
		name := n.Value.GetToken().Value
		anchored, known := b.anchors[name]
		if !known {
			return v, v.Errorf("%s refers to no anchor above it: if it is text, put it in quotes", textfile.Quote("*"+name))
		}
		anchored.line = v.line
		return anchored, nil
	case *ast.TagNode:
		if !slices.Contains([]string{"!!str", "!!int", "!!float", "!!bool", "!!timestamp", "!!map", "!!seq"}, n.Start.Value) {
			return v, v.Errorf("the tag %s means nothing here: if it is text, put it in quotes", textfile.Quote(n.Start.Value))
		}
		return b.build(n.Value)
	case *ast.MappingKeyNode:
		return b.build(n.Value)
	case *ast.SequenceNode:
		err = b.buildList(&v, n.Values)
	case *ast.MappingNode:
		err = b.buildMapping(&v, n.Values)
	case *ast.MappingValueNode:
		err = b.buildMapping(&v, []*ast.MappingValueNode{n})
	case *ast.LiteralNode:
		v.kind, v.text = scalar, n.Value.Value
	default:
		v.kind, v.text = scalar, n.GetToken().Value
	}
	if v.kind == scalar && Trim(v.text) == "" {
		v.kind = empty
	}
	return v, err
}

func (b *builder) buildList(v *Value, nodes []ast.Node) error {
	v.kind = list
	for _, node := range nodes {
		item, err := b.build(node)
		if err == nil {
			err = v.add(item)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (b *builder) buildMapping(v *Value, pairs []*ast.MappingValueNode) error {
	v.kind = mapping
	var merges []Value
	for _, pair := range pairs {
		key, err := b.build(pair.Key)
		if err != nil {
			return err
		}
		item, err := b.build(pair.Value)
		if err != nil {
			return err
		}
		item.name, item.line = Trim(key.text), key.line
		switch {
		case key.kind != scalar:
			err = key.Errorf("a key must be a word or a number")
		case !pair.Key.IsMergeKey():
			err = v.add(item)
		case item.kind == list:
			merges = append(merges, item.items...)
		default:
			merges = append(merges, item)
		}
		if err == nil && len(merges) > maxKeys {
			err = item.Errorf("<< merges more than the limit of %d mappings", maxKeys)
		}
		if err != nil {
			return err
		}
	}
	return b.merge(v, merges)
}

// merge puts what << brings after the mapping's own keys, which win.
func (b *builder) merge(v *Value, merges []Value) error {
	for _, from := range merges {
		if from.kind != mapping {
			return from.Errorf("<< takes keys with values, or an alias of them")
		}
		// Merging copies, so it is counted over the whole file, used or not.
		if b.copied += len(from.items); b.copied > maxValues {
			return from.Errorf("%w", errTooMany)
		}
		for _, item := range from.items {
			item.merged = true
			if err := v.add(item); err != nil {
				return err
			}
		}
	}
	return nil
}

func (v *Value) add(item Value) error {
	v.items, v.size, v.depth = append(v.items, item), v.size+item.size, max(v.depth, item.depth+1)
	switch {
	case v.size > maxValues:
		return v.Errorf("%w", errTooMany)
	case v.depth > maxDepth:
		return v.Errorf("%w", errTooDeep)
	}
	return nil
}

var (
	errTooMany = fmt.Errorf("the file has more than the limit of %d values, counting what its aliases repeat", maxValues)
	errTooDeep = fmt.Errorf("this is nested deeper than the limit of %d levels", maxDepth)
)
