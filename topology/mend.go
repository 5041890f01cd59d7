package topology

import (
	"slices"
	"strings"
	"unicode"

	"github.com/multishot-net/multishot/internal/lazy"
	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

// A nesting says which keys lie under another, and the path that leads to them.
type nesting struct {
	under, path string
	keys        []string
}

var nestings []nesting

// The tables of keys lead to mendKey, so no initializer can refer to them.
func init() {
	nestings = []nesting{
		{"code", "code.", codeKeys.names()},
		{"links", "links.*.", linkKeys.names()},
		{"nodes", "nodes.NAME.", nodeKeys.names()},
		{"nodes", "nodes.NAME.attack.", attackKeys.names()},
		{"attack", "attack.", attackKeys.names()},
		{"dies", "dies.", momentKeys.names()},
		{"check", "check.", checkKeys.names()},
		{"adversaries", "adversaries.", adversariesKeys.names()},
	}
}

// otherWords are what other emulators call our keys.
var otherWords = map[string]string{"bandwidth": "rate", "bw": "rate", "speed": "rate", "latency": "delay"}

// mendKey says what to write in place of an unknown key.
func mendKey(entry yamltree.Entry, keys []string) string {
	switch {
	case entry.Value.Kind != yamltree.Null || entry.Key == "":
	case strings.Contains(entry.Key, ":"):
		return "put a space after the colon"
	case unicode.IsDigit(rune(entry.Key[0])):
		return "write decimals with a point, and lists in [brackets]"
	}
	key := strings.ToLower(entry.Key)
	for _, nested := range nestings {
		// No key of the code holds a mapping, so such an r or s is a node's name.
		isNode := nested.under == "code" && entry.Value.Kind == yamltree.Map
		if !isNode && slices.Contains(keys, nested.under) && slices.Contains(nested.keys, key) {
			return "did you mean " + nested.path + key + "?"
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

func (s setting) matches(pattern lazy.Pattern) bool {
	return s.given() && s.value.Kind == yamltree.Scalar && pattern().MatchString(s.value.Text)
}

// refuseNone tells how to go without a key, if it holds a word such as none.
func (s setting) refuseNone() {
	if s.matches(wordForNothing) {
		s.fail("is %s; to go without it, remove the key, as an empty value does in --set %s=", phrase.Quote(s.value.Text), s.path)
	}
}
