// Package shell writes and reads commands as a POSIX shell would.
package shell

import (
	"fmt"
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

// Split returns a command's words, by a POSIX shell's quotes and backslashes. It expands nothing.
func Split(command string) (words []string, err error) {
	var word []byte
	var quote byte
	for i := 0; i < len(command); i++ {
		c, rest := command[i], command[i+1:]
		switch {
		case quote == 0 && strings.IndexByte(" \t\r\n", c) >= 0:
			if word != nil {
				words, word = append(words, string(word)), nil
			}
		case quote == 0 && (c == '\'' || c == '"'):
			quote, word = c, append([]byte{}, word...)
		case quote != 0 && c == quote:
			quote = 0
		case c != '\\' || quote == '\'' || rest == "" || quote == '"' && !strings.Contains("$`\"\\\n", rest[:1]):
			word = append(word, c)
		case rest[0] == '\n':
			i++
		default:
			word = append(word, rest[0])
			i++
		}
	}
	if quote != 0 {
		return nil, fmt.Errorf("the quote %c is never closed", quote)
	}
	if word != nil {
		words = append(words, string(word))
	}
	return words, nil
}
