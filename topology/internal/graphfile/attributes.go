package graphfile

import (
	"slices"
	"strings"
)

// Attributes are what a file says of a node or an edge, under names in lower case.
type Attributes []attribute

type attribute struct{ name, value string }

// Get returns an attribute's value, or "" if it has none.
func (a Attributes) Get(name string) string {
	if value := strings.TrimSpace(a.raw(name)); !IsMissing(value) {
		return value
	}
	return ""
}

// raw also returns the words for a missing value, which may be a node's label.
func (a Attributes) raw(name string) string {
	if i := a.index(name); i >= 0 {
		return a[i].value
	}
	return ""
}

func (a Attributes) index(name string) int {
	return slices.IndexFunc(a, func(other attribute) bool { return other.name == name })
}

// IsMissing knows how Python, R and spreadsheets write a value that is not there.
func IsMissing(value string) bool {
	if len(value) > len("none") || value != "" && '0' <= value[0] && value[0] <= '9' {
		return false
	}
	words := []string{"", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", "none", "-"}
	return slices.Contains(words, strings.ToLower(value))
}

// put sets an attribute in place.
func (a *Attributes) put(name, value string) {
	if i := a.index(name); i >= 0 {
		(*a)[i].value = value
		return
	}
	*a = append(*a, attribute{name, value})
}

// over returns the attributes with the defaults that they do not replace. Even
// an empty value replaces one. The result may share memory with either.
func (a Attributes) over(defaults Attributes) Attributes {
	switch {
	case len(a) == 0:
		return defaults
	case len(defaults) == 0:
		return a
	}
	all := slices.Clone(defaults)
	for _, own := range a {
		all.put(own.name, own.value)
	}
	return all
}

// label chooses among the attributes that name a node. igraph gives a node
// without a label the label None, and so a real value comes first.
func (a Attributes) label(names ...string) string {
	for _, get := range []func(string) string{a.Get, a.raw} {
		for _, name := range names {
			if value := get(name); value != "" {
				return value
			}
		}
	}
	return ""
}

// A Name is an attribute's name for [Attributes.Get], and as the file first spells it.
type Name struct{ Key, Spelled string }

// key returns the form in which a name is stored. All its uses share one string.
func (b *builder) key(line int, spelled string) (string, error) {
	spelled = strings.TrimSpace(spelled)
	if key, known := b.keys[spelled]; known {
		return key, nil
	}
	if len(b.keys) >= maxNames {
		return "", b.at(line).Errorf("the file uses more than %d names of attributes, which is the limit; remove those that no link needs", maxNames)
	}
	key := strings.ToLower(spelled)
	b.keys[spelled] = key
	if b.spelled[key] == "" {
		b.spelled[key] = spelled
	}
	return key, nil
}

// set gives an attribute a value, under its name as the file spells it.
func (b *builder) set(a *Attributes, line int, name, value string) error {
	key, err := b.key(line, name)
	a.put(key, value)
	return err
}

// hold counts the attributes that stay in memory.
func (b *builder) hold(line int, a Attributes) error {
	b.held += len(a)
	if b.held > maxAttributes {
		return b.at(line).Errorf("the nodes and edges have more than %d attributes, which is the limit; remove those that no link needs", maxAttributes)
	}
	return nil
}

// names lists the attributes that have a value somewhere, in alphabetical order.
func (b *builder) names(count int, of func(int) Attributes) []Name {
	var names []Name
	seen := map[string]bool{}
	for i := range count {
		for _, a := range of(i) {
			if !seen[a.name] && !IsMissing(strings.TrimSpace(a.value)) {
				seen[a.name], names = true, append(names, Name{a.name, b.spelled[a.name]})
			}
		}
	}
	slices.SortFunc(names, func(a, b Name) int { return strings.Compare(a.Key, b.Key) })
	return names
}
