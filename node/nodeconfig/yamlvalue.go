package nodeconfig

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v4"
)

// decodeValue fills a value as the YAML library would. It walks structs and lists
// itself, so that an error names the key and what belongs there instead of Go's types.
func decodeValue(node *yaml.Node, into reflect.Value, path string) error {
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	if node.ShortTag() == "!!null" {
		return nil
	}
	target := into.Addr().Interface()
	if own, ok := target.(interface{ UnmarshalYAML(node *yaml.Node) error }); ok {
		return own.UnmarshalYAML(node)
	}
	switch kind := into.Kind(); {
	case kind == reflect.Pointer:
		into.Set(reflect.New(into.Type().Elem()))
		return decodeValue(node, into.Elem(), path)
	case kind == reflect.Struct && node.Kind == yaml.MappingNode:
		return decodeStruct(node, into, path)
	case kind == reflect.Slice && node.Kind == yaml.SequenceNode && into.Type() != reflect.TypeFor[Key]():
		into.Set(reflect.MakeSlice(into.Type(), len(node.Content), len(node.Content)))
		for i, item := range node.Content {
			if err := decodeValue(item, into.Index(i), fmt.Sprintf("%s[%d]", path, i)); err != nil {
				return err
			}
		}
		return nil
	}
	// The library would round a fraction.
	isRounded := (into.CanInt() || into.CanUint()) && node.ShortTag() == "!!float"
	if isRounded || node.Decode(target) != nil {
		return fmt.Errorf("line %d: %s must be %s; %s", node.Line, cmp.Or(path, "the file"), expected(into), mendYAML)
	}
	return nil
}

func decodeStruct(node *yaml.Node, into reflect.Value, path string) error {
	fields, seen := fieldsByKey(into), map[string]bool{}
	for pair := range slices.Chunk(node.Content, 2) {
		key := pair[0].Value
		place := strings.TrimPrefix(path+"."+key, ".")
		field, known := fields[key]
		if !known {
			return fmt.Errorf("line %d: %.60q is not a key here; choose from %s", pair[0].Line, place, strings.Join(slices.Sorted(maps.Keys(fields)), ", "))
		}
		if seen[key] {
			return fmt.Errorf("line %d: %s is given twice; keep one", pair[0].Line, place)
		}
		seen[key] = true
		if err := decodeValue(pair[1], field, place); err != nil {
			return placed(err)
		}
	}
	return nil
}

// placed gives an error of the topology's keys, which starts with a bare line and column, the form of the others.
func placed(err error) error {
	if text := err.Error(); text != "" && '0' <= text[0] && text[0] <= '9' {
		line, rest, _ := strings.Cut(text, ":")
		_, rest, _ = strings.Cut(rest, " ")
		return errors.New("line " + line + ": " + rest)
	}
	return err
}

func fieldsByKey(value reflect.Value) map[string]reflect.Value {
	fields := map[string]reflect.Value{}
	for field, content := range value.Fields() {
		switch key, options, _ := strings.Cut(field.Tag.Get("yaml"), ","); {
		case options == "inline":
			maps.Copy(fields, fieldsByKey(content))
		case key != "-" && field.IsExported():
			fields[cmp.Or(key, strings.ToLower(field.Name))] = content
		}
	}
	return fields
}

func expected(value reflect.Value) string {
	switch kind := value.Kind(); {
	case value.Type() == reflect.TypeFor[time.Duration]():
		return "a duration with its unit, such as 30s"
	case value.Type() == reflect.TypeFor[Key]():
		return "pairs of hexadecimal digits"
	case value.CanInt():
		return "a whole number"
	case value.CanUint():
		return "a whole number that is not negative"
	case value.CanFloat():
		return "a number"
	case kind == reflect.Bool:
		return "true or false"
	case kind == reflect.Slice:
		return "a list"
	case kind == reflect.String:
		return "text"
	}
	return "a mapping of keys to values"
}
