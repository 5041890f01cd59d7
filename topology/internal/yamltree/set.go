package yamltree

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Set gives the keys at a path a value written as YAML, placed at a flag. Steps
// are joined by dots or put in brackets: a key, an index, or * for all of them.
// Missing keys are made, and an empty value removes a key's value.
func (v *Value) Set(flag Place, path, text string) error {
	value, err := Parse("the value", text)
	if err != nil {
		return flag.Errorf("%w", err)
	}
	value.removed = value.Kind == Null
	if err := v.set(strings.TrimSpace(path), "", value.copyAt(flag)); err != nil {
		return flag.Errorf("%w", err)
	}
	return nil
}

// set follows the rest of a path from v, which lies at done.
func (v *Value) set(rest, done string, value *Value) error {
	if rest == "" && done != "" {
		*v = *value.copyAt(value.Place)
		return nil
	}
	if v.Kind == Scalar {
		return fmt.Errorf("%s is a single value, with nothing inside it; set %[1]s as a whole", done)
	}
	step, after, err := v.nextStep(rest)
	if err != nil {
		return err
	}
	index, notIndex := strconv.Atoi(step)
	switch {
	case v.Kind == List && notIndex != nil && step != "*" && len(v.Items) == 1:
		// One attack, outage or change may be written with or without its list.
		return v.Items[0].set(rest, done, value)
	case v.Kind == Map && (step == "*" || notIndex == nil && v.Get(step) == nil) && v.isOneItem():
		single := *v
		*v = Value{Place: v.Place, Kind: List, Items: []*Value{&single}}
	}
	children, err := v.children(step, index, notIndex == nil, done, value.Place)
	if err != nil {
		return err
	}
	for _, child := range children {
		if err := child.set(after, strings.TrimPrefix(done+"."+step, "."), value); err != nil {
			return err
		}
	}
	return nil
}

// isOneItem tells an attack, an outage or a change from a mapping of names.
func (v *Value) isOneItem() bool {
	kind := v.Get("kind")
	isMoment := func(v *Value) bool { return v.Get("codeword") != nil || v.Get("after") != nil }
	return kind != nil && kind.Kind == Scalar || isMoment(v.Get("from")) || isMoment(v.Get("at"))
}

// children returns the values that a step selects, and makes a missing one.
func (v *Value) children(step string, index int, isIndex bool, done string, at Place) ([]*Value, error) {
	switch {
	case step == "*":
		all := v.Items
		for _, entry := range v.Entries {
			all = append(all, entry.Value)
		}
		if len(all) == 0 {
			return nil, fmt.Errorf("%s is empty, so * matches nothing", done)
		}
		return all, nil
	case v.Kind == Map || v.Kind == Null && step != "0":
		if v.Get(step) == nil {
			v.Put(step, &Value{Place: at})
		}
		return []*Value{v.Get(step)}, nil
	case !isIndex || index < 0 || index > len(v.Items):
		return nil, fmt.Errorf("%s is a list of %d, which has no item %q; count from 0, or use * for all", done, len(v.Items), step)
	case index == len(v.Items):
		v.Kind, v.Items = List, append(v.Items, &Value{Place: at})
	}
	return v.Items[index : index+1], nil
}

// nextStep splits a path. The longest of v's own keys wins, so that a name may
// hold dots and brackets.
func (v *Value) nextStep(path string) (step, rest string, err error) {
	for _, entry := range v.Entries {
		n := len(entry.Key)
		if n > len(step) && n <= len(path) && strings.EqualFold(path[:n], entry.Key) && (n == len(path) || path[n] == '.' || path[n] == '[') {
			step, rest = entry.Key, path[n:]
		}
	}
	switch end := strings.IndexAny(path, ".["); {
	case step != "":
	case strings.HasPrefix(path, "["):
		step, rest = enclosed(path, "]")
		step = strings.Trim(step, `"'`)
	case strings.HasPrefix(path, `"`):
		step, rest = enclosed(path, `"`)
	case end >= 0:
		step, rest = path[:end], path[end:]
	default:
		step = path
	}
	if step == "" || rest == "." {
		return "", "", errors.New("the path is malformed; write it like code.k or links.0.loss")
	}
	return step, strings.TrimPrefix(rest, "."), nil
}

func enclosed(path, closer string) (inside, rest string) {
	inside, rest, closed := strings.Cut(path[1:], closer)
	if !closed {
		return "", ""
	}
	return inside, rest
}
