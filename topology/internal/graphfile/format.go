package graphfile

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/multishot-net/multishot/internal/lazy"
	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

// Formats lists, for a message, those that are read.
const Formats = "GML, GraphML, DOT, node-link JSON and edge lists"

// A Format is a way to write a graph. The zero value is none.
type Format struct {
	// Name continues "the file is".
	Name string
	read func(*builder, string) error
}

// IsRead tells the formats that [Format.Parse] takes from those that are only known.
func (f Format) IsRead() bool { return f.read != nil }

// Refuse says that a file is in a format that is not read.
func (f Format) Refuse(name string) error {
	return fmt.Errorf("%s is %s, which Multishot does not read; it reads topology files, %s, so save the network as one of those", name, f.Name, Formats)
}

var (
	gml      = Format{"GML", readGML}
	graphML  = Format{"GraphML", readGraphML}
	dot      = Format{"DOT", readDOT}
	nodeLink = Format{"node-link JSON", readNodeLink}
	edgeList = Format{"an edge list", readEdgeList}
)

// openings tell a format by the start of its text, after any comments. The first match counts.
var openings = []signature{
	opening(graphML, `(?s)(<.*?)?<(\w+:)?graphml\b`),
	opening(dot, `(strict\s+)?(di)?graph(\s+("[^"]*"|[^\s:{]+))?\s*\{`),
	opening(gml, `(\w+\s+("[^"]*"|[\d.]+)\s+)*graph\s*\[`),
	opening(Format{Name: "GEXF"}, `(?s)<.*?\bgexf\b`),
	opening(Format{Name: "XGMML"}, `(?s)<.*?\bxgmml\b`),
	opening(Format{Name: "an SNDlib network"}, `\?SNDlib|(?s)<.*?sndlib\.zib\.de`),
	opening(Format{Name: "a draw.io drawing"}, `(?s)<.*?\bmx(file|GraphModel)\b`),
	opening(Format{Name: "a web page"}, `<(!doctype\s+)?html\b`),
	opening(Format{Name: "an SVG picture"}, `(?s)(<.*?)?<svg\b`),
	opening(Format{Name: "a Pajek network"}, `\*(vertices|network)\s`),
	opening(Format{Name: "a BRITE topology"}, `Topology:\s*\(\s*\d+ Nodes`),
	opening(Format{Name: "a Matrix Market matrix"}, `%%MatrixMarket`),
	opening(Format{Name: "a DIMACS problem"}, `(c\b.*\n\s*)*p (max|min|sp|edge) +\d+ +\d+`),
	opening(Format{Name: "a LEDA graph"}, `LEDA\.GRAPH`),
	opening(Format{Name: "a REPETITA topology"}, `NODES \d+\s+label\b`),
	opening(Format{Name: "a GDF graph"}, `nodedef>`),
	opening(Format{Name: "a Mermaid diagram"}, `(graph|flowchart) (TD|TB|BT|LR|RL)\b`),
	opening(Format{Name: "an OMNeT++ NED network"}, `(?s)((package|import) [\w.*]+;.*?)?\bnetwork \w+\s*\{`),
	opening(Format{Name: "an ns-2 script"}, `set \w+ \[new Simulator]`),
	opening(Format{Name: "a Mininet script"}, `(?s)("""|'''|from |import ).*?\bmininet\.`),
	opening(Format{Name: "a Git LFS pointer"}, `version https://git-lfs`),
	opening(Format{Name: "Cytoscape JSON"}, `(?s)\{.*?"elements"\s*:\s*[\[{]`),
	opening(Format{Name: "a GNS3 project"}, `(?s)\{.*?"project_id"\s*:`),
}

type signature struct {
	Format
	start lazy.Pattern
}

func opening(f Format, start string) signature {
	return signature{f, lazy.Regexp(`(?i)^(?:` + start + `)`)}
}

var (
	byExtension = map[string]Format{
		".gml": gml, ".graphml": graphML, ".dot": dot, ".gv": dot,
		".csv": edgeList, ".tsv": edgeList, ".edgelist": edgeList, ".edges": edgeList, ".ncol": edgeList,
		".adjlist": adjacencyList, ".tgf": {Name: "in the Trivial Graph Format"}, ".cch": {Name: "a Rocketfuel map"},
	}
	adjacencyList = Format{Name: "an adjacency list"}
	// listOfNodes is in no topology, whose nodes are a mapping.
	listOfNodes = lazy.Regexp(`"nodes"\s*:\s*\[`)
	nodesKey    = lazy.Regexp(`(?im)^\s*["']?(nodes|links)["']?\s*:(\s*$|\s+[\[{&#])`)
	// yamlStart is a key, an item, a flow collection or a mark of YAML.
	yamlStart = lazy.Regexp(`(?m)\A(?:[\[{]|-\s|---|%YAML|` + "```" + `)|^\s*["']?[\w ]+["']?:(?:\s|$)`)
)

// Detect tells a graph's format from its text, or else from the file's name. It
// returns the zero Format for what may be a topology file.
func Detect(name, text string) Format {
	const headBytes = 16 << 10
	body := text[skipBlank(text, true):]
	head := body[:min(len(body), headBytes)]
	extension := strings.ToLower(filepath.Ext(name))
	for _, o := range openings {
		if o.start().MatchString(head) {
			return o.Format
		}
	}
	named, isYAML := byExtension[extension], extension == ".yaml" || extension == ".yml" || extension == ".json"
	switch {
	case strings.HasPrefix(head, "{") && strings.Contains(body, `"nodes"`) && listOfNodes().MatchString(body):
		return nodeLink
	case strings.HasPrefix(head, "<") && named.IsRead():
		return graphML
	case strings.HasPrefix(head, "<") && !isYAML:
		return Format{Name: "XML other than GraphML"}
	case strings.Contains(text[:len(text)-len(body)], "\n# GMT "): // as NetworkX heads one
		return adjacencyList
	case nodesKey().MatchString(head) && (named.Name == "" || named.Name == edgeList.Name):
		return Format{}
	case named.Name != "" || isYAML || head == "":
		return named
	case yamlStart().MatchString(head) && !hasHeader(head):
		return Format{}
	}
	return edgeList
}

// DetectYAML names a YAML or JSON document that describes a network for another tool.
func DetectYAML(root *yamltree.Value) Format {
	switch {
	case root.Get("topology").Get("nodes") != nil:
		return Format{Name: "a containerlab topology"}
	case root.Get("network").Get("graph") != nil && root.Get("hosts") != nil:
		return Format{Name: "a Shadow configuration (its graph, in a file of its own, is GML)"}
	case root.Get("services") != nil && root.Get("nodes") == nil:
		return Format{Name: "a Docker Compose file"}
	case root.Get("provider") != nil && root.Get("nodes") != nil:
		return Format{Name: "a netlab topology"}
	case root.Get("lab") != nil && root.Get("nodes") != nil:
		return Format{Name: "a Cisco Modeling Labs topology"}
	}
	return Format{}
}

// DetectBinary names a file that is not text, if it is of a kind that graphs come in.
func DetectBinary(data []byte) Format {
	for magic, name := range map[string]string{
		"PK\x03\x04":       "a zip archive or a spreadsheet's workbook",
		"\xd0\xcf\x11\xe0": "a spreadsheet's workbook",
		"\x1f\x8b":         "compressed with gzip",
		"\xfd7zXZ":         "compressed with xz",
	} {
		if len(data) >= len(magic) && string(data[:len(magic)]) == magic {
			return Format{Name: name}
		}
	}
	return Format{}
}
