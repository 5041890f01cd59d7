// Package sweep runs a grid of emulations, keeps each result so that the grid
// can be resumed or split, and sums the results up.
package sweep

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

const (
	maxPoints = 10_000
	maxRuns   = 1_000_000
)

// These stand for the paths of the axes that the cases and the schemes make.
const (
	casePath   = "case"
	schemePath = "scheme"
)

// An Axis is one direction of the grid.
type Axis struct {
	Path   string   `json:"path"`
	Values []string `json:"values"`
	// sets holds the settings of each value.
	sets [][]Setting
}

// hasNames says whether the values are names, and not those of a key.
func (a Axis) hasNames() bool { return a.Path == casePath || a.Path == schemePath }

// A Grid has a point for each choice of one value from every axis. The first
// axis changes fastest, and is the plots' horizontal one.
type Grid []Axis

// ParseGrid reads the values of --vary and of --case. The cases make the next
// axis, and the schemes of a comparison the last.
func ParseGrid(varies, cases, schemes []string) (Grid, error) {
	var grid Grid
	for _, flag := range varies {
		axis, err := parseVary(flag)
		if err == nil && grid.Varies(axis.Path) {
			err = errors.New("that key is varied twice; give all its values in one flag")
		}
		if err != nil {
			return nil, fmt.Errorf("--vary %s: %w", flag, err)
		}
		grid = append(grid, axis)
	}
	named := Axis{Path: casePath}
	for _, flag := range cases {
		if err := named.addCase(flag, grid); err != nil {
			return nil, fmt.Errorf("--case %s: %w", flag, err)
		}
	}
	if len(cases) > 0 {
		grid = append(grid, named)
	}
	if len(schemes) > 0 {
		grid = append(grid, Axis{Path: schemePath, Values: schemes})
	}
	switch {
	case len(grid) == 0:
		return nil, errors.New("say what to vary, such as --vary code.k=44,48,52, or try --example")
	case grid.Points() > maxPoints:
		return nil, fmt.Errorf("the grid has more than %d points, which is the limit; vary fewer keys or values", maxPoints)
	}
	return grid, nil
}

// Varies says whether an axis has that path.
func (g Grid) Varies(path string) bool {
	return slices.ContainsFunc(g, func(a Axis) bool { return strings.EqualFold(a.Path, strings.TrimSpace(path)) })
}

func parseVary(flag string) (Axis, error) {
	path, list, ok := strings.Cut(flag, "=")
	axis := Axis{Path: strings.TrimSpace(path)}
	if !ok || axis.Path == "" {
		return axis, errors.New("write it as PATH=V1,V2, like code.k=44,48,52")
	}
	if axis.hasNames() {
		return axis, errors.New("that is no key of a topology; use --case, or the --schemes of multishot compare")
	}
	items, err := splitList(list)
	if err != nil {
		return axis, err
	}
	seen := map[string]bool{}
	for _, item := range items {
		values, err := expand(item)
		if err != nil {
			return axis, err
		}
		for _, value := range values {
			if seen[value] {
				return axis, fmt.Errorf("the value %s comes twice; use --repeats to run a point again", value)
			}
			seen[value] = true
			set := axis.Path + "=" + value
			axis.Values, axis.sets = append(axis.Values, value), append(axis.sets, []Setting{{"--vary " + set, set}})
		}
	}
	return axis, checkUnits(axis.Values)
}

func (a *Axis) addCase(flag string, varied Grid) (err error) {
	name, list, _ := strings.Cut(flag, ":")
	name = strings.TrimSpace(name)
	var sets []string
	if strings.TrimSpace(list) != "" {
		if sets, err = splitList(list); err != nil {
			return err
		}
	}
	// Without a colon, an equals sign is a setting that lacks its name.
	malformed := name == "" || !strings.Contains(flag, ":") && strings.Contains(flag, "=")
	var settings []Setting
	for _, set := range sets {
		settings = append(settings, Setting{"--case " + flag, set})
		path, _, ok := strings.Cut(set, "=")
		malformed = malformed || !ok
		if varied.Varies(path) {
			return fmt.Errorf("--vary would overwrite its %s; give that key in one place", path)
		}
	}
	switch {
	case malformed:
		return errors.New("write it as NAME:PATH=VALUE,PATH=VALUE, like 'RLNC:code.k=64', or as a NAME alone")
	case slices.Contains(a.Values, name):
		return errors.New("another case has that name; rename one")
	}
	a.Values, a.sets = append(a.Values, name), append(a.sets, settings)
	return nil
}

// splitList cuts at the commas that are outside brackets, braces and double quotes.
func splitList(list string) (items []string, err error) {
	start, depth, quoted := 0, 0, false
	for at, r := range list + "," {
		switch {
		case r == '"':
			quoted = !quoted
		case quoted:
		case r == '[' || r == '{':
			depth++
		case r == ']' || r == '}':
			depth--
		case r == ',' && depth == 0:
			items, start = append(items, strings.TrimSpace(list[start:at])), at+1
		}
	}
	switch {
	case depth != 0 || quoted:
		return nil, errors.New("its brackets or quotes do not pair up")
	case slices.Contains(items, ""):
		return nil, errors.New("a value is empty; remove the extra comma, or write null for a key's default")
	}
	return items, nil
}

// Points counts the grid's points. It stops counting above the limit.
func (g Grid) Points() int {
	points := 1
	for _, axis := range g {
		points = min(points*len(axis.Values), maxPoints+1)
	}
	return points
}

// Values returns a point's value on each axis. Points count from 0.
func (g Grid) Values(point int) []string {
	values := make([]string, len(g))
	for i, axis := range g {
		values[i], point = axis.Values[point%len(axis.Values)], point/len(axis.Values)
	}
	return values
}

// A Point is how one point of the grid differs from the topology.
type Point struct {
	// Index counts from 0.
	Index int
	// Settings apply in their order.
	Settings []Setting
	// Scheme is empty but in a comparison.
	Scheme string
}

// A Setting is a PATH=VALUE, and the flag that it came from.
type Setting struct{ Origin, Assignment string }

const repeatsOrigin = "--repeats"

// IsOfARepeat says whether the setting is the seed of a repeat after the first.
func (s Setting) IsOfARepeat() bool { return s.Origin == repeatsOrigin }

// Settings returns those of all points.
func (g Grid) Settings() (all []Setting) {
	for _, axis := range g {
		all = append(all, slices.Concat(axis.sets...)...)
	}
	return all
}

// point puts the settings of a case first.
func (g Grid) point(point int) (p Point) {
	p.Index = point
	for _, axis := range g {
		place := point % len(axis.Values)
		point /= len(axis.Values)
		switch axis.Path {
		case schemePath:
			p.Scheme = axis.Values[place]
		case casePath:
			p.Settings = slices.Concat(axis.sets[place], p.Settings)
		default:
			p.Settings = append(p.Settings, axis.sets[place]...)
		}
	}
	return p
}

// Label names a point.
func (g Grid) Label(point int) string {
	parts := g.Values(point)
	for i, axis := range g {
		if !axis.hasNames() {
			parts[i] = axis.Path + "=" + parts[i]
		}
	}
	return strings.Join(parts, ", ")
}
