// Package shell writes commands that a POSIX shell reads back word for word.
package shell

import (
	"strings"

	"github.com/multishot-net/multishot/internal/lazy"
)

var plain = lazy.Regexp(`^[A-Za-z0-9_@%+=:,./-]+$`)

// Join returns the command with those words.
func Join(words []string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = word
		if !plain().MatchString(word) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
