package strict

import (
	"github.com/goccy/go-yaml/token"

	"github.com/roverdeck/roverdeck/link/textfile"
)

// MaxBytes is the size of the largest file.
const MaxBytes = 2 << 20

const (
	maxDepth  = 32
	maxValues = 250_000
	maxKeys   = 1100 // of one mapping: there are 1,024 subsystems
)

// checkLimits runs before the parser, whose time and memory grow with the square of the depth, of a mapping's
// keys, and of a key's length times what is under it.
func checkLimits(file textfile.File, tokens token.Tokens) error {
	const maxKeyLen = 200
	type level struct{ column, keys int }
	var blocks []level
	brackets, values, marks := 0, 0, 0
	enter := func(column int) *level {
		for len(blocks) > 0 && blocks[len(blocks)-1].column > column {
			blocks = blocks[:len(blocks)-1]
		}
		if len(blocks) == 0 || blocks[len(blocks)-1].column < column {
			blocks = append(blocks, level{column: column})
		}
		return &blocks[len(blocks)-1]
	}
	for i, t := range tokens {
		keys := 0
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets = max(brackets-1, 0)
		case token.DocumentHeaderType:
			blocks = nil
		case token.SequenceEntryType, token.MappingKeyType:
			enter(t.Position.Column)
			values++
		case token.CollectEntryType:
			values++
		case token.MappingValueType:
			key := tokens[max(i-1, 0)]
			if len(key.Value) > maxKeyLen {
				return file.Errorf(t.Position.Line, "a key is longer than the limit of %d bytes", maxKeyLen)
			}
			if brackets == 0 {
				block := enter(key.Position.Column)
				block.keys++
				keys = block.keys
				values++
			}
		}
		// Anchors and tags nest too, when one follows another.
		if t.Type == token.AnchorType || t.Type == token.TagType {
			marks++
		} else if i == 0 || tokens[i-1].Type != token.AnchorType {
			marks = 0
		}
		switch {
		case len(blocks)+brackets+marks > maxDepth:
			return file.Errorf(t.Position.Line, "%w", errTooDeep)
		case values > maxValues:
			return file.Errorf(t.Position.Line, "%w", errTooMany)
		case keys > maxKeys:
			return file.Errorf(t.Position.Line, "a mapping has more than the limit of %d keys", maxKeys)
		}
	}
	return nil
}

// splitDocuments parts the tokens at each ---, because the parser stops without a word at an empty document.
func splitDocuments(tokens token.Tokens) (documents []token.Tokens) {
	from := 0
	for i, t := range tokens {
		if t.Type == token.DocumentHeaderType || t.Type == token.DocumentEndType {
			if tokens[from].Type != token.DirectiveType {
				documents = append(documents, tokens[from:i:i])
			}
			from = i + 1
		}
	}
	return append(documents, tokens[from:])
}
