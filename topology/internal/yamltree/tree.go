// Package yamltree holds a YAML document as plain text that remembers where
// each value came from, so that no name is retyped and every error has a place.
package yamltree

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/multishot-net/multishot/internal/lazy"
)

// Kind is the shape of a value.
type Kind int

// The kinds.
const (
	Null Kind = iota
	Scalar
	List
	Map
)

// A Place is a position in a file, or a flag.
type Place struct {
	Origin       string
	Line, Column int
}

func (p Place) describe() string {
	where := p.Origin
	for _, n := range []int{p.Line, p.Column} {
		if n > 0 {
			where += fmt.Sprintf(":%d", n)
		}
	}
	return strings.TrimPrefix(where, ":")
}

// An Error is a problem at a place.
type Error struct {
	At      Place
	Problem error
}

func (e *Error) Error() string {
	if where := e.At.describe(); where != "" {
		return where + ": " + e.Problem.Error()
	}
	return e.Problem.Error()
}

func (e *Error) Unwrap() error { return e.Problem }

// Errorf returns an [Error] at the place.
func (p Place) Errorf(format string, args ...any) error {
	return &Error{p, fmt.Errorf(format, args...)}
}

// A Value is a scalar, a list or a mapping.
type Value struct {
	Place
	Kind    Kind
	Text    string
	Items   []*Value
	Entries []Entry
	// IsQuoted marks a scalar that is text, even if it looks like a number.
	IsQuoted bool
	// Assumed marks a value that stands in for one which the file does not give.
	Assumed bool
	// removed marks the empty value that Set leaves.
	removed bool
}

// IsBlank reports whether nothing was written after a key, not even null.
func (v *Value) IsBlank() bool { return v.Kind == Null && v.Text == "" && !v.removed }

// An Entry is one key of a mapping, placed at the key.
type Entry struct {
	Place
	Key   string
	Value *Value
}

// Text returns a scalar.
func Text(at Place, text string) *Value { return &Value{Place: at, Kind: Scalar, Text: text} }

// Get returns a key's value, whatever its letter case, or nil.
func (v *Value) Get(key string) *Value {
	if v == nil {
		return nil
	}
	if at := v.index(key); at >= 0 {
		return v.Entries[at].Value
	}
	return nil
}

// Keys lists a mapping's keys in their order. A nil value has none.
func (v *Value) Keys() (keys []string) {
	if v == nil {
		return nil
	}
	for _, entry := range v.Entries {
		keys = append(keys, entry.Key)
	}
	return keys
}

// Put sets a key of a mapping.
func (v *Value) Put(key string, value *Value) {
	if at := v.index(key); at >= 0 {
		v.Entries[at].Value = value
		return
	}
	v.Kind = Map
	v.Entries = append(v.Entries, Entry{value.Place, key, value})
}

func (v *Value) index(key string) int {
	return slices.IndexFunc(v.Entries, func(e Entry) bool { return strings.EqualFold(e.Key, key) })
}

// Parse reads one YAML document. The origin names it in errors.
func Parse(origin, text string) (*Value, error) {
	if err := checkText(origin, text); err != nil {
		return nil, err
	}
	loader, err := yaml.NewLoader(strings.NewReader(text))
	if err != nil {
		return nil, err
	}
	root := &Value{Place: Place{Origin: origin}}
	for {
		var document yaml.Node
		if err := loader.Load(&document); errors.Is(err, io.EOF) {
			return root, nil
		} else if err != nil {
			return nil, syntaxError(origin, text, err)
		}
		value, err := FromNode(origin, &document)
		switch {
		case err != nil:
			return nil, err
		case value.Kind != Null && root.Kind != Null:
			return nil, value.Errorf("a second document starts here; keep one topology in each file")
		case value.Kind != Null:
			root = value
		}
	}
}

var tabIndent = lazy.Regexp(`(?m)^ *\t`)

