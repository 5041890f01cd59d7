package topology

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

// nestedKeys says which keys lie under which, and the path that leads to them.
var nestedKeys = []struct {
	under, path string
	keys        []string
}{
	{"code", "code.", codeKeys},
	{"links", "links.*.", linkKeys},
	{"nodes", "nodes.NAME.", nodeKeys},
	{"nodes", "nodes.NAME.attack.", attackKeys},
	{"attack", "attack.", attackKeys},
	{"dies", "dies.", momentKeys},
}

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
	for _, nested := range nestedKeys {
		// No key of the code holds a mapping, so such an r or s is a node's name.
		isNode := nested.under == "code" && entry.Value.Kind == yamltree.Map
		if !isNode && slices.Contains(keys, nested.under) && slices.Contains(nested.keys, key) {
			return "did you mean " + nested.path + key + "?"
		}
	}
	return suggest(entry.Key, keys)
}

var (
	wordForNothing = regexp.MustCompile(`(?i)^\s*(none|no|off|false|never|nil|auto|default|unlimited)\s*$`)
	bareList       = regexp.MustCompile(`^\d+(\s*,\s*\d+)+$`)
)

func (s setting) matches(pattern *regexp.Regexp) bool {
	return s.given() && s.value.Kind == yamltree.Scalar && pattern.MatchString(s.value.Text)
}

// refuseNone tells how to go without a key, if it holds a word such as none.
func (s setting) refuseNone() {
	if s.matches(wordForNothing) {
		s.fail("is %s; to go without it, remove the key, as an empty value does in --set %s=", quote(s.value.Text), s.path)
	}
}
