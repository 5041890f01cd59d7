package topology

import (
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

// A setting is one value of a file, or the absence of one. Reading a bad value
// records the first error and gives a harmless result, so that decoders read
// straight through and look at the error once.
type setting struct {
	path  string
	place yamltree.Place
	value *yamltree.Value
	err   *error
}

func newSetting(path string, value *yamltree.Value) setting {
	return setting{path, value.Place, value, new(error)}
}

func (s setting) given() bool { return s.value != nil && s.value.Kind != yamltree.Null }

// fail records an error about this setting, whose path starts the sentence.
func (s setting) fail(format string, args ...any) {
	if *s.err != nil {
		return
	}
	subject := s.path
	if subject == "" {
		subject = "the topology"
	}
	*s.err = s.place.Errorf("%s %s", subject, fmt.Sprintf(format, args...))
}

// at moves the place of errors.
func (s setting) at(place yamltree.Place) setting {
	s.place = place
	return s
}

func (s setting) child(key string, value *yamltree.Value) setting {
	child := setting{strings.TrimPrefix(s.path+"."+key, "."), s.place, value, s.err}
	if value != nil {
		child.place = value.Place
	}
	return child
}

func (s setting) key(key string) setting { return s.child(key, s.value.Get(key)) }

// need returns a key that must be there.
func (s setting) need(key, example string) setting {
	child := s.key(key)
	if !child.given() {
		s.fail("has no %s; add one, like %[1]s: %s", key, example)
	}
	return child
}

// allow checks that the setting is a mapping of these keys, each at most once
// and with a value.
func (s setting) allow(keys []string) {
	if !s.given() {
		return
	}
	if s.value.Kind != yamltree.Map {
		s.refuseNone()
		s.fail("must be a mapping, like {%s: ...}; its keys are %s", keys[0], strings.Join(keys, ", "))
	}
	seen := map[string]bool{}
	for _, entry := range s.value.Entries {
		key := strings.ToLower(entry.Key)
		switch {
		case *s.err != nil:
			return
		case seen[key]:
			s.at(entry.Place).fail("has the key %s twice; keep one", key)
		case !slices.Contains(keys, key):
			s.at(entry.Place).fail("has an unknown key %s; %s", phrase.Quote(entry.Key), mendKey(entry, keys))
		case entry.Value.IsBlank():
			s.key(key).at(entry.Place).fail("has no value; write one after a colon, or remove the key")
		}
		seen[key] = true
	}
}

func (s setting) isList() bool { return s.given() && s.value.Kind == yamltree.List }

// items returns the items of a list. Any other value counts as a list of one.
func (s setting) items(most int) []setting {
	switch {
	case !s.given():
		return nil
	case s.matches(bareList):
		s.fail("is %s, but a list needs brackets; write it like [%[1]s]", phrase.Clip(s.value.Text))
		return nil
	case !s.isList():
		return []setting{s}
	case len(s.value.Items) > most:
		s.fail("has %d items, but the limit is %d; use fewer", len(s.value.Items), most)
		return nil
	}
	items := make([]setting, len(s.value.Items))
	for i, item := range s.value.Items {
		items[i] = s.child(fmt.Sprint(i), item)
		if !items[i].given() {
			items[i].fail("is empty; fill it in or remove it")
		}
	}
	return items
}

// read parses a scalar, or returns the fallback if there is none.
func read[T any](s setting, fallback T, parse func(string) (T, error)) T {
	if !s.given() {
		return fallback
	}
	if s.value.Kind != yamltree.Scalar {
		s.fail("must be a single value, not a list or a mapping")
		return fallback
	}
	value, err := parse(strings.TrimSpace(s.value.Text))
	if err != nil {
		s.refuseNone()
		s.fail("is %s, %v", phrase.Quote(s.value.Text), err)
		return fallback
	}
	return value
}

func (s setting) whole(fallback, least, most int) int {
	return read(s, fallback, units.Within(least, most, units.Whole))
}

func (s setting) duration(fallback, least, most time.Duration) time.Duration {
	return read(s, fallback, units.Within(least, most, units.Duration))
}

// word reads one of a few words in any letter case. The first is the default.
func word[T ~string](s setting, words []T) T {
	return read(s, words[0], func(text string) (T, error) {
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

func (s setting) truth() bool {
	return read(s, false, func(text string) (bool, error) {
		switch strings.ToLower(text) {
		case "true", "yes", "on":
			return true, nil
		case "false", "no", "off":
			return false, nil
		}
		return false, errors.New("but must be true or false")
	})
}

// name reads a node's name as it was typed, even if that is null.
func (s setting) name() string {
	if s.value != nil && s.value.Kind == yamltree.Null && s.value.Text != "" {
		s.value = yamltree.Text(s.place, s.value.Text)
	}
	return read(s, "", parseName)
}

// needName asks for the key if no name was read from it.
func (s setting) needName(key, name string) {
	if name == "" {
		s.need(key, "NODE")
	}
}

func parseName(text string) (string, error) {
	name := norm.NFC.String(strings.TrimSpace(text))
	if name == "" || len(name) > maxNameBytes || strings.ContainsFunc(name, phrase.Unprintable) {
		return "", fmt.Errorf("but a name is 1 to %d bytes of printable text on one line; rename it", maxNameBytes)
	}
	return name, nil
}