func syntaxError(origin, text string, err error) error {
	failure, ok := errors.AsType[*yaml.LoadError](err)
	if !ok {
		return Place{Origin: origin}.Errorf("this is not valid YAML: %w", err)
	}
	mend := "check the indentation, brackets and quotes"
	if start := failure.ContextMark.Line; start > 0 && start != failure.Mark.Line {
		mend += fmt.Sprintf(" from line %d on", start)
	}
	switch {
	case tabIndent().MatchString(text):
		mend = "indent with spaces, not tabs"
	case strings.Contains(text, "\u00a0"):
		mend = "replace the no-break spaces with plain ones"
	case strings.Contains(text, "```"):
		mend = "remove the ``` lines"
	}
	return Place{origin, failure.Mark.Line, failure.Mark.Column}.Errorf("this is not valid YAML: %s; %s", failure.Message, mend)
}

// FromNode converts what the YAML library parsed, and expands aliases and merges.
func FromNode(origin string, node *yaml.Node) (*Value, error) {
	if err := (&census{origin: origin}).check(node, 0); err != nil {
		return nil, err
	}
	return convert(origin, node)
}

func convert(origin string, node *yaml.Node) (*Value, error) {
	v := &Value{Place: Place{origin, node.Line, node.Column}, Text: node.Value}
	switch node.Kind {
	case yaml.DocumentNode:
		if len(node.Content) > 0 {
			return convert(origin, node.Content[0])
		}
	case yaml.AliasNode:
		return convert(origin, node.Alias)
	case yaml.MappingNode:
		v.Kind = Map
		return v, v.fill(node.Content)
	case yaml.SequenceNode:
		v.Kind = List
		for _, child := range node.Content {
			item, err := convert(origin, child)
			if err != nil {
				return nil, err
			}
			v.Items = append(v.Items, item)
		}
	case yaml.ScalarNode:
		if node.ShortTag() != "!!null" {
			v.Kind, v.IsQuoted = Scalar, node.Style != 0 && node.ShortTag() == "!!str"
		}
	}
	return v, nil
}

func (v *Value) fill(content []*yaml.Node) error {
	var merged []*Value
	for pair := range slices.Chunk(content, 2) {
		key, err := convert(v.Origin, pair[0])
		if err != nil {
			return err
		}
		value, err := convert(v.Origin, pair[1])
		switch {
		case err != nil:
			return err
		case key.Kind == List || key.Kind == Map:
			return key.Errorf("a key must be plain text; put it in quotes")
		case pair[0].ShortTag() != "!!merge":
			v.Entries = append(v.Entries, Entry{key.Place, key.Text, value})
		case value.Kind == List:
			merged = append(merged, value.Items...)
		default:
			merged = append(merged, value)
		}
	}
	return v.merge(merged)
}

// merge adds the keys of other mappings that v lacks.
func (v *Value) merge(others []*Value) error {
	if len(others) == 0 {
		return nil
	}
	has := map[string]bool{}
	for _, entry := range v.Entries {
		has[strings.ToLower(entry.Key)] = true
	}
	for _, other := range others {
		if other.Kind != Map {
			return other.Errorf("<< merges mappings only; give it the alias of one")
		}
		for _, entry := range other.Entries {
			if key := strings.ToLower(entry.Key); !has[key] {
				has[key] = true
				v.Entries = append(v.Entries, entry)
			}
		}
	}
	return nil
}

// copyAt returns a deep copy in which everything is placed at one place.
func (v *Value) copyAt(at Place) *Value {
	c := &Value{Place: at, Kind: v.Kind, Text: v.Text, IsQuoted: v.IsQuoted, removed: v.removed}
	for _, item := range v.Items {
		c.Items = append(c.Items, item.copyAt(at))
	}
	for _, entry := range v.Entries {
		c.Entries = append(c.Entries, Entry{at, entry.Key, entry.Value.copyAt(at)})
	}
	return c
}
