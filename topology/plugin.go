package topology

import (
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/multishot-net/multishot/internal/lazy"
	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/setting"
	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

// Plugin returns the node's attack of the kind Plugin, or nil. A node has at most one.
func (n Node) Plugin() *Attack {
	if i := slices.IndexFunc(n.Attacks, isPlugin); i >= 0 {
		return &n.Attacks[i]
	}
	return nil
}

func isPlugin(a Attack) bool { return a.Kind == Plugin }

func decodeAttacks(s setting.Value) []Attack {
	attacks := setting.Each(decodeAttack)(s)
	if first := slices.IndexFunc(attacks, isPlugin); first >= 0 && slices.ContainsFunc(attacks[first+1:], isPlugin) {
		s.Fail("has two plugins, but a relay runs one; let one program do both")
	}
	return attacks
}

var (
	pluginName    = lazy.Regexp(`^[\pL\pN_][\pL\pM\pN_.+-]{0,63}$`)
	decimalNumber = lazy.Regexp(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)
)

func parsePluginName(text string) (string, error) {
	if !pluginName().MatchString(text) {
		return "", errors.New("but a plugin's name is one word of up to 64 letters, digits and _.+-; " +
			"its command goes in the flag --plugin NAME=COMMAND")
	}
	return text, nil
}

func decodeOptions(s setting.Value) string {
	if s.Tree.Kind != yamltree.Map {
		s.Fail("must be a mapping, like {density: 0.25}")
	}
	if text := asJSON(s); text != "{}" {
		return text
	}
	return ""
}

// asJSON keeps the order of keys, and the digits of numbers.
func asJSON(s setting.Value) string {
	var parts []string
	switch v := s.Tree; v.Kind {
	case yamltree.Scalar:
		return scalarAsJSON(v)
	case yamltree.List:
		for i, item := range v.Items {
			parts = append(parts, asJSON(s.Child(strconv.Itoa(i), item)))
		}
		return "[" + strings.Join(parts, ",") + "]"
	case yamltree.Map:
		seen := map[string]bool{}
		for _, entry := range v.Entries {
			if seen[entry.Key] {
				s.At(entry.Place).Fail("has the key %s twice; keep one", phrase.Quote(entry.Key))
			}
			seen[entry.Key] = true
			if entry.Value.Kind != yamltree.Null || entry.Value.Text != "" { // an empty value removes a key
				parts = append(parts, quoteJSON(entry.Key)+":"+asJSON(s.Child(entry.Key, entry.Value)))
			}
		}
		return "{" + strings.Join(parts, ",") + "}"
	default:
		return "null"
	}
}

func scalarAsJSON(v *yamltree.Value) string {
	lower := strings.ToLower(v.Text)
	number, err := strconv.ParseFloat(v.Text, 64)
	switch {
	case v.IsQuoted:
		return quoteJSON(v.Text)
	case lower == "true" || lower == "false":
		return lower
	case err != nil || !decimalNumber().MatchString(v.Text):
		return quoteJSON(v.Text)
	case json.Valid([]byte(v.Text)):
		return v.Text
	}
	return strconv.FormatFloat(number, 'f', -1, 64) // as .5 or +1
}

func quoteJSON(text string) string {
	quoted, _ := json.Marshal(text) // no string fails
	return string(quoted)
}

// encodeOptions leaves what is not JSON as text, which reading then refuses.
func encodeOptions(options string) *yaml.Node {
	var document yaml.Node
	if !json.Valid([]byte(options)) || yaml.Unmarshal([]byte(options), &document) != nil {
		return setting.Text(options)
	}
	return document.Content[0]
}
