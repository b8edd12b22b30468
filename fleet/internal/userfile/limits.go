package userfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/goccy/go-yaml/token"

	"github.com/roverdeck/roverdeck/link/textfile"
)

// MaxBytes is the size of the largest file.
const MaxBytes = 1 << 20

// The library's time and memory grow with the square of most of these, so they are checked before it meets them.
const (
	maxLine   = 64 << 10
	maxDepth  = 32
	maxValues = 100_000
	maxEmpty  = 5000
	maxKeys   = 1100 // of one mapping: there are 1,024 subsystems
	maxKeyLen = 200
	maxText   = 2000 // of one value, which aliases may have read many times
)

var (
	errTooMany = fmt.Errorf("the file has more than the limit of %d values, counting what its aliases repeat", maxValues)
	errTooDeep = fmt.Errorf("this is nested deeper than the limit of %d levels", maxDepth)
)

// checkText enforces the limits that must hold before the YAML lexer sees the text.
func checkText(file textfile.File) error {
	const marksPerValue = 3
	number, marks := 0, 0
	for line := range strings.Lines(file.Text) {
		number++
		if len(line) > maxLine {
			return file.Errorf(number, "the line is longer than the limit of %d KiB", maxLine>>10)
		}
		for _, mark := range []string{"[", "]", "{", "}", ",", ":", "- ", "? ", "&", "*", "!"} {
			marks += strings.Count(line, mark)
		}
		if marks > marksPerValue*maxValues {
			return file.Errorf(number, "%w", errTooMany)
		}
	}
	return nil
}

// nesting tracks how deep the tokens are nested, closely enough to enforce the limits.
type nesting struct {
	blocks   []block
	brackets []bracket
	marks    int // anchors and tags in a row, which nest too
	empty    int
}

type block struct{ column, keys int }

type bracket struct{ isMapping, hasColon bool }

// checkTokens enforces the limits that must hold before the YAML parser sees the tokens.
func checkTokens(file textfile.File, tokens token.Tokens) error {
	var s nesting
	for i, t := range tokens {
		before, after := tokens[max(i-1, 0)], tokens[min(i+1, len(tokens)-1)]
		s.follow(before, t, after)
		switch line := t.Position.Line; {
		case len(t.Value) > maxText:
			return file.Errorf(line, "a value is longer than the limit of %d bytes", maxText)
		case t.Type == token.MappingValueType && len(before.Value) > maxKeyLen:
			return file.Errorf(line, "a key is longer than the limit of %d bytes", maxKeyLen)
		case len(s.blocks)+len(s.brackets)+s.marks > maxDepth:
			return file.Errorf(line, "%w", errTooDeep)
		case len(s.blocks) > 0 && s.blocks[len(s.blocks)-1].keys > maxKeys:
			return file.Errorf(line, "a mapping has more than the limit of %d keys", maxKeys)
		case s.empty > maxEmpty:
			return file.Errorf(line, "the file has more than the limit of %d empty values, anchors and tags", maxEmpty)
		}
	}
	return nil
}

func (s *nesting) follow(before, t, after *token.Token) {
	if before.Type != token.AnchorType && t.Type != token.AnchorType && t.Type != token.TagType {
		s.marks = 0
	}
	inner, empty := len(s.brackets)-1, false
	switch t.Type {
	case token.AnchorType, token.TagType:
		s.marks++
		empty = true
	case token.SequenceStartType, token.MappingStartType:
		s.brackets = append(s.brackets, bracket{isMapping: t.Type == token.MappingStartType})
	case token.SequenceEndType, token.MappingEndType, token.CollectEntryType:
		if inner < 0 {
			break
		}
		empty = before.Type == token.MappingValueType || (s.brackets[inner].isMapping && !s.brackets[inner].hasColon)
		s.brackets[inner].hasColon = false
		if t.Type != token.CollectEntryType {
			s.brackets = s.brackets[:inner]
		}
	case token.DocumentHeaderType:
		s.blocks = nil
	case token.SequenceEntryType, token.MappingKeyType:
		s.enter(t.Position.Column)
		empty = after.Position.Column <= t.Position.Column
	case token.MappingValueType:
		if inner >= 0 {
			s.brackets[inner].hasColon = true
			break
		}
		column := before.Position.Column
		s.enter(column).keys++
		empty = after.Position.Column < column || (after.Position.Column == column && after.Type != token.SequenceEntryType)
	}
	if empty {
		s.empty++
	}
}

func (s *nesting) enter(column int) *block {
	s.blocks = slices.DeleteFunc(s.blocks, func(b block) bool { return b.column > column })
	if len(s.blocks) == 0 || s.blocks[len(s.blocks)-1].column < column {
		s.blocks = append(s.blocks, block{column: column})
	}
	return &s.blocks[len(s.blocks)-1]
}
