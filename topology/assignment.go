package topology

import (
	"errors"
	"slices"
	"strings"
	"unicode"

	"github.com/multishot-net/multishot/internal/lazy"
	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

// An assignment is a PATH=VALUE that knows where it came from.
type assignment struct {
	origin, text string
	// isDefault yields to a value that the key already has.
	isDefault bool
}

// With returns options that also apply an assignment, PATH=VALUE, after those
// of Set and of earlier calls. Errors name it by its origin, such as "--seed 3".
func (o Options) With(origin, pathAndValue string) Options {
	o.later = append(slices.Clip(o.later), assignment{origin: phrase.Clip(origin), text: pathAndValue})
	return o
}

// WithDefault is [Options.With] for a top-level key, KEY=VALUE, that applies
// only if neither the file nor an earlier assignment gives that key.
func (o Options) WithDefault(origin, keyAndValue string) Options {
	o = o.With(origin, keyAndValue)
	o.later[len(o.later)-1].isDefault = true
	return o
}

func (o Options) assignments() []assignment {
	var all []assignment
	for _, text := range o.Set {
		all = append(all, assignment{origin: "--set " + phrase.Clip(text), text: text})
	}
	return append(all, o.later...)
}

// mentions reports whether an assignment names one of these keys, in its path or its value.
func (o Options) mentions(keys ...string) bool {
	return slices.ContainsFunc(o.assignments(), func(a assignment) bool {
		words := strings.FieldsFunc(strings.ToLower(a.text), func(r rune) bool { return !unicode.IsLetter(r) })
		return slices.ContainsFunc(words, func(word string) bool { return slices.Contains(keys, word) })
	})
}

// assignmentParts splits at the first = that is not part of a quoted name.
var assignmentParts = lazy.Regexp(`(?s)^((?:"[^"]*"|[^=])*?)=(.*)$`)

func (a assignment) apply(root *yamltree.Value) error {
	place := yamltree.Place{Origin: a.origin}
	parts := assignmentParts().FindStringSubmatch(a.text)
	if parts == nil {
		return place.Errorf("write it as PATH=VALUE, like code.k=48")
	}
	path, value := parts[1], parts[2]
	if a.isDefault && root.Get(path) != nil {
		return nil
	}
	before := root.Get("nodes").Keys()
	if err := root.Set(place, path, value); err != nil {
		return err
	}
	// A path that leads through a new node is a slip; nodes.NAME={} adds one.
	if after := root.Get("nodes").Keys(); len(after) == len(before)+1 {
		if name := after[len(before)]; strings.Contains(path, name+".") && !strings.HasSuffix(strings.TrimRight(path, `]" `), name) {
			return place.Errorf("there is no node %s; %s", phrase.Quote(name), phrase.Suggest(name, before))
		}
	}
	return nil
}

// blame names the assignments in an error that is placed in the file, since they
// may be what made the file's value wrong.
func (o Options) blame(err error) error {
	placed, ok := errors.AsType[*yamltree.Error](err)
	if !ok || strings.HasPrefix(placed.At.Origin, "--") {
		return err
	}
	var origins []string
	for _, a := range o.assignments() {
		if a.origin == placed.At.Origin {
			return err
		}
		if !a.isDefault && !slices.Contains(origins, a.origin) {
			origins = append(origins, a.origin)
		}
	}
	if origins == nil {
		return err
	}
	return placed.At.Errorf("after %s, %w", phrase.Clip(strings.Join(origins, " ")), placed.Problem)
}
