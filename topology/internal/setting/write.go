package setting

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v4"
)

// Plain writes a value without quotes.
func Plain[T any](value T) *yaml.Node {
	return &yaml.Node{Kind: yaml.ScalarNode, Value: fmt.Sprint(value)}
}

var typedWords = []string{"y", "n", "yes", "no", "on", "off", "true", "false", "null"}

// isPlainWord uses no pattern, since every node would compile one of all letters as it starts.
func isPlainWord(text string) bool {
	for at, r := range text {
		mayFollow := r == '_' || '0' <= r && r <= '9'
		if !unicode.IsLetter(r) && (at == 0 || !mayFollow) {
			return false
		}
	}
	isTyped := slices.ContainsFunc(typedWords, func(word string) bool { return strings.EqualFold(word, text) })
	return text != "" && !isTyped
}

// Text quotes whatever some YAML reader would not take for text.
func Text(text string) *yaml.Node {
	node := Plain(text)
	if !isPlainWord(text) {
		node.Style = yaml.DoubleQuotedStyle
	}
	return node
}

// FlowMap returns an empty mapping that is written on one line.
func FlowMap() *yaml.Node { return &yaml.Node{Kind: yaml.MappingNode, Style: yaml.FlowStyle} }

// Put appends a key to a mapping.
func Put(mapping *yaml.Node, key string, value *yaml.Node) {
	mapping.Content = append(mapping.Content, Plain(key), value)
}

// OnlyIf returns nil, which leaves a key out, unless the value is wanted.
func OnlyIf(wanted bool, value *yaml.Node) *yaml.Node {
	if !wanted {
		return nil
	}
	return value
}

// FlowList writes a list on one line.
func FlowList[T any](items []T, encode func(T) *yaml.Node) *yaml.Node {
	list := &yaml.Node{Kind: yaml.SequenceNode, Style: yaml.FlowStyle}
	for _, item := range items {
		list.Content = append(list.Content, encode(item))
	}
	return list
}

// OneOrList writes a single item without brackets.
func OneOrList[T any](items []T, encode func(T) *yaml.Node) *yaml.Node {
	if len(items) == 1 {
		return encode(items[0])
	}
	return FlowList(items, encode)
}
