package topology

import (
	"fmt"
	"regexp"
	"slices"

	"go.yaml.in/yaml/v4"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/topology/internal/units"
	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

// YAML returns a topology file that loads again to the same value, but for Notes.
func (t *Topology) YAML() ([]byte, error) {
	nodes, links := &yaml.Node{Kind: yaml.MappingNode}, &yaml.Node{Kind: yaml.SequenceNode}
	for _, node := range t.Nodes {
		nodes.Content = append(nodes.Content, encodeText(node.Name), encodeNode(flowMap(), node))
	}
	for _, link := range t.Links {
		links.Content = append(links.Content, encodeLink(link))
	}
	root := &yaml.Node{Kind: yaml.MappingNode}
	put(root, "format", plain(fileFormat))
	put(root, "name", encodeText(t.Name))
	put(root, "seed", plain(t.Seed))
	put(root, "code", encodeCode(t.Code))
	put(root, "decoder", plain(t.Decoder))
	put(root, "transport", plain(t.Transport))
	put(root, "retries", plain(t.Retries))
	put(root, "timeout", plain(t.Timeout))
	put(root, "deadline", plain(t.Deadline))
	put(root, "window", plain(t.Window))
	put(root, "nodes", nodes)
	put(root, "links", links)
	return yaml.Dump(root, yaml.WithLineWidth(-1), yaml.WithCompactSeqIndent(false))
}

func plain[T any](value T) *yaml.Node {
	return &yaml.Node{Kind: yaml.ScalarNode, Value: fmt.Sprint(value)}
}

var (
	plainWord = regexp.MustCompile(`^\pL[\pL\d_]*$`)
	typedWord = regexp.MustCompile(`(?i)^(y|n|yes|no|on|off|true|false|null)$`)
)

// encodeText quotes whatever some YAML reader would not take for text.
func encodeText(text string) *yaml.Node {
	node := plain(text)
	if !plainWord.MatchString(text) || typedWord.MatchString(text) {
		node.Style = yaml.DoubleQuotedStyle
	}
	return node
}

func flowMap() *yaml.Node { return &yaml.Node{Kind: yaml.MappingNode, Style: yaml.FlowStyle} }

func put(mapping *yaml.Node, key string, value *yaml.Node) {
	mapping.Content = append(mapping.Content, plain(key), value)
}

func putIf(wanted bool, mapping *yaml.Node, key string, value *yaml.Node) {
	if wanted {
		put(mapping, key, value)
	}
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

func encodeCode(c Code) *yaml.Node {
	nt := c.Nt
	if uniform(nt) {
		nt = nt[:1]
	}
	node := flowMap()
	put(node, "q", plain(c.Q))
	put(node, "m", plain(c.M))
	put(node, "s", plain(c.S))
	put(node, "shots", plain(len(c.Nt)))
	put(node, "nt", oneOrList(nt, plain))
	put(node, "k", oneOrList(c.K, plain))
	putIf(c.Complementary, node, "complementary", plain(true))
	putIf(c.R > 1, node, "r", plain(c.R))
	putIf(len(c.Modulus) > 0, node, "modulus", flowList(c.Modulus, plain))
	putIf(len(c.A) > 0, node, "a", encodeElements(c.A))
	putIf(len(c.Beta) > 0, node, "beta", flowList(c.Beta, encodeElements))
	return node
}

func encodeElements(elements []field.Element) *yaml.Node {
	return flowList(elements, func(element field.Element) *yaml.Node { return flowList(element, plain) })
}

func encodeNode(node *yaml.Node, n Node) *yaml.Node {
	put(node, "role", plain(n.Role))
	putIf(len(n.Attacks) > 0, node, "attack", oneOrList(n.Attacks, encodeAttack))
	if n.Dies != nil {
		put(node, "dies", encodeMoment(*n.Dies))
	}
	return node
}

func encodeAttack(a Attack) *yaml.Node {
	node := flowMap()
	put(node, "kind", plain(a.Kind))
	putIf(a.Kind != Mute, node, "dimensions", plain(a.Dimensions))
	putIf(a.Shots != nil, node, "shots", flowList(a.Shots, plain))
	putIf(a.Probability != 1, node, "probability", plain(units.FormatShare(a.Probability)))
	return node
}

func encodeLink(l Link) *yaml.Node {
	node := flowMap()
	put(node, "from", encodeText(l.From))
	put(node, "to", encodeText(l.To))
	put(node, "capacity", plain(l.Capacity))
	putIf(l.Loss != 0, node, "loss", plain(units.FormatShare(l.Loss)))
	putIf(l.Burst != 0, node, "burst", plain(units.FormatNumber(l.Burst)))
	putIf(l.Delay != 0, node, "delay", plain(l.Delay))
	putIf(l.Jitter != 0, node, "jitter", plain(l.Jitter))
	putIf(l.Rate != 0, node, "rate", plain(units.FormatRate(l.Rate)))
	putIf(len(l.Outages) > 0, node, "outage", oneOrList(l.Outages, encodeOutage))
	return node
}

func encodeOutage(o Outage) *yaml.Node {
	node := flowMap()
	put(node, "from", encodeMoment(o.From))
	if o.Until != nil {
		put(node, "until", encodeMoment(*o.Until))
	}
	return node
}

func encodeMoment(m Moment) *yaml.Node {
	node := flowMap()
	putIf(m.After > 0, node, "after", plain(m.After))
	putIf(m.After <= 0, node, "codeword", plain(m.Codeword))
	return node
}

// MarshalYAML writes the code as a topology file does.
func (c Code) MarshalYAML() (any, error) { return encodeCode(c), nil }

// MarshalYAML writes the node as a topology file does, and adds its name.
func (n Node) MarshalYAML() (any, error) {
	node := flowMap()
	put(node, "name", encodeText(n.Name))
	return encodeNode(node, n), nil
}

// MarshalYAML writes the link as a topology file does.
func (l Link) MarshalYAML() (any, error) { return encodeLink(l), nil }

// MarshalYAML writes the moment as a topology file does.
func (m Moment) MarshalYAML() (any, error) { return encodeMoment(m), nil }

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
		s.allow(slices.Concat([]string{"name"}, nodeKeys))
		return decodeNode(s, s.name("name"))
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
