package sweep

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/multishot-net/multishot/internal/lazy"
	"github.com/multishot-net/multishot/internal/plot"
)

// A keyName is how a figure names a key of the topology. A bare number is in
// the unit, and one of a share is a fraction.
type keyName struct{ name, unit string }

// keyNames are by a key's path, without the node or link that it belongs to.
var keyNames = map[string]keyName{
	"load":               {"offered load", "%"},
	"max_latency":        {"latency budget", ""},
	"window":             {"queue of each link", "shots"},
	"code.q":             {"field size q", ""},
	"code.m":             {"extension degree m", ""},
	"code.s":             {"interleaving order s", ""},
	"code.r":             {"automorphism r", ""},
	"code.shots":         {"shots per codeword", ""},
	"code.nt":            {"shot size nt", "packets"},
	"code.k":             {"message size k", "packets"},
	"code.complementary": {"complementary code", ""},
	"check.symbols":      {"length of the check", "symbols"},
	"check.at":           {"place of the check", ""},
	"adversaries.count":  {"adversaries", ""},
	"attack.kind":        {"attack", ""},
	"attack.dimensions":  {"attack", "dimensions per shot"},
	"attack.probability": {"chance of attack", "%"},
	"attack.delay":       {"lag per shot", ""},
	"dies.codeword":      {"death", "codeword"},
	"dies.after":         {"death", ""},
	"returns.codeword":   {"return", "codeword"},
	"returns.after":      {"return", ""},
	"capacity":           {"capacity", "packets per shot"},
	"loss":               {"loss", "%"},
	"burst":              {"mean burst of losses", "packets"},
	"delay":              {"one-way delay", ""},
	"queue":              {"queue", "datagrams"},
}

var (
	ownedKey  = lazy.Regexp(`(?i)^(nodes|links)\.("[^"]*"|[^.]*)\.(.+)$`)
	listPlace = lazy.Regexp(`\.(\d+|\*)(\.|$)`)
)

// name puts the path into words, such as "loss of each link".
func (a Axis) name() keyName {
	key, owner := strings.ToLower(a.Path), ""
	if parts := ownedKey().FindStringSubmatch(a.Path); parts != nil {
		kind, item := strings.ToLower(parts[1]), strings.Trim(parts[2], `"`)
		key = strings.ToLower(parts[3])
		switch {
		case kind == "links" && item == "*":
			owner = " of each link"
		case kind == "links":
			owner = " of link " + item
		case item == "*":
			owner = " at each node"
		default:
			owner = " at " + item
		}
	} else if strings.HasPrefix(key, "adversaries.attack") {
		key, owner = strings.TrimPrefix(key, "adversaries."), " at each adversary"
	}
	named, known := keyNames[listPlace().ReplaceAllString(key, "$2")]
	if !known {
		named.name = strings.ReplaceAll(key, ".", " ")
	}
	named.name += owner
	return named
}

// caption names a value of each axis for a legend.
func (g Grid) caption(values []string) string {
	parts := slices.Clone(values)
	for i, axis := range g {
		if !axis.hasNames() {
			parts[i] = axis.name().name + ": " + parts[i]
		}
	}
	return strings.Join(parts, ", ")
}

var quantity = lazy.Regexp(`^(\d*\.?\d+(?:[eE][-+]?\d+)?) *([%\pL/]*)$`)

// A unit is a multiple of a base unit, which is named as it ends a column's name. A count has no base.
type unit struct {
	name, base string
	size       float64
}

var rateUnit = lazy.Regexp(`^([kmgt]?)(bits?(/s|/sec|ps)?|b/s|bps)$`)

func parseUnit(text string) unit {
	lower := strings.ToLower(text)
	if parts := rateUnit().FindStringSubmatch(lower); parts != nil {
		power := slices.Index([]string{"", "k", "m", "g", "t"}, parts[1])
		return unit{[]string{"", "k", "M", "G", "T"}[power] + "bit/s", "bits_per_second", math.Pow10(3 * power)}
	}
	if lower == "%" {
		return unit{"%", "fraction", 0.01}
	}
	if one, err := time.ParseDuration("1" + strings.Replace(lower, "min", "m", 1)); err == nil {
		return unit{strings.Replace(lower, "us", "µs", 1), "seconds", one.Seconds()}
	}
	return unit{text, "", 1}
}

// quantity reads a value as a number of some unit.
func (a Axis) quantity(value string) (number float64, own unit, ok bool) {
	parts := quantity().FindStringSubmatch(value)
	if parts == nil || a.hasNames() {
		return 0, own, false
	}
	number, err := strconv.ParseFloat(parts[1], 64)
	bare := a.name().unit
	if parts[2] == "" && bare == "%" {
		number *= 100
	}
	return number, parseUnit(cmp.Or(parts[2], bare)), err == nil
}

// bases returns the base units of the values.
func (a Axis) bases() (bases []string) {
	for _, value := range a.Values {
		if _, own, ok := a.quantity(value); ok && own.base != "" && !slices.Contains(bases, own.base) {
			bases = append(bases, own.base)
		}
	}
	return bases
}

// numbers returns the values in the unit of the first, if all are quantities of one kind.
func (a Axis) numbers() (numbers []float64, unitName string, ok bool) {
	var common unit
	for _, value := range a.Values {
		number, own, ok := a.quantity(value)
		if !ok {
			return nil, "", false
		}
		if value != "0" { // which is the same in every unit
			common = cmp.Or(common, own)
			if cmp.Or(own.base, own.name) != cmp.Or(common.base, common.name) {
				return nil, "", false
			}
			number *= own.size / common.size
		}
		numbers = append(numbers, number)
	}
	return numbers, common.name, true
}

// horizontal places the values by their numbers if they have some, and else in their order.
func (a Axis) horizontal() (axis plot.Axis, places []float64) {
	axis.Label = a.name().name
	places, unitName, ok := a.numbers()
	if !ok {
		places = make([]float64, len(a.Values))
		for i := range places {
			places[i] = float64(i)
		}
		axis.Categories = a.Values
		return axis, places
	}
	if unitName != "" {
		axis.Label += " (" + unitName + ")"
	}
	axis.Include = places
	axis.Integer = !slices.ContainsFunc(places, func(x float64) bool { return x != math.Trunc(x) })
	axis.Log = multiplies(places)
	if axis.Log {
		axis.Ticks = places
	}
	return axis, places
}

// multiplies says whether values span a factor of 4, and a logarithmic axis spaces them more evenly.
func multiplies(values []float64) bool {
	sorted := slices.Compact(slices.Sorted(slices.Values(values)))
	if len(sorted) < 3 || sorted[0] <= 0 || sorted[len(sorted)-1] < 4*sorted[0] {
		return false
	}
	var steps, factors []float64
	for i, next := range sorted[1:] {
		steps, factors = append(steps, next-sorted[i]), append(factors, math.Log(next/sorted[i]))
	}
	return slices.Max(factors)/slices.Min(factors) < slices.Max(steps)/slices.Min(steps)
}
