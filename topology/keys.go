package topology

import (
	"slices"

	"go.yaml.in/yaml/v4"
)

// A key is one key of a mapping that describes a T. A mapping's keys drive its
// parsing and writing, and tests hold the JSON Schema and the manual to them.
type key[T any] struct {
	name string
	// read also runs for a key that is absent, to fill in its default.
	read func(s setting, into *T)
	// write returns nil to leave the key out.
	write func(from *T) *yaml.Node
	// format is the file format that brought the key, if not the first.
	format int
}

// since marks a key that older formats lack.
func (k key[T]) since(format int) key[T] {
	k.format = format
	return k
}

// keys are a mapping's keys, in the order of reading and writing.
type keys[T any] []key[T]

func (ks keys[T]) names() []string {
	names := make([]string, len(ks))
	for i, k := range ks {
		names[i] = k.name
	}
	return names
}

// decode reads a mapping that has no other keys than these and the extra ones.
func (ks keys[T]) decode(s setting, into *T, extra ...string) {
	s.allow(slices.Concat(extra, ks.names()))
	for _, k := range ks {
		k.read(s.key(k.name), into)
	}
}

// encode appends the keys to a mapping.
func (ks keys[T]) encode(mapping *yaml.Node, from T) *yaml.Node {
	for _, k := range ks {
		if value := k.write(&from); value != nil {
			put(mapping, k.name, value)
		}
	}
	return mapping
}

// flow writes a mapping on one line.
func (ks keys[T]) flow(from T) *yaml.Node { return ks.encode(flowMap(), from) }

// format returns the oldest format that has every key that encode writes.
func (ks keys[T]) format(from T) int {
	format := firstFormat
	for _, k := range ks {
		if k.format > format && k.write(&from) != nil {
			format = k.format
		}
	}
	return format
}

// scalarKey is a key that is always written.
func scalarKey[T, V any](name string, field func(*T) *V, decode func(setting) V) key[T] {
	return key[T]{
		name:  name,
		read:  func(s setting, into *T) { *field(into) = decode(s) },
		write: func(from *T) *yaml.Node { return plain(*field(from)) },
	}
}

// optionalKey is a key whose absence means the zero value.
func optionalKey[T any, V comparable](name string, field func(*T) *V, decode func(setting) V, encode func(V) *yaml.Node) key[T] {
	return key[T]{
		name: name,
		read: func(s setting, into *T) {
			if s.given() {
				*field(into) = decode(s)
			}
		},
		write: func(from *T) *yaml.Node {
			if value := *field(from); value != *new(V) {
				return encode(value)
			}
			return nil
		},
	}
}

// pointerKey is a key whose absence means nil.
func pointerKey[T, V any](name string, field func(*T) **V, decode func(setting) V, encode func(V) *yaml.Node) key[T] {
	return optionalKey(name, field, func(s setting) *V { return new(decode(s)) }, func(value *V) *yaml.Node { return encode(*value) })
}

// listKey is a key that holds one item or a list of them.
func listKey[T, V any](name string, field func(*T) *[]V, decode func(setting) []V, encode func([]V) *yaml.Node) key[T] {
	return key[T]{
		name: name,
		read: func(s setting, into *T) { *field(into) = decode(s) },
		write: func(from *T) *yaml.Node {
			if items := *field(from); len(items) > 0 {
				return encode(items)
			}
			return nil
		},
	}
}

// choiceKey is a key with two words, of which the first is the default.
func choiceKey[T any](name string, field func(*T) *bool, usual, other string) key[T] {
	return optionalKey(name, field,
		func(s setting) bool { return word(s, []string{usual, other}) == other },
		func(bool) *yaml.Node { return plain(other) })
}

// each turns the decoder of an item into that of a list.
func each[V any](decode func(setting) V) func(setting) []V {
	return func(s setting) []V {
		var values []V
		for _, item := range s.items(maxListed) {
			values = append(values, decode(item))
		}
		return values
	}
}
