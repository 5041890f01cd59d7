package topology

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/multishot-net/multishot/internal/notecomment"
	"github.com/multishot-net/multishot/internal/textfile"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topologies"
	"github.com/multishot-net/multishot/topology/internal/graphfile"
	"github.com/multishot-net/multishot/topology/internal/importer"
	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

// maxRereadBytes bounds the files that are read again to explain an error.
const maxRereadBytes = 1 << 20

// mostPruningWork bounds the links, times the sinks, of a graph that is pruned only for a note.
const mostPruningWork = 10_000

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
// extension tells the format where the content does not.
func Parse(name string, data []byte, o Options) (*Topology, error) {
	d, code, err := parseDraft(name, data, o)
	if err != nil {
		return nil, err
	}
	if err := d.checkFit(code); err != nil {
		return nil, o.assignments().Blame(err)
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
		return nil, fmt.Errorf("%s: no such file, and no shipped topology of that name; %s", path, phrase.Suggest(stem(path), topologies.Names()))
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
	o = o.KeepTraces()
	d, code, err := buildDraft(name, data, o)
	if err != nil && d != nil && d.missesMaxLatency {
		return nil, nil, maxLatencyError{err}
	}
	if err == nil || o.assignments() == nil || len(data) > maxRereadBytes {
		return d, code, o.assignments().Blame(err)
	}
	// An error that the file has by itself is not blamed on a flag.
	unchanged := o
	unchanged.Set, unchanged.later, unchanged.Contest = nil, nil, nil
	if _, _, own := buildDraft(name, data, unchanged); own != nil && own.Error() == err.Error() {
		return nil, nil, err
	}
	return nil, nil, o.assignments().Blame(err)
}

func buildDraft(name string, data []byte, o Options) (*draft, *lilrs.Code, error) {
	text, format, err := decodeText(name, data)
	if err != nil {
		return nil, nil, err
	}
	d, err := buildNetwork(name, text, format, o)
	if err != nil {
		return nil, nil, err
	}
	links := len(d.root.Key("links").Tree.Items)
	if format.IsRead() && !o.Prune && links*len(d.names(Sink)) <= mostPruningWork {
		// A flag that names a node on a detour makes this fail, and then the advice would be wrong.
		o.Prune = true
		if pruned, err := buildNetwork(name, text, format, o); err == nil {
			d.Notes = append(d.Notes, importer.DetourNotes(d.graph(), pruned.graph())...)
		}
	}
	code := d.settleCode()
	if !format.IsRead() {
		d.Notes = append(notecomment.Read(text, d.Notes), d.Notes...)
	}
	return d, code, d.root.Err()
}

// decodeText returns a file's text, and its format if it is a graph.
func decodeText(name string, data []byte) (text string, format graphfile.Format, err error) {
	if len(data) > maxFileBytes {
		return "", format, fmt.Errorf("%s is larger than %d MiB, the limit for a topology or a graph", name, maxFileBytes>>20)
	}
	format = graphfile.DetectBinary(data)
	if format.Name != "" {
		return "", format, format.Refuse(name)
	}
	if text, err = textfile.Decode(data); err != nil {
		return "", format, fmt.Errorf("%s: %w", name, err)
	}
	format = graphfile.Detect(name, text)
	if format.Name != "" && !format.IsRead() {
		return "", format, format.Refuse(name)
	}
	return text, format, nil
}

// buildNetwork returns the checked nodes and links, as the options change them.
func buildNetwork(name, text string, format graphfile.Format, o Options) (*draft, error) {
	root, graph, err := parseTree(name, text, format, o)
	if err != nil {
		return nil, err
	}
	isEarlierCheck := hasEarlierCheck(root)
	if err := o.assignments().Apply(root); err != nil {
		return nil, err
	}
	d, err := decodeDraft(root, safeName(stem(name)), &traceReader{traceCache: o.traces, file: name})
	if err != nil {
		return nil, err
	}
	if isEarlierCheck && d.Check.Symbols > 0 && !d.root.Key("check").Key("secret").Given() {
		d.Check.SecretPerRun = true
	}
	if graph != nil {
		d.Notes = append(graph.FinalNotes(), d.Notes...)
	}
	d.flush, d.contest = o.Flush, o.Contest
	if err := d.checkNetwork(); err != nil {
		return nil, err
	}
	d.noteTraces()
	d.settleCapacities(format.IsRead())
	return d, nil
}

// parseTree gives any format the shape of a topology file. The graph is nil for a file that has it.
func parseTree(
	name, text string, format graphfile.Format, o Options,
) (root *yamltree.Value, graph *importer.Network, err error) {
	if o.Capacity < 0 || o.Capacity > maxPackets {
		return nil, nil, fmt.Errorf("--capacity is %d, but a link carries 1 to %d packets per shot", o.Capacity, maxPackets)
	}
	if format.IsRead() {
		graph, err = importer.Import(format, name, text, importer.Options{
			Source: o.Source, Sinks: o.Sinks, Attributes: o.Attributes, Prune: o.Prune, Capacity: o.Capacity,
			Mentions: o.assignments().Mentions, MostSinks: maxSinks,
		})
		if err != nil {
			return nil, nil, err
		}
		return graph.Root, graph, applyAttacks(o.Attacks, graph.FindNode)
	}
	if root, err = parseYAML(name, text); err != nil {
		return nil, nil, err
	}
	if err := o.refuseGraphFlags(name); err != nil {
		return nil, nil, err
	}
	return root, nil, o.applyFlags(root)
}

// parseYAML names the other kinds of file that are taken for a topology.
func parseYAML(name, text string) (*yamltree.Value, error) {
	root, err := yamltree.Parse(name, text)
	switch foreign := graphfile.DetectYAML(root); {
	case err != nil:
		return nil, err
	case foreign.Name != "":
		return nil, foreign.Refuse(name)
	case root.Get("nodes") != nil:
	case root.Get("node") != nil && root.Get("listen") != nil:
		return nil, fmt.Errorf("%s is one node's config, not a topology; start it with 'multishot source', 'relay' or 'sink', or name the topology that it was prepared from", name)
	case root.Kind != yamltree.Map:
		return nil, root.Errorf("this is not a topology, which has the keys nodes and links, nor a graph in a format that Multishot reads (%s); 'multishot topologies line' prints a topology to start from", graphfile.Formats)
	}
	return root, nil
}

// settleCode completes the code and builds it.
func (d *draft) settleCode() (code *lilrs.Code) {
	undrawn := d.withNodesAndLinksCopied()
	d.drawAdversaries()
	d.checkCombinations()
	d.checkMaxLatency()
	if d.root.Err() != nil {
		return nil
	}
	var err error
	switch {
	case d.contest != nil:
		d.given, code = partialCode{Code: Code{R: 1}}, d.holdContest(undrawn)
		d.MaxLatency = 0 // the adversaries that the winner meets may slow it, and the saved topology must still load
	case d.given.complete():
		if code, err = lilrs.New(lilrs.Params(d.given.code())); err == nil {
			d.Code = d.given.completedBy(code)
			d.checkGivenCodesLatency(code)
		}
	default:
		code, err = d.chooseCode()
	}
	if d.root.Err() != nil {
		return nil
	}
	if err != nil {
		failCode(d.root.Key("code"), err)
		return nil
	}
	d.Code = d.given.completedBy(code)
	d.checkAttackedShots()
	return code
}
