package topology

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/multishot-net/multishot/internal/textfile"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topologies"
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

// Load reads a topology file or a graph file, or else the shipped topology of
// that name.
func Load(pathOrShippedName string, o Options) (*Topology, error) {
	data, err := readTopology(pathOrShippedName)
	if err != nil {
		return nil, err
	}
	return Parse(pathOrShippedName, data, o)
}

// Parse is [Load] for a file's content. The name appears in errors, and its
// extension tells the format.
func Parse(name string, data []byte, o Options) (*Topology, error) {
	d, code, err := parseDraft(name, data, o)
	if err != nil {
		return nil, err
	}
	if err := d.checkFit(code); err != nil {
		return nil, o.blame(err)
	}
	return d.Topology, nil
}

func readTopology(path string) ([]byte, error) {
	info, err := os.Stat(path)
	if err != nil || info.IsDir() {
		if data, ok := topologies.Read(strings.ToLower(path)); ok {
			return data, nil
		}
	}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s: no such file, and no shipped topology of that name; %s", path, suggest(stem(path), topologies.Names()))
	case err == nil && info.IsDir():
		return nil, fmt.Errorf("%s is a folder; name a topology file or a graph file", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, maxFileBytes+1))
}

func stem(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }

// parseDraft returns a checked network and a possible code, which may not fit it.
func parseDraft(name string, data []byte, o Options) (*draft, *lilrs.Code, error) {
	root, notes, err := parseTree(name, data, o)
	if err != nil {
		return nil, nil, err
	}
	for _, assignment := range o.Set {
		if err := applySet(root, assignment); err != nil {
			return nil, nil, err
		}
	}
	d, err := decodeDraft(root, safeName(stem(name)))
	if err != nil {
		return nil, nil, o.blame(err)
	}
	d.Notes = notes
	if err := d.checkNetwork(); err != nil {
		return nil, nil, o.blame(err)
	}
	code := d.settleCode()
	return d, code, o.blame(*d.root.err)
}

// parseTree gives any format the shape of a topology file.
func parseTree(name string, data []byte, o Options) (root *yamltree.Value, notes []string, err error) {
	switch {
	case len(data) > maxFileBytes:
		return nil, nil, fmt.Errorf("%s is larger than %d MiB, the limit for a topology or a graph", name, maxFileBytes>>20)
	case o.Capacity < 0 || o.Capacity > maxPackets:
		return nil, nil, fmt.Errorf("--capacity is %d, but a link carries 1 to %d packets per shot", o.Capacity, maxPackets)
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", name, err)
	}
	if o.Source != "" || len(o.Sinks) > 0 {
		return nil, nil, fmt.Errorf("--source and --sink are for graph files, and %s gives its own roles; change one with --set nodes.NAME.role=sink", name)
	}
	if root, err = yamltree.Parse(name, text); err != nil {
		return nil, nil, err
	}
	if root.Kind != yamltree.Map {
		return nil, nil, root.Errorf("this is not a topology, which has the keys nodes and links; 'multishot topologies line' prints one to start from")
	}
	return root, nil, o.applyFlags(root)
}

// applyFlags gives a topology file the Capacity and Attacks of the options.
func (o Options) applyFlags(root *yamltree.Value) error {
	if o.Capacity > 0 {
		if err := root.Set(yamltree.Place{Origin: "--capacity"}, "links.*.capacity", strconv.Itoa(o.Capacity)); err != nil {
			return err
		}
	}
	replaced := map[*yamltree.Value]bool{}
	for _, flag := range o.Attacks {
		name, attack, err := parseAttackFlag(flag)
		if err != nil {
			return err
		}
		node := root.Get("nodes").Get(name)
		if node == nil {
			return unknownNode(attack.Place, name, root)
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

func unknownNode(flag yamltree.Place, name string, root *yamltree.Value) error {
	return flag.Errorf("there is no node %s; %s", quote(name), suggest(name, nodeNames(root)))
}

func applySet(root *yamltree.Value, assignment string) error {
	place := yamltree.Place{Origin: "--set " + clip(assignment)}
	path, value, ok := strings.Cut(assignment, "=")
	if !ok {
		return place.Errorf("write it as PATH=VALUE, like code.k=48")
	}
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

// settleCode completes the code and builds it.
func (d *draft) settleCode() *lilrs.Code {
	s := d.root.key("code")
	if !d.given.complete() {
		s.fail("is incomplete; give q, m, s, shots, nt and k")
		return nil
	}
	d.Code = d.given.code()
	code, err := lilrs.New(lilrs.Params(d.Code))
	if err != nil {
		failCode(s, err)
		return nil
	}
	d.checkAttackedShots()
	return code
}
