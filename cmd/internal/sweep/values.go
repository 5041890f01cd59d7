package sweep

import (
	"cmp"
	"fmt"
	"math/big"
	"strconv"
	"strings"

	"github.com/multishot-net/multishot/internal/lazy"
)

// rangePart is a number and its unit. No unit starts with e, so 1e-3 is no range.
const rangePart = ` *(\d*\.?\d+) *(%|[^\PLeE][\pL/]*)? *`

var valueRange = lazy.Regexp(`^` + rangePart + `(?:-|\.\.)` + rangePart + `(?::` + rangePart + `)?$`)

// expand spells out a range such as 2-4, 48-56:4 or 0-3%, and leaves any other value as it is.
func expand(item string) (values []string, err error) {
	parts := valueRange().FindStringSubmatch(item)
	if parts == nil {
		return []string{item}, nil
	}
	unit := parts[4]
	if cmp.Or(parts[2], unit) != unit || cmp.Or(parts[6], unit) != unit {
		return nil, fmt.Errorf("the range %s must have one unit, after its end; write it like 0-3%% or 500-2000ms:500", item)
	}
	// Fractions are exact, so that 0-0.3:0.1 reaches its end.
	decimals := 0
	exact := func(text string) *big.Rat {
		_, fraction, _ := strings.Cut(text, ".")
		decimals = max(decimals, len(fraction))
		number, _ := new(big.Rat).SetString(text) // the pattern admits only numbers
		return number
	}
	next, last, step := exact(parts[1]), exact(parts[3]), exact(cmp.Or(parts[5], "1"))
	if parts[5] == "" && (!next.IsInt() || !last.IsInt()) {
		return nil, fmt.Errorf("the range %s needs a step; write it like 0-1.5%%:0.5", item)
	}
	for ; next.Cmp(last) <= 0 && len(values) <= maxPoints; next.Add(next, step) {
		text := next.FloatString(decimals)
		if decimals > 0 {
			text = strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
		}
		values = append(values, text+unit)
	}
	if len(values) == 0 || len(values) > maxPoints {
		return nil, fmt.Errorf("the range %s must rise, and hold at most %d values", item, maxPoints)
	}
	return values, nil
}

var withUnit = lazy.Regexp(`^\+?[\d.].*?([%\pL/]+)$`)

// checkUnits refuses a list such as 0.5,1%, whose unit looks as if it held for
// all of it. Zero is the same in every unit.
func checkUnits(values []string) error {
	var bare, measured, unit string
	for _, value := range values {
		number, err := strconv.ParseFloat(value, 64)
		if parts := withUnit().FindStringSubmatch(value); parts != nil {
			measured, unit = value, parts[1]
		} else if err == nil && number != 0 {
			bare = cmp.Or(bare, value)
		}
	}
	if bare != "" && measured != "" {
		return fmt.Errorf("%s has no unit, but %s has one; give each value its own, like %[1]s%[3]s", bare, measured, unit)
	}
	return nil
}
