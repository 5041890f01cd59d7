package casefile

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A value is a piece of valid JSON with the path that errors call it by.
// Reading through it, and not into Go's types directly, means that a null, a
// repeated key or a string is never taken for something else in silence.
type value struct {
	path string
	text json.RawMessage
}

func (v value) given() bool { return len(v.text) > 0 && string(v.text) != "null" }

func (v value) startsWith(mark byte) bool { return len(v.text) > 0 && v.text[0] == mark }

func (v value) excerpt() string {
	const longest = 24
	text := []rune(strings.Join(strings.Fields(string(v.text[:min(len(v.text), 8*longest)])), " "))
	if len(text) > longest {
		return string(text[:longest]) + "..."
	}
	return string(text)
}

func (v value) mustBe(wanted string) error {
	if len(v.text) == 0 {
		return fmt.Errorf("%s is missing; it must be %s", v.path, wanted)
	}
	return fmt.Errorf("%s is %s, but must be %s", v.path, v.excerpt(), wanted)
}

// object returns the named keys, in any letter case, and ignores the others.
// Their paths start with prefix.
func (v value) object(prefix string, names ...string) (map[string]value, error) {
	if !v.startsWith('{') {
		return nil, v.mustBe("a JSON object, in braces")
	}
	keys := map[string]value{}
	for _, name := range names {
		keys[name] = value{path: prefix + name}
	}
	decoder := json.NewDecoder(bytes.NewReader(v.text))
	if _, err := decoder.Token(); err != nil {
		return nil, err
	}
	for decoder.More() {
		token, err := decoder.Token()
		if err != nil {
			return nil, err
		}
		var text json.RawMessage
		if err := decoder.Decode(&text); err != nil {
			return nil, err
		}
		name := strings.ToLower(strings.TrimSpace(fmt.Sprint(token)))
		if !slices.Contains(names, name) {
			continue
		}
		if keys[name].text != nil {
			return nil, fmt.Errorf("%s%s is given twice; keep one", prefix, name)
		}
		keys[name] = value{prefix + name, text}
	}
	return keys, nil
}

// integer also takes 3.0, which numerical programs write for 3.
func (v value) integer() (int, error) {
	number, err := strconv.ParseFloat(string(v.text), 64)
	if err != nil || number != math.Trunc(number) {
		return 0, v.mustBe("a whole number, without quotes")
	}
	if math.Abs(number) > math.MaxInt32 {
		return 0, v.mustBe("far smaller")
	}
	return int(number), nil
}

// integers takes one number or a list of them.
func (v value) integers() ([]int, error) {
	if !v.startsWith('[') {
		n, err := v.integer()
		return []int{n}, err
	}
	return list(v, "numbers", func(_ int, item value) (int, error) { return item.integer() })
}

// symbols takes a list of symbols of F_q.
func (v value) symbols(q int) ([]byte, error) {
	if symbols, ok := v.plainSymbols(q); ok {
		return symbols, nil
	}
	return list(v, "symbols", func(_ int, item value) (byte, error) {
		n, err := item.integer()
		if err == nil && (n < 0 || n >= q) {
			err = item.mustBe(fmt.Sprintf("a symbol of F_%d, from 0 to %d", q, q-1))
		}
		return byte(n), err
	})
}

// plainSymbols reads the usual spelling of a valid list, many times faster.
func (v value) plainSymbols(q int) (symbols []byte, ok bool) {
	if !v.startsWith('[') {
		return nil, false
	}
	for item := range strings.SplitSeq(string(v.text[1:len(v.text)-1]), ",") {
		n, err := strconv.Atoi(strings.TrimSpace(item))
		if err != nil || n < 0 || n >= q {
			return nil, false
		}
		symbols = append(symbols, byte(n))
	}
	return symbols, true
}

// list reads each item of a list of the named things.
func list[T any](v value, things string, read func(index int, item value) (T, error)) ([]T, error) {
	if !v.startsWith('[') {
		return nil, v.mustBe("a list of " + things)
	}
	decoder := json.NewDecoder(bytes.NewReader(v.text))
	if _, err := decoder.Token(); err != nil {
		return nil, err
	}
	items := []T{}
	for decoder.More() {
		item := value{path: v.path + "[" + strconv.Itoa(len(items)) + "]"}
		if err := decoder.Decode(&item.text); err != nil {
			return nil, err
		}
		parsed, err := read(len(items), item)
		if err != nil {
			return nil, err
		}
		items = append(items, parsed)
	}
	return items, nil
}
