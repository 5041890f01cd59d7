package setting

import (
	"errors"
	"slices"
	"strings"
	"unicode"

	"github.com/multishot-net/multishot/internal/lazy"
	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

// Assignment is a PATH=VALUE that knows where it came from.
type Assignment struct {
	Origin, Text string
	// IsDefault yields to a value that the key already has.
	IsDefault bool
}

// Assignments apply in their order.
type Assignments []Assignment

// Apply changes a file's tree.
func (all Assignments) Apply(root *yamltree.Value) error {
	for _, a := range all {
		if err := a.apply(root); err != nil {
			return err
		}
	}
	return nil
}

// Mentions reports whether an assignment names one of these keys, in its path or its value.
func (all Assignments) Mentions(keys ...string) bool {
	return slices.ContainsFunc(all, func(a Assignment) bool {
		words := strings.FieldsFunc(strings.ToLower(a.Text), func(r rune) bool { return !unicode.IsLetter(r) })
		return slices.ContainsFunc(words, func(word string) bool { return slices.Contains(keys, word) })
	})
}

// assignmentParts splits at the first = that is not part of a quoted name.
var assignmentParts = lazy.Regexp(`(?s)^((?:"[^"]*"|[^=])*?)=(.*)$`)

func (a Assignment) apply(root *yamltree.Value) error {
	place := yamltree.Place{Origin: a.Origin}
	parts := assignmentParts().FindStringSubmatch(a.Text)
	if parts == nil {
		return place.Errorf("write it as PATH=VALUE, like code.k=48")
	}
	path, value := parts[1], parts[2]
	if a.IsDefault && root.Get(path) != nil {
		return nil
	}
	before := root.Get("nodes").Keys()
	if err := root.Set(place, path, value); err != nil {
		return err
	}
	// A path that leads through a new node is a slip; nodes.NAME={} adds one.
	if after := root.Get("nodes").Keys(); len(after) == len(before)+1 {
		name := after[len(before)]
		endsAtNode := strings.HasSuffix(strings.TrimRight(path, `]" `), name)
		if strings.Contains(path, name+".") && !endsAtNode {
			return place.Errorf("there is no node %s; %s", phrase.Quote(name), phrase.Suggest(name, before))
		}
	}
	return nil
}

// Blame names the assignments in an error that is placed in the file, since they
// may be what made the file's value wrong.
func (all Assignments) Blame(err error) error {
	placed, ok := errors.AsType[*yamltree.Error](err)
	if !ok || strings.HasPrefix(placed.At.Origin, "--") {
		return err
	}
	var origins []string
	for _, a := range all {
		if a.Origin == placed.At.Origin {
			return err
		}
		if !a.IsDefault && !slices.Contains(origins, a.Origin) {
			origins = append(origins, a.Origin)
		}
	}
	if origins == nil {
		return err
	}
	return placed.At.Errorf("after %s, %w", phrase.Clip(strings.Join(origins, " ")), placed.Problem)
}
