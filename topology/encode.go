package topology

import (
	"cmp"
	"fmt"
	"slices"

	"go.yaml.in/yaml/v4"

	"github.com/multishot-net/multishot/topology/internal/setting"
	"github.com/multishot-net/multishot/topology/internal/units"
	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

// YAML returns a topology file that loads again to the same value, but for Notes.
// It has the oldest format that holds the topology, and a copy of each trace.
func (t *Topology) YAML() ([]byte, error) {
	root := &yaml.Node{Kind: yaml.MappingNode}
	setting.Put(root, "format", setting.Plain(t.format()))
	return yaml.Dump(topologyKeys.Encode(root, draft{Topology: t}), yaml.WithLineWidth(-1),
		yaml.WithCompactSeqIndent(false))
}

func (t *Topology) format() int {
	format := max(firstFormat, topologyKeys.Format(draft{Topology: t}))
	for _, node := range t.Nodes {
		format = max(format, nodeKeys.Format(node))
		for _, attack := range node.Attacks {
			format = max(format, attackKeys.Format(attack), attack.Kind.rule().format)
		}
	}
	for _, link := range t.Links {
		format = max(format, linkKeys.Format(link))
	}
	return format
}

func encodeNodes(nodes []Node) *yaml.Node {
	mapping := &yaml.Node{Kind: yaml.MappingNode}
	for _, node := range nodes {
		mapping.Content = append(mapping.Content, setting.Text(node.Name), nodeKeys.Flow(node))
	}
	return mapping
}

func encodeLinks(links []Link) *yaml.Node {
	list := &yaml.Node{Kind: yaml.SequenceNode}
	written := map[*Trace]*yaml.Node{}
	for _, link := range links {
		mapping := encodeLink(link)
		list.Content = append(list.Content, mapping)
		if link.Trace == nil {
			continue
		}
		// The trace is a link's last key. One that several links follow is written once, with an anchor.
		trace := &mapping.Content[len(mapping.Content)-1]
		if first := written[link.Trace]; first != nil {
			first.Anchor = cmp.Or(first.Anchor, fmt.Sprint("trace", len(list.Content)))
			*trace, mapping.Style = &yaml.Node{Kind: yaml.AliasNode, Value: first.Anchor, Alias: first}, yaml.FlowStyle
		} else {
			written[link.Trace] = *trace
		}
	}
	return list
}

// encodeLink leaves out the means of a trace, and gives its rows lines of their own.
func encodeLink(link Link) *yaml.Node {
	if link.Trace == nil {
		return linkKeys.Flow(link)
	}
	isMean := func(k setting.Key[Link]) bool { return link.Trace.givesKey(k.Name) }
	own := slices.DeleteFunc(slices.Clone(linkKeys), isMean)
	return own.Encode(&yaml.Node{Kind: yaml.MappingNode}, link)
}

func encodeLoad(load OfferedLoad) *yaml.Node {
	switch {
	case load.Max:
		return setting.Plain("max")
	case load.Rate != 0:
		return setting.Plain(units.FormatRate(load.Rate))
	}
	return encodeShare(load.Share)
}

func encodeShare(share float64) *yaml.Node { return setting.Plain(units.FormatShare(share)) }

// MarshalYAML writes the code as a topology file does.
func (c Code) MarshalYAML() (any, error) { return encodeCode(c), nil }

// MarshalYAML writes the node as a topology file does, and adds its name.
func (n Node) MarshalYAML() (any, error) {
	node := setting.FlowMap()
	setting.Put(node, "name", setting.Text(n.Name))
	return nodeKeys.Encode(node, n), nil
}

// MarshalYAML writes the link as a topology file does.
func (l Link) MarshalYAML() (any, error) { return encodeLink(l), nil }

// MarshalYAML writes the moment as a topology file does.
func (m Moment) MarshalYAML() (any, error) { return momentKeys.Flow(m), nil }

// UnmarshalYAML strictly reads a code that leaves nothing to the planner.
func (c *Code) UnmarshalYAML(node *yaml.Node) error {
	return unmarshal(c, node, "code", func(s setting.Value) Code {
		given := decodeCode(s)
		if !given.complete() {
			s.Fail("is incomplete; give q, m, s, shots, nt and k")
		}
		return given.code()
	})
}

// UnmarshalYAML strictly reads a node with its name.
func (n *Node) UnmarshalYAML(node *yaml.Node) error {
	return unmarshal(n, node, "node", func(s setting.Value) Node {
		node := decodeNode(s, s.Key("name").Name(), "name")
		s.NeedName("name", node.Name)
		return node
	})
}

// UnmarshalYAML strictly reads a link.
func (l *Link) UnmarshalYAML(node *yaml.Node) error {
	return unmarshal(l, node, "link", func(s setting.Value) Link {
		return decodeLink(s, defaultCapacity, &traceReader{traceCache: &traceCache{}})
	})
}

// UnmarshalYAML strictly reads a moment.
func (m *Moment) UnmarshalYAML(node *yaml.Node) error {
	return unmarshal(m, node, "moment", decodeMoment)
}

func unmarshal[T any](target *T, node *yaml.Node, path string, decode func(setting.Value) T) error {
	value, err := yamltree.FromNode("", node)
	if err != nil {
		return err
	}
	s := setting.New(path, value, nestings)
	*target = decode(s)
	return s.Err()
}
