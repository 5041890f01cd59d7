package topology

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v4"

	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/units"
	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

var (
	decoders   = []lilrs.Decoder{lilrs.LO, lilrs.Unique, lilrs.List}
	transports = []Transport{Stream, Datagram}
	roles      = []Role{Relay, Source, Sink}
)

// A draft is a topology on its way from a file. It knows where each part came
// from, and its code may still be incomplete.
type draft struct {
	*Topology
	root         setting
	nodes, links []setting
	given        partialCode
	wanted       adversaries
}

// topologyKeys follow the format, which is read before them and depends on them.
var topologyKeys = keys[draft]{
	{
		name:  "name",
		read:  func(s setting, d *draft) { d.Name = read(s, d.Name, parseTopologyName) },
		write: func(d *draft) *yaml.Node { return encodeText(d.Name) },
	},
	scalarKey("seed", func(d *draft) *uint64 { return &d.Seed }, func(s setting) uint64 { return read(s, defaultSeed, parseSeed) }),
	{
		name:  "code",
		read:  func(s setting, d *draft) { d.given = decodeCode(s) },
		write: func(d *draft) *yaml.Node { return encodeCode(d.Code) },
	},
	scalarKey("decoder", func(d *draft) *lilrs.Decoder { return &d.Decoder }, func(s setting) lilrs.Decoder { return word(s, decoders) }),
	scalarKey("transport", func(d *draft) *Transport { return &d.Transport }, func(s setting) Transport { return word(s, transports) }),
	scalarKey("retries", func(d *draft) *int { return &d.Retries }, func(s setting) int { return s.whole(0, 0, maxRetries) }),
	scalarKey("timeout", func(d *draft) *time.Duration { return &d.Timeout },
		func(s setting) time.Duration { return s.duration(defaultTimeout, minWait, maxWait) }),
	scalarKey("deadline", func(d *draft) *time.Duration { return &d.Deadline },
		func(s setting) time.Duration { return s.duration(defaultDeadline, minWait, maxWait) }),
	scalarKey("window", func(d *draft) *int { return &d.Window }, func(s setting) int { return s.whole(0, 0, maxWindow) }),
	optionalKey("load", func(d *draft) *OfferedLoad { return &d.Load },
		func(s setting) OfferedLoad { return read(s, OfferedLoad{}, parseLoad) }, encodeLoad).since(2),
	choiceKey("arrivals", func(d *draft) *bool { return &d.Poisson }, "even", "poisson").since(2),
	optionalKey("grace", func(d *draft) *time.Duration { return &d.Grace },
		func(s setting) time.Duration { return s.duration(0, minGrace, maxWait) }, plain).since(2),
	choiceKey("impairment", func(d *draft) *bool { return &d.BelowQUIC }, "above-quic", "below-quic").since(2),
	optionalKey("recoding", func(d *draft) *bool { return &d.Routing },
		func(s setting) bool { return !s.truth() }, func(bool) *yaml.Node { return plain(false) }).since(2),
	choiceKey("repair", func(d *draft) *bool { return &d.Incremental }, "repeat", "incremental").since(2),
	choiceKey("radius", func(d *draft) *bool { return &d.HalfRadius }, "full", "half").since(2),
	optionalKey("check", func(d *draft) *Check { return &d.Check }, decodeCheck, checkKeys.flow).since(2),
	{name: "nodes", read: func(s setting, d *draft) { d.decodeNodes(s) }, write: func(d *draft) *yaml.Node { return encodeNodes(d.Nodes) }},
	{name: "adversaries", read: func(s setting, d *draft) { d.wanted = decodeAdversaries(s) }, write: func(*draft) *yaml.Node { return nil }},
	{name: "links", read: func(s setting, d *draft) { d.decodeLinks(s) }, write: func(d *draft) *yaml.Node { return encodeLinks(d.Links) }},
}

func decodeDraft(root *yamltree.Value, name string) (*draft, error) {
	s := newSetting("", root)
	if format := s.key("format"); format.whole(firstFormat, firstFormat, math.MaxInt32) > newestFormat {
		format.fail("is %s, but this version of Multishot reads formats up to %d; use a newer one", format.value.Text, newestFormat)
	}
	d := &draft{root: s, Topology: &Topology{Name: name}}
	topologyKeys.decode(s, d, "format")
	return d, *s.err
}

func (d *draft) decodeLinks(s setting) {
	d.root.need("links", "[{from: s, to: t, capacity: 16}]")
	capacity := defaultCapacity
	if len(d.given.Nt) > 0 && !d.given.Complementary {
		capacity = slices.Max(d.given.Nt)
	}
	d.links = s.items(maxLinks)
	wholeLosses := 0
	for _, link := range d.links {
		d.Links = append(d.Links, decodeLink(link, capacity))
		if slices.ContainsFunc(append(link.key("changes").items(maxListed), link), hasBareLossOfOne) {
			wholeLosses++
		}
	}
	if wholeLosses > 0 {
		d.note(wholeLossNote, phrase.Count(wholeLosses, "link"))
	}
}

