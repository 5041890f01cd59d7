package topology

import (
	"fmt"

	"go.yaml.in/yaml/v4"

	"github.com/multishot-net/multishot/internal/lazy"
	"github.com/multishot-net/multishot/topology/internal/units"
	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

// YAML returns a topology file that loads again to the same value, but for Notes.
// It has the oldest format that holds the topology.
func (t *Topology) YAML() ([]byte, error) {
	root := &yaml.Node{Kind: yaml.MappingNode}
	put(root, "format", plain(t.format()))
	return yaml.Dump(topologyKeys.encode(root, draft{Topology: t}), yaml.WithLineWidth(-1), yaml.WithCompactSeqIndent(false))
}

func (t *Topology) format() int {
	format := topologyKeys.format(draft{Topology: t})
	for _, node := range t.Nodes {
		format = max(format, nodeKeys.format(node))
		for _, attack := range node.Attacks {
			format = max(format, attackKeys.format(attack), attack.Kind.rule().format)
		}
	}
	for _, link := range t.Links {
		format = max(format, linkKeys.format(link))
	}
	return format
}

func encodeNodes(nodes []Node) *yaml.Node {
	mapping := &yaml.Node{Kind: yaml.MappingNode}
	for _, node := range nodes {
		mapping.Content = append(mapping.Content, encodeText(node.Name), nodeKeys.flow(node))
	}
	return mapping
}

func encodeLinks(links []Link) *yaml.Node {
	list := &yaml.Node{Kind: yaml.SequenceNode}
	for _, link := range links {
		list.Content = append(list.Content, linkKeys.flow(link))
	}
	return list
}

func encodeLoad(load OfferedLoad) *yaml.Node {
	switch {
	case load.Max:
		return plain("max")
	case load.Rate != 0:
		return plain(units.FormatRate(load.Rate))
	}
	return encodeShare(load.Share)
}

func encodeShare(share float64) *yaml.Node { return plain(units.FormatShare(share)) }

func plain[T any](value T) *yaml.Node {
	return &yaml.Node{Kind: yaml.ScalarNode, Value: fmt.Sprint(value)}
}

var (
	plainWord = lazy.Regexp(`^\pL[\pL\d_]*$`)
	typedWord = lazy.Regexp(`(?i)^(y|n|yes|no|on|off|true|false|null)$`)
)

// encodeText quotes whatever some YAML reader would not take for text.
func encodeText(text string) *yaml.Node {
	node := plain(text)
	if !plainWord().MatchString(text) || typedWord().MatchString(text) {
		node.Style = yaml.DoubleQuotedStyle
	}
	return node
}

func flowMap() *yaml.Node { return &yaml.Node{Kind: yaml.MappingNode, Style: yaml.FlowStyle} }

func put(mapping *yaml.Node, key string, value *yaml.Node) {
	mapping.Content = append(mapping.Content, plain(key), value)
}

func onlyIf(wanted bool, value *yaml.Node) *yaml.Node {
	if !wanted {
		return nil
	}
	return value
}

func flowList[T any](items []T, encode func(T) *yaml.Node) *yaml.Node {
	list := &yaml.Node{Kind: yaml.SequenceNode, Style: yaml.FlowStyle}
	for _, item := range items {
		list.Content = append(list.Content, encode(item))
	}
	return list
}

func oneOrList[T any](items []T, encode func(T) *yaml.Node) *yaml.Node {
	if len(items) == 1 {
		return encode(items[0])
	}
	return flowList(items, encode)
}

// MarshalYAML writes the code as a topology file does.
func (c Code) MarshalYAML() (any, error) { return encodeCode(c), nil }

// MarshalYAML writes the node as a topology file does, and adds its name.
func (n Node) MarshalYAML() (any, error) {
	node := flowMap()
	put(node, "name", encodeText(n.Name))
	return nodeKeys.encode(node, n), nil
}

// MarshalYAML writes the link as a topology file does.
func (l Link) MarshalYAML() (any, error) { return linkKeys.flow(l), nil }

// MarshalYAML writes the moment as a topology file does.
func (m Moment) MarshalYAML() (any, error) { return momentKeys.flow(m), nil }

// UnmarshalYAML strictly reads a code that leaves nothing to the planner.
func (c *Code) UnmarshalYAML(node *yaml.Node) error {
	return unmarshal(c, node, "code", func(s setting) Code {
		given := decodeCode(s)
		if !given.complete() {
			s.fail("is incomplete; give q, m, s, shots, nt and k")
		}
		return given.code()
	})
}

// UnmarshalYAML strictly reads a node with its name.
func (n *Node) UnmarshalYAML(node *yaml.Node) error {
	return unmarshal(n, node, "node", func(s setting) Node {
		node := decodeNode(s, s.key("name").name(), "name")
		s.needName("name", node.Name)
		return node
	})
}

// UnmarshalYAML strictly reads a link.
func (l *Link) UnmarshalYAML(node *yaml.Node) error {
	return unmarshal(l, node, "link", func(s setting) Link { return decodeLink(s, defaultCapacity) })
}

// UnmarshalYAML strictly reads a moment.
func (m *Moment) UnmarshalYAML(node *yaml.Node) error {
	return unmarshal(m, node, "moment", decodeMoment)
}

func unmarshal[T any](target *T, node *yaml.Node, path string, decode func(setting) T) error {
	value, err := yamltree.FromNode("", node)
	if err != nil {
		return err
	}
	s := newSetting(path, value)
	*target = decode(s)
	return *s.err
}
