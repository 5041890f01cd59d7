package topology

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

// Options change a topology as it is loaded. Errors name each by its flag.
type Options struct {
	// Set holds PATH=VALUE for any key of the file. They apply in order, last of all.
	Set []string
	// Source and Sinks choose the ends of an imported graph, by label or as id:7.
	Source string
	Sinks  []string
	// Capacity, if positive, replaces that of every edge or link.
	Capacity int
	// Attacks holds NODE=KIND:DIMENSIONS. They replace a node's attacks in the file.
	Attacks []string
}

// applyFlags gives a topology file the Capacity and Attacks of the options.
func (o Options) applyFlags(root *yamltree.Value) error {
	if o.Capacity > 0 {
		if err := root.Set(yamltree.Place{Origin: "--capacity"}, "links.*.capacity", strconv.Itoa(o.Capacity)); err != nil {
			return err
		}
	}
	return applyAttacks(o.Attacks, func(flag yamltree.Place, name string) (*yamltree.Value, error) {
		if node := root.Get("nodes").Get(name); node != nil {
			return node, nil
		}
		return nil, flag.Errorf("there is no node %s; %s", quote(name), suggest(name, nodeNames(root)))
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
	place := yamltree.Place{Origin: "--attack " + clip(flag)}
	equals := strings.LastIndex(flag, "=")
	if equals < 1 {
		return "", nil, place.Errorf("write it as NODE=KIND:DIMENSIONS, like Denver=inject:2")
	}
	kind, dimensions, sized := strings.Cut(flag[equals+1:], ":")
	if wordForNothing.MatchString(kind) {
		return "", nil, place.Errorf("that is no attack; an empty value removes a node's attacks: --set nodes.%s.attack=", clip(flag[:equals]))
	}
	attack = &yamltree.Value{Place: place}
	attack.Put("kind", yamltree.Text(place, kind))
	if sized {
		attack.Put("dimensions", yamltree.Text(place, dimensions))
	}
	s := newSetting("attack", attack)
	if known := word(s.key("kind"), attackKinds); !sized && known != Mute && known != Flood && known != Garble {
		s.fail("has no dimensions; write it like %s:2", flag)
	}
	decodeAttack(s)
	return strings.TrimSpace(flag[:equals]), attack, *s.err
}

func nodeNames(root *yamltree.Value) []string {
	var names []string
	if nodes := root.Get("nodes"); nodes != nil {
		for _, entry := range nodes.Entries {
			names = append(names, entry.Key)
		}
	}
	return names
}

// assignmentParts splits at the first = that is not part of a quoted name.
var assignmentParts = regexp.MustCompile(`(?s)^((?:"[^"]*"|[^=])*?)=(.*)$`)

func applySet(root *yamltree.Value, assignment string) error {
	place := yamltree.Place{Origin: "--set " + clip(assignment)}
	parts := assignmentParts.FindStringSubmatch(assignment)
	if parts == nil {
		return place.Errorf("write it as PATH=VALUE, like code.k=48")
	}
	path, value := parts[1], parts[2]
	before := nodeNames(root)
	if err := root.Set(place, path, value); err != nil {
		return err
	}
	// A path that leads through a new node is a slip; nodes.NAME={} adds one.
	if after := nodeNames(root); len(after) == len(before)+1 {
		if name := after[len(before)]; strings.Contains(path, name+".") && !strings.HasSuffix(strings.TrimRight(path, `]" `), name) {
			return place.Errorf("there is no node %s; %s", quote(name), suggest(name, before))
		}
	}
	return nil
}

// blame names the flags beside an error that is placed in the file, since they
// may be what made the file's value wrong.
func (o Options) blame(err error) error {
	if err == nil || len(o.Set) == 0 || strings.HasPrefix(err.Error(), "--") {
		return err
	}
	return fmt.Errorf("%w (with --set %s)", err, clip(strings.Join(o.Set, " --set ")))
}