const wholeLossNote = "read the loss of 1 on %s as 100%%; for one packet in a hundred, write 1%%"

func hasBareLossOfOne(s setting) bool {
	loss := s.key("loss")
	return loss.given() && isBareOne(loss.value.Text)
}

// isBareOne finds the one share that is valid both as a fraction and as a whole percentage.
func isBareOne(text string) bool {
	number, err := units.Number(strings.TrimSpace(text))
	return err == nil && number == 1
}

func parseSeed(text string) (uint64, error) {
	seed, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return 0, errors.New("but a seed is a whole number from 0 to 2^64-1")
	}
	return seed, nil
}

// parseTopologyName keeps the name fit to name a folder of results.
func parseTopologyName(text string) (string, error) {
	if safe := safeName(text); safe != text {
		return "", errors.New("which cannot name a folder; try " + phrase.Quote(safe))
	}
	return text, nil
}

func safeName(text string) string {
	return strings.ReplaceAll(FileName(strings.ReplaceAll(strings.TrimSpace(text), "%", "_")), "%", "_")
}

func parseLoad(text string) (OfferedLoad, error) {
	share, notShare := units.Share(text)
	rate, notRate := units.Rate(text)
	switch {
	case strings.EqualFold(text, "max"):
		return OfferedLoad{Max: true}, nil
	case notShare == nil && share >= minLoad:
		return OfferedLoad{Share: share}, nil
	case notShare == nil:
		return OfferedLoad{}, fmt.Errorf("but the least is %s; raise it", units.FormatShare(minLoad))
	case notRate == nil && rate >= minRate:
		return OfferedLoad{Rate: rate}, nil
	case notRate == nil:
		return OfferedLoad{}, fmt.Errorf("but the least is %s; raise it", units.FormatRate(minRate))
	}
	return OfferedLoad{}, errors.New("but a load is a share up to 100% of what the links' rates allow, a payload rate, or max; write it like 80% or 20Mbit")
}

var checkKeys = keys[Check]{
	scalarKey("symbols", func(c *Check) *int { return &c.Symbols }, func(s setting) int { return s.whole(defaultCheckSymbols, 1, maxCheckSymbols) }),
	choiceKey("at", func(c *Check) *bool { return &c.AtRelays }, "sinks", "relays"),
}

func decodeCheck(s setting) (check Check) {
	checkKeys.decode(s, &check)
	return check
}

var nodeKeys = keys[Node]{
	scalarKey("role", func(n *Node) *Role { return &n.Role }, func(s setting) Role { return word(s, roles) }),
	listKey("attack", func(n *Node) *[]Attack { return &n.Attacks }, each(decodeAttack),
		func(attacks []Attack) *yaml.Node { return oneOrList(attacks, attackKeys.flow) }),
	momentKey("dies", func(n *Node) **Moment { return &n.Dies }),
	momentKey("returns", func(n *Node) **Moment { return &n.Returns }).since(2),
}

func (d *draft) decodeNodes(s setting) {
	switch {
	case !d.root.need("nodes", "{s: {role: source}, t: {role: sink}}").given():
		return
	case s.value.Kind != yamltree.Map:
		s.fail("must map each name to its node, like {s: {role: source}, r: {}, t: {role: sink}}")
		return
	case len(s.value.Entries) > maxNodes:
		s.fail("has %d nodes, but the limit is %d; use fewer", len(s.value.Entries), maxNodes)
		return
	}
	for _, entry := range s.value.Entries {
		name, err := parseName(entry.Key)
		if err != nil {
			s.at(entry.Place).fail("has a node %s, %v", phrase.Quote(entry.Key), err)
		}
		node := s.child(name, entry.Value).at(entry.Place)
		d.nodes, d.Nodes = append(d.nodes, node), append(d.Nodes, decodeNode(node, name))
	}
}

func decodeNode(s setting, name string, extraKeys ...string) Node {
	node := Node{Name: name}
	nodeKeys.decode(s, &node, extraKeys...)
	switch {
	case node.Role != Relay && len(node.Attacks) > 0:
		s.key("attack").fail("is on a %s, but only a relay can attack; move it to one", node.Role)
	case node.Role != Relay && node.Dies != nil:
		s.key("dies").fail("is on a %s, but only a relay can die; give its links an outage instead", node.Role)
	case node.Returns != nil && node.Dies == nil:
		s.key("returns").fail("is on a node that never dies; add dies, like dies: {codeword: 10}, or remove it")
	case node.Returns != nil && !node.Returns.mayFollow(*node.Dies):
		s.key("returns").fail("does not come after dies; make it later, or remove it for a relay that stays dead")
	}
	return node
}
