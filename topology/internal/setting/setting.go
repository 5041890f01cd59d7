// Package setting reads and writes the keys of a topology file, and applies --set to them.
package setting

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/units"
	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

// Value is one value of a file, or the absence of one. Reading a bad value
// records the first error and gives a harmless result, so that decoders read
// straight through and look at the error once.
type Value struct {
	// Tree is nil for an absent key.
	Tree *yamltree.Value

	path  string
	place yamltree.Place
	*document
}

// document is what the values of one file share.
type document struct {
	err      error
	nestings []Nesting
}

// New returns the root of a file. Errors call it by the path.
func New(path string, tree *yamltree.Value, nestings []Nesting) Value {
	return Value{tree, path, tree.Place, &document{nestings: nestings}}
}

// Err returns the first error in the whole file.
func (s Value) Err() error { return s.err }

// Given is false for an absent key and for null.
func (s Value) Given() bool { return s.Tree != nil && s.Tree.Kind != yamltree.Null }

// Fail records an error about this value, whose path starts the sentence.
func (s Value) Fail(format string, args ...any) {
	if s.err != nil {
		return
	}
	s.err = s.place.Errorf("%s %s", cmp.Or(s.path, "the topology"), fmt.Sprintf(format, args...))
}

// At moves the place of errors.
func (s Value) At(place yamltree.Place) Value {
	s.place = place
	return s
}

// Child returns a value that errors name as a key of this one.
func (s Value) Child(key string, value *yamltree.Value) Value {
	child := Value{value, strings.TrimPrefix(s.path+"."+key, "."), s.place, s.document}
	if value != nil {
		child.place = value.Place
	}
	return child
}

// Key returns a key of a mapping, which may be absent.
func (s Value) Key(key string) Value { return s.Child(key, s.Tree.Get(key)) }

// Need returns a key that must be there.
func (s Value) Need(key, example string) Value {
	child := s.Key(key)
	if !child.Given() {
		s.Fail("has no %s; add one, like %[1]s: %s", key, example)
	}
	return child
}

// allow checks that the value is a mapping of these keys, each at most once
// and with a value.
func (s Value) allow(keys []string) {
	if !s.Given() {
		return
	}
	if s.Tree.Kind != yamltree.Map {
		s.RefuseNone()
		s.Fail("must be a mapping, like {%s: ...}; its keys are %s", keys[0], strings.Join(keys, ", "))
	}
	seen := map[string]bool{}
	for _, entry := range s.Tree.Entries {
		key := strings.ToLower(entry.Key)
		switch {
		case s.err != nil:
			return
		case seen[key]:
			s.At(entry.Place).Fail("has the key %s twice; keep one", key)
		case !slices.Contains(keys, key):
			s.At(entry.Place).Fail("has an unknown key %s; %s", phrase.Quote(entry.Key), s.mendKey(entry, keys))
		case entry.Value.IsBlank():
			s.Key(key).At(entry.Place).Fail("has no value; write one after a colon, or remove the key")
		}
		seen[key] = true
	}
}

// IsList tells a list from a single item.
func (s Value) IsList() bool { return s.Given() && s.Tree.Kind == yamltree.List }

// Items returns the items of a list. Any other value counts as a list of one.
func (s Value) Items(most int) []Value {
	switch {
	case !s.Given():
		return nil
	case s.matches(bareList):
		s.Fail("is %s, but a list needs brackets; write it like [%[1]s]", phrase.Clip(s.Tree.Text))
		return nil
	case !s.IsList():
		return []Value{s}
	case len(s.Tree.Items) > most:
		s.Fail("has %d items, but the limit is %d; use fewer", len(s.Tree.Items), most)
		return nil
	}
	items := make([]Value, len(s.Tree.Items))
	for i, item := range s.Tree.Items {
		items[i] = s.Child(fmt.Sprint(i), item)
		if !items[i].Given() {
			items[i].Fail("is empty; fill it in or remove it")
		}
	}
	return items
}

// FilledItems is Items for a list that, if it is given, must not be empty.
func (s Value) FilledItems(most int) []Value {
	items := s.Items(most)
	if s.Given() && len(items) == 0 {
		s.Fail("is empty; fill it in or remove it")
	}
	return items
}

// Read parses a scalar, or returns the fallback if there is none.
func Read[T any](s Value, fallback T, parse func(string) (T, error)) T {
	if !s.Given() {
		return fallback
	}
	if s.Tree.Kind != yamltree.Scalar {
		s.Fail("must be a single value, not a list or a mapping")
		return fallback
	}
	value, err := parse(strings.TrimSpace(s.Tree.Text))
	if err != nil {
		s.RefuseNone()
		s.Fail("is %s, %v", phrase.Quote(s.Tree.Text), err)
		return fallback
	}
	return value
}

// Whole reads a whole number within limits.
func (s Value) Whole(fallback, least, most int) int {
	return Read(s, fallback, units.Within(least, most, units.Whole))
}

// Duration reads a time within limits.
func (s Value) Duration(fallback, least, most time.Duration) time.Duration {
	return Read(s, fallback, units.Within(least, most, units.Duration))
}

// Word reads one of a few words in any letter case. The first is the default.
func Word[T ~string](s Value, words []T) T {
	return Read(s, words[0], func(text string) (T, error) {
		if word := T(strings.ToLower(text)); slices.Contains(words, word) {
			return word, nil
		}
		known := make([]string, len(words))
		for i, word := range words {
			known[i] = string(word)
		}
		return "", errors.New("which is unknown; " + phrase.Suggest(text, known))
	})
}

// Truth reads true or false, which is the default.
func (s Value) Truth() bool {
	return Read(s, false, func(text string) (bool, error) {
		switch strings.ToLower(text) {
		case "true", "yes", "on":
			return true, nil
		case "false", "no", "off":
			return false, nil
		}
		return false, errors.New("but must be true or false")
	})
}

// Name reads a node's name as it was typed, even if that is null.
func (s Value) Name() string {
	if s.Tree != nil && s.Tree.Kind == yamltree.Null && s.Tree.Text != "" {
		s.Tree = yamltree.Text(s.place, s.Tree.Text)
	}
	return Read(s, "", ParseName)
}

// NeedName asks for the key if no name was read from it.
func (s Value) NeedName(key, name string) {
	if name == "" {
		s.Need(key, "NODE")
	}
}

// ParseName checks a node's name and gives it its normal form.
func ParseName(text string) (string, error) {
	name := norm.NFC.String(strings.TrimSpace(text))
	if name == "" || len(name) > phrase.LongestName || strings.ContainsFunc(name, phrase.Unprintable) {
		return "", fmt.Errorf("but a name is 1 to %d bytes of printable text on one line; rename it",
			phrase.LongestName)
	}
	return name, nil
}
