package human

import (
	"strconv"
	"strings"
	"unicode"
)

// Name returns a user's text for a terminal: in quotes, with escapes, if it
// holds anything that could move the cursor or break a table.
func Name(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return strconv.Quote(text)
	}
	return text
}
