// Package listing filters, sorts and counts the rows of the console's lists.
package listing

import (
	"strings"

	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// A Filter is a list of words that must all be in a row's text, in upper or lower case. A word that starts with ! must
// not be in it.
type Filter string

// Matches reports whether a row passes the filter. It asks for the row's text only if there is a filter.
func (f Filter) Matches(text func() string) bool {
	if f == "" {
		return true
	}
	lower := strings.ToLower(text())
	for word := range strings.FieldsSeq(strings.ToLower(string(f))) {
		if word, unwanted := strings.CutPrefix(word, "!"); word != "" && strings.Contains(lower, word) == unwanted {
			return false
		}
	}
	return true
}

// Remark describes the filter for a panel's title.
func (f Filter) Remark() string {
	if f == "" {
		return ""
	}
	return "/" + string(f)
}

// EmptyText gives what an empty list says: that nothing matches, or the given text if there is no filter.
func (f Filter) EmptyText(unfiltered ...draw.Span) []draw.Span {
	if f == "" {
		return unfiltered
	}
	return []draw.Span{draw.Dim.Textf("Nothing matches %q. Esc clears the filter.", string(f))}
}
