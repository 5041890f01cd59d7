package yamltree

import (
	"strings"

	"go.yaml.in/yaml/v4"
)

// The limits of a document. The largest topology writes about 900,000 values,
// and its longest list is one of a code's.
const (
	maxWritten  = 1_000_000
	maxListed   = 500_000
	maxExpanded = 2_000_000
	maxItems    = 1 << 16
	maxComments = 200_000
	maxDepth    = 32
)

// checkText refuses a text with too many values before the YAML library, which
// cannot be stopped halfway, takes 200 bytes for each. It counts the marks that
// begin a value, and so also those within quotes.
func checkText(origin, text string) error {
	var brackets []byte
	values, listed, comments, at := 0, 0, 0, Place{Origin: origin}
	for line := range strings.Lines(text) {
		at.Line++
		if strings.Contains(line, "#") {
			comments++
			if comments > maxComments {
				return at.Errorf("the file holds more than %d lines with comments, which is the limit; remove them", maxComments)
			}
			// Only a quote could end a text that began on an earlier line.
			if strings.HasPrefix(strings.TrimSpace(line), "#") && !strings.ContainsAny(line, `"'`) {
				continue
			}
		}
		for i := range len(line) {
			switch line[i] {
			case '[', '{':
				brackets = append(brackets, line[i])
			case ']', '}':
				brackets = brackets[:max(0, len(brackets)-1)]
			}
			inMap := len(brackets) > 0 && brackets[len(brackets)-1] == '{'
			begun := valuesBegun(line[i:], inMap)
			listed += begun % 2
			if listed > maxListed {
				return at.Errorf("the file's lists hold more than %d items, which is the limit and more than the largest topology has; check that this is one", maxListed)
			}
			values += begun
			if values > maxWritten {
				return at.Errorf("the file holds more than %d values, which is the limit and more than the largest topology has; check that this is one", maxWritten)
			}
		}
	}
	return nil
}

// valuesBegun counts what a text's first byte announces: an item, or a key and its value.
func valuesBegun(text string, inFlowMap bool) int {
	spaced := len(text) == 1 || strings.IndexByte(" \t\n", text[1]) >= 0
	switch mark := text[0]; {
	case mark == '{', mark == ',' && inFlowMap, mark == ':' && !inFlowMap, mark == '?' && spaced:
		return 2
	case mark == '[', mark == ',', mark == '-' && spaced:
		return 1
	}
	return 0
}

// A census checks a document's size with its aliases expanded, without expanding them.
type census struct {
	origin string
	values int
}

func (c *census) check(node *yaml.Node, depth int) error {
	at, items := Place{c.origin, node.Line, node.Column}, len(node.Content)
	if node.Kind == yaml.MappingNode {
		items /= 2
	}
	c.values++
	switch {
	case items > maxItems:
		return at.Errorf("this holds %d items, but no list or mapping of a topology has more than %d; use fewer", items, maxItems)
	case c.values > maxExpanded:
		return at.Errorf("the file holds more than %d values once its aliases are expanded; use fewer", maxExpanded)
	case depth > maxDepth:
		return at.Errorf("values or aliases are nested more than %d deep; no alias may contain itself", maxDepth)
	case node.Kind == yaml.AliasNode:
		return c.check(node.Alias, depth+1)
	case node.Kind != yaml.DocumentNode:
		depth++
	}
	for _, child := range node.Content {
		if err := c.check(child, depth); err != nil {
			return err
		}
	}
	return nil
}
