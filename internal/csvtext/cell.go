// Package csvtext keeps users' text from running as a spreadsheet formula.
package csvtext

import (
	"strings"
	"unicode"

	"github.com/multishot-net/multishot/internal/lazy"
)

var negativeNumber = lazy.Regexp(`^-[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?$`)

// Cell puts an apostrophe before text that a spreadsheet would evaluate. Text
// that starts with an apostrophe gets a second one, so that distinct texts
// stay distinct and removing one leading apostrophe gives the text back.
// Quoting is left to encoding/csv.
func Cell(text string) string {
	visible := strings.TrimLeftFunc(text, unicode.IsSpace)
	formula := strings.IndexAny(visible, "=+-@＝＋－＠") == 0 && !negativeNumber().MatchString(text)
	if formula || strings.IndexAny(text, "'\t\r\n") == 0 {
		return "'" + text
	}
	return text
}
