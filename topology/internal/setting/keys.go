package setting

import (
	"slices"

	"go.yaml.in/yaml/v4"
)

// Key is one key of a mapping that describes a T. A mapping's keys drive its
// parsing and writing, and tests hold the JSON Schema and the manual to them.
type Key[T any] struct {
	Name string
	// Read also runs for a key that is absent, to fill in its default.
	Read func(s Value, into *T)
	// Write returns nil to leave the key out.
	Write func(from *T) *yaml.Node
	// format is the file format that brought the key, if not the first.
	format int
}

// Since marks a key that older formats lack.
func (k Key[T]) Since(format int) Key[T] {
	k.format = format
	return k
}

// Keys are a mapping's keys, in the order of reading and writing.
type Keys[T any] []Key[T]

// Names lists the keys.
func (ks Keys[T]) Names() []string {
	names := make([]string, len(ks))
	for i, k := range ks {
		names[i] = k.Name
	}
	return names
}

// Decode reads a mapping that has no other keys than these and the extra ones.
func (ks Keys[T]) Decode(s Value, into *T, extra ...string) {
	s.allow(slices.Concat(extra, ks.Names()))
	for _, k := range ks {
		k.Read(s.Key(k.Name), into)
	}
}

// Encode appends the keys to a mapping.
func (ks Keys[T]) Encode(mapping *yaml.Node, from T) *yaml.Node {
	for _, k := range ks {
		if value := k.Write(&from); value != nil {
			Put(mapping, k.Name, value)
		}
	}
	return mapping
}

// Flow writes a mapping on one line.
func (ks Keys[T]) Flow(from T) *yaml.Node { return ks.Encode(FlowMap(), from) }

// Format returns the newest format among the keys that Encode writes, or 0 if none has one.
func (ks Keys[T]) Format(from T) int {
	format := 0
	for _, k := range ks {
		if k.format > format && k.Write(&from) != nil {
			format = k.format
		}
	}
	return format
}

// ScalarKey is a key that is always written.
func ScalarKey[T, V any](name string, field func(*T) *V, decode func(Value) V) Key[T] {
	return Key[T]{
		Name:  name,
		Read:  func(s Value, into *T) { *field(into) = decode(s) },
		Write: func(from *T) *yaml.Node { return Plain(*field(from)) },
	}
}

// WholeKey is a ScalarKey that holds a whole number within limits.
func WholeKey[T any](name string, field func(*T) *int, fallback, least, most int) Key[T] {
	return ScalarKey(name, field, func(s Value) int { return s.Whole(fallback, least, most) })
}

// WordKey is a ScalarKey that holds one of a few words. The first is the default.
func WordKey[T any, W ~string](name string, field func(*T) *W, words []W) Key[T] {
	return ScalarKey(name, field, func(s Value) W { return Word(s, words) })
}

// OptionalKey is a key whose absence means the zero value.
func OptionalKey[T any, V comparable](
	name string, field func(*T) *V, decode func(Value) V, encode func(V) *yaml.Node,
) Key[T] {
	return Key[T]{
		Name: name,
		Read: func(s Value, into *T) {
			if s.Given() {
				*field(into) = decode(s)
			}
		},
		Write: func(from *T) *yaml.Node {
			if value := *field(from); value != *new(V) {
				return encode(value)
			}
			return nil
		},
	}
}

// PointerKey is a key whose absence means nil.
func PointerKey[T, V any](name string, field func(*T) **V, decode func(Value) V, encode func(V) *yaml.Node) Key[T] {
	return OptionalKey(name, field, func(s Value) *V { return new(decode(s)) },
		func(value *V) *yaml.Node { return encode(*value) })
}

// ListKey is a key that holds one item or a list of them.
func ListKey[T, V any](name string, field func(*T) *[]V, decode func(Value) []V, encode func([]V) *yaml.Node) Key[T] {
	return Key[T]{
		Name: name,
		Read: func(s Value, into *T) { *field(into) = decode(s) },
		Write: func(from *T) *yaml.Node {
			if items := *field(from); len(items) > 0 {
				return encode(items)
			}
			return nil
		},
	}
}

// ChoiceKey is a key with two words, of which the first is the default.
func ChoiceKey[T any](name string, field func(*T) *bool, usual, other string) Key[T] {
	return OptionalKey(name, field,
		func(s Value) bool { return Word(s, []string{usual, other}) == other },
		func(bool) *yaml.Node { return Plain(other) })
}

// MostListed is the longest list that Each reads.
const MostListed = 256

// Each turns the decoder of an item into that of a list.
func Each[V any](decode func(Value) V) func(Value) []V {
	return func(s Value) []V {
		var values []V
		for _, item := range s.Items(MostListed) {
			values = append(values, decode(item))
		}
		return values
	}
}
