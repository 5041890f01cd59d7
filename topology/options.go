package topology

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/multishot-net/multishot/topology/internal/graphfile"
	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/setting"
	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

// Options change a topology as it is loaded. Errors name each by its flag.
type Options struct {
	// Set holds PATH=VALUE for any key of the file. They apply in order, after the other fields.
	Set []string
	// Source and Sinks choose the ends of an imported graph, by label or as id:7.
	Source string
	Sinks  []string
	// Attributes holds KEY=NAME[:UNIT], to read a link's key from a graph's
	// attribute. An empty NAME reads none.
	Attributes []string
	// Prune keeps only the links of a graph that the sinks' max-flows need.
	Prune bool
	// Capacity, if positive, replaces that of every edge or link.
	Capacity int
	// Attacks holds NODE=KIND:DIMENSIONS, NODE=lag:DELAY or NODE=plugin:NAME.
	// They replace a node's attacks in the file.
	Attacks []string

	// Flush is set for a tunnel, whose repair is incremental. A code that the planner
	// chooses then takes at most this long on a link, if a safe one can.
	Flush *time.Duration

	// Contest, if not nil, chooses the code.
	Contest *Contest

	// later apply after Set.
	later  setting.Assignments
	traces *traceCache
}

// With returns options that also apply an assignment, PATH=VALUE, after those
// of Set and of earlier calls. Errors name it by its origin, such as "--seed 3".
func (o Options) With(origin, pathAndValue string) Options {
	o.later = append(slices.Clip(o.later), setting.Assignment{Origin: phrase.Clip(origin), Text: pathAndValue})
	return o
}

// WithDefault is [Options.With] for a top-level key, KEY=VALUE, that applies
// only if neither the file nor an earlier assignment gives that key.
func (o Options) WithDefault(origin, keyAndValue string) Options {
	o = o.With(origin, keyAndValue)
	o.later[len(o.later)-1].IsDefault = true
	return o
}

func (o Options) assignments() setting.Assignments {
	var all setting.Assignments
	for _, text := range o.Set {
		all = append(all, setting.Assignment{Origin: "--set " + phrase.Clip(text), Text: text})
	}
	return append(all, o.later...)
}

// refuseGraphFlags refuses, for a topology file, the options that only a graph file takes.
func (o Options) refuseGraphFlags(name string) error {
	const problem = "%s for graph files (" + graphfile.Formats + "), and %s is read as a topology, " +
		"which gives its own %s"
	switch {
	case o.Source != "" || len(o.Sinks) > 0:
		return fmt.Errorf(problem, "--source and --sink are", name, "roles; change one with --set nodes.NAME.role=sink")
	case len(o.Attributes) > 0:
		return fmt.Errorf(problem, "--attribute is", name, "values; change one with --set, like 'links.*.delay=5ms'")
	case o.Prune:
		return fmt.Errorf(problem, "--prune is", name,
			"links; remove those that you do not want, or import the graph again")
	}
	return nil
}

// applyFlags gives a topology file the Capacity and Attacks of the options.
func (o Options) applyFlags(root *yamltree.Value) error {
	if o.Capacity > 0 {
		flag := yamltree.Place{Origin: "--capacity"}
		if err := root.Set(flag, "links.*.capacity", strconv.Itoa(o.Capacity)); err != nil {
			return err
		}
	}
	return applyAttacks(o.Attacks, func(flag yamltree.Place, name string) (*yamltree.Value, error) {
		if node := root.Get("nodes").Get(name); node != nil {
			return node, nil
		}
		return nil, flag.Errorf("there is no node %s; %s", phrase.Quote(name),
			phrase.Suggest(name, root.Get("nodes").Keys()))
	})
}

func applyAttacks(flags []string, find func(flag yamltree.Place, name string) (*yamltree.Value, error)) error {
	replaced := map[*yamltree.Value]bool{}
	for _, flag := range flags {
		name, attack, err := parseAttackFlag(flag)
		if err != nil {
			return err
		}
		node, err := find(attack.Place, name)
		if err != nil {
			return err
		}
		if !replaced[node] {
			node.Put("attack", &yamltree.Value{Place: attack.Place, Kind: yamltree.List})
			replaced[node] = true
		}
		node.Get("attack").Items = append(node.Get("attack").Items, attack)
	}
	return nil
}

func parseAttackFlag(flag string) (node string, attack *yamltree.Value, err error) {
	place := yamltree.Place{Origin: "--attack " + phrase.Clip(flag)}
	equals := strings.LastIndex(flag, "=")
	if equals < 1 {
		return "", nil, place.Errorf("write it as NODE=KIND:DIMENSIONS, like Denver=inject:2")
	}
	kind, size, sized := strings.Cut(flag[equals+1:], ":")
	if setting.IsWordForNothing(kind) {
		return "", nil, place.Errorf("that is no attack; "+
			"an empty value removes a node's attacks: --set nodes.%s.attack=", phrase.Clip(flag[:equals]))
	}
	attack = &yamltree.Value{Place: place}
	attack.Put("kind", yamltree.Text(place, kind))
	s := setting.New("attack", attack, nestings)
	switch rule := setting.Word(s.Key("kind"), attackKinds).rule(); {
	case rule.kind == Plugin && sized:
		attack.Put("name", yamltree.Text(place, size))
	case rule.kind == Plugin:
		s.Fail("has no name; write it like %s:mine", flag)
	case sized:
		attack.Put(cmp.Or(rule.sizeKey, "dimensions"), yamltree.Text(place, size))
	case rule.exampleSize != "":
		s.Fail("has no %s; write it like %s:%s", rule.sizeKey, flag, rule.exampleSize)
	}
	decodeAttack(s)
	return strings.TrimSpace(flag[:equals]), attack, s.Err()
}
