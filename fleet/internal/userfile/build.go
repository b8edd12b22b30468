package userfile

import (
	"slices"

	"github.com/goccy/go-yaml/ast"

	"github.com/roverdeck/roverdeck/link/textfile"
)

// builder turns the parser's tree into values. An alias shares its anchor's value, so aliases cost no memory.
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
		b.copied += len(from.items)
		if b.copied > maxValues {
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
