package setting

import (
	"slices"
	"strings"
	"unicode"

	"github.com/multishot-net/multishot/internal/lazy"
	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

// Nesting says which keys lie under another, and the path that leads to them.
type Nesting struct {
	Under, Path string
	Keys        []string
	// HasNoMappings means that an entry which holds a mapping is not one of these keys.
	HasNoMappings bool
}

// otherWords are what other emulators call our keys.
var otherWords = map[string]string{"bandwidth": "rate", "bw": "rate", "speed": "rate", "latency": "delay"}

// mendKey says what to write in place of an unknown key.
func (s Value) mendKey(entry yamltree.Entry, keys []string) string {
	switch {
	case entry.Value.Kind != yamltree.Null || entry.Key == "":
	case strings.Contains(entry.Key, ":"):
		return "put a space after the colon"
	case unicode.IsDigit(rune(entry.Key[0])):
		return "write decimals with a point, and lists in [brackets]"
	}
	key := strings.ToLower(entry.Key)
	for _, nested := range s.nestings {
		isOther := nested.HasNoMappings && entry.Value.Kind == yamltree.Map
		if !isOther && slices.Contains(keys, nested.Under) && slices.Contains(nested.Keys, key) {
			return "did you mean " + nested.Path + key + "?"
		}
	}
	if near := phrase.Nearest(entry.Key, keys); near != "" {
		return "did you mean " + near + "?"
	}
	if known := otherWords[key]; slices.Contains(keys, known) {
		return "did you mean " + known + "?"
	}
	return "its keys are " + strings.Join(keys, ", ")
}

var (
	wordForNothing = lazy.Regexp(`(?i)^\s*(none|no|off|false|never|nil|auto|default|unlimited)\s*$`)
	bareList       = lazy.Regexp(`^\d+(\s*,\s*\d+)+$`)
)

func (s Value) matches(pattern lazy.Pattern) bool {
	return s.Given() && s.Tree.Kind == yamltree.Scalar && pattern().MatchString(s.Tree.Text)
}

// RefuseNone tells how to go without a key, if it holds a word such as none.
func (s Value) RefuseNone() {
	if s.matches(wordForNothing) {
		s.Fail("is %s; to go without it, remove the key, as an empty value does in --set %s=",
			phrase.Quote(s.Tree.Text), s.path)
	}
}

// RefuseNoneIn is RefuseNone for a key whose word, as in {kind: none}, is meant to remove the whole mapping.
func (s Value) RefuseNoneIn(key string) {
	child := s.Key(key)
	child.path = s.path
	child.RefuseNone()
}

// IsWordForNothing reports whether a text is a word such as none.
func IsWordForNothing(text string) bool { return wordForNothing().MatchString(text) }
