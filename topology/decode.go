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
	"github.com/multishot-net/multishot/topology/internal/setting"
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
	root         setting.Value
	nodes, links []setting.Value
	given        partialCode
	wanted       adversaries
	// flush is Options.Flush.
	flush   *time.Duration
	traces  *traceReader
	contest *Contest
	// missesMaxLatency means that this is what the error is about.
	missesMaxLatency bool
}

// topologyKeys follow the format, which is read before them and depends on them.
var topologyKeys = setting.Keys[draft]{
	{
		Name:  "name",
		Read:  func(s setting.Value, d *draft) { d.Name = setting.Read(s, d.Name, parseTopologyName) },
		Write: func(d *draft) *yaml.Node { return setting.Text(d.Name) },
	},
	setting.ScalarKey("seed", func(d *draft) *uint64 { return &d.Seed },
		func(s setting.Value) uint64 { return setting.Read(s, defaultSeed, parseSeed) }),
	{
		Name:  "code",
		Read:  func(s setting.Value, d *draft) { d.given = decodeCode(s) },
		Write: func(d *draft) *yaml.Node { return encodeCode(d.Code) },
	},
	setting.WordKey("decoder", func(d *draft) *lilrs.Decoder { return &d.Decoder }, decoders),
	setting.WordKey("transport", func(d *draft) *Transport { return &d.Transport }, transports),
	setting.WholeKey("retries", func(d *draft) *int { return &d.Retries }, 0, 0, maxRetries),
	setting.ScalarKey("timeout", func(d *draft) *time.Duration { return &d.Timeout },
		func(s setting.Value) time.Duration { return s.Duration(defaultTimeout, minWait, maxWait) }),
	setting.ScalarKey("deadline", func(d *draft) *time.Duration { return &d.Deadline },
		func(s setting.Value) time.Duration { return s.Duration(defaultDeadline, minWait, maxWait) }),
	setting.WholeKey("window", func(d *draft) *int { return &d.Window }, 0, 0, maxWindow),
	setting.OptionalKey("load", func(d *draft) *OfferedLoad { return &d.Load },
		func(s setting.Value) OfferedLoad { return setting.Read(s, OfferedLoad{}, parseLoad) }, encodeLoad).Since(2),
	setting.ChoiceKey("arrivals", func(d *draft) *bool { return &d.Poisson }, "even", "poisson").Since(2),
	setting.OptionalKey("grace", func(d *draft) *time.Duration { return &d.Grace },
		func(s setting.Value) time.Duration { return s.Duration(0, minGrace, maxWait) }, setting.Plain).Since(2),
	setting.PointerKey("hold", func(d *draft) **float64 { return &d.Hold },
		func(s setting.Value) float64 { return setting.Read(s, 1, units.Share) }, encodeShare).Since(3),
	setting.OptionalKey("max_latency", func(d *draft) *time.Duration { return &d.MaxLatency },
		func(s setting.Value) time.Duration { return s.Duration(0, time.Microsecond, maxWait) },
		setting.Plain).Since(3),
	setting.ChoiceKey("impairment", func(d *draft) *bool { return &d.BelowQUIC }, "above-quic", "below-quic").Since(2),
	setting.OptionalKey("recoding", func(d *draft) *bool { return &d.Routing },
		func(s setting.Value) bool { return !s.Truth() },
		func(bool) *yaml.Node { return setting.Plain(false) }).Since(2),
	setting.ChoiceKey("repair", func(d *draft) *bool { return &d.Incremental }, "repeat", "incremental").Since(2),
	setting.ChoiceKey("radius", func(d *draft) *bool { return &d.HalfRadius }, "full", "half").Since(2),
	setting.OptionalKey("check", func(d *draft) *Check { return &d.Check }, decodeCheck, checkKeys.Flow).Since(3),
	{
		Name:  "nodes",
		Read:  func(s setting.Value, d *draft) { d.decodeNodes(s) },
		Write: func(d *draft) *yaml.Node { return encodeNodes(d.Nodes) },
	},
	{
		Name:  "adversaries",
		Read:  func(s setting.Value, d *draft) { d.wanted = decodeAdversaries(s) },
		Write: func(*draft) *yaml.Node { return nil },
	},
	{
		Name:  "links",
		Read:  func(s setting.Value, d *draft) { d.decodeLinks(s) },
		Write: func(d *draft) *yaml.Node { return encodeLinks(d.Links) },
	},
}

// nestings let an error say where a misplaced key belongs.
var nestings = []setting.Nesting{
	{Under: "code", Path: "code.", Keys: codeKeys.Names(), HasNoMappings: true},
	{Under: "links", Path: "links.*.", Keys: linkKeys.Names()},
	{Under: "nodes", Path: "nodes.NAME.", Keys: nodeKeys.Names()},
	{Under: "nodes", Path: "nodes.NAME.attack.", Keys: attackKeys.Names()},
	{Under: "attack", Path: "attack.", Keys: attackKeys.Names()},
	{Under: "dies", Path: "dies.", Keys: momentKeys.Names()},
	{Under: "check", Path: "check.", Keys: checkKeys.Names()},
	{Under: "adversaries", Path: "adversaries.", Keys: adversariesKeys.Names()},
}

func decodeDraft(root *yamltree.Value, name string, traces *traceReader) (*draft, error) {
	s := setting.New("", root, nestings)
	if format := s.Key("format"); format.Whole(firstFormat, firstFormat, math.MaxInt32) > newestFormat {
		format.Fail("is %s, but this version of Multishot reads formats up to %d; use a newer one",
			format.Tree.Text, newestFormat)
	}
	d := &draft{root: s, Topology: &Topology{Name: name}, traces: traces}
	topologyKeys.Decode(s, d, "format")
	return d, s.Err()
}

func (d *draft) decodeLinks(s setting.Value) {
	d.root.Need("links", "[{from: s, to: t, capacity: 16}]")
	capacity := defaultCapacity
	if len(d.given.Nt) > 0 && !d.given.Complementary {
		capacity = slices.Max(d.given.Nt)
	}
	d.links = s.Items(maxLinks)
	wholeLosses := 0
	for _, link := range d.links {
		d.Links = append(d.Links, decodeLink(link, capacity, d.traces))
		if slices.ContainsFunc(append(link.Key("changes").Items(maxListed), link), hasBareLossOfOne) {
			wholeLosses++
		}
	}
	d.Notes = append(d.Notes, d.traces.notes...)
	if wholeLosses > 0 {
		d.note(wholeLossNote, phrase.Count(wholeLosses, "link"))
	}
}

const wholeLossNote = "read the loss of 1 on %s as 100%%; for one packet in a hundred, write 1%%"

func hasBareLossOfOne(s setting.Value) bool {
	loss := s.Key("loss")
	return loss.Given() && isBareOne(loss.Tree.Text)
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
	return OfferedLoad{}, errors.New("but a load is a share up to 100% of what the links' rates allow, " +
		"a payload rate, or max; write it like 80% or 20Mbit")
}

var checkKeys = setting.Keys[Check]{
	setting.WholeKey("symbols", func(c *Check) *int { return &c.Symbols }, defaultCheckSymbols, 1, maxCheckSymbols),
	setting.ChoiceKey("at", func(c *Check) *bool { return &c.AtRelays }, "sinks", "relays"),
	setting.Key[Check]{
		Name: "secret",
		Read: func(s setting.Value, c *Check) {
			c.SecretPerRun = setting.Word(s, []string{"codeword", "run"}) == "run"
		},
		Write: func(c *Check) *yaml.Node {
			if c.SecretPerRun {
				return setting.Plain("run")
			}
			return setting.Plain("codeword")
		},
	},
}

// hasEarlierCheck says whether a file states a format in which its check had one secret for a run.
func hasEarlierCheck(root *yamltree.Value) bool {
	const firstWithSecret = 3
	s := setting.New("", root, nil)
	return s.Key("check").Given() && s.Key("format").Whole(firstWithSecret, firstFormat, newestFormat) < firstWithSecret
}

func decodeCheck(s setting.Value) (check Check) {
	checkKeys.Decode(s, &check)
	return check
}

var nodeKeys = setting.Keys[Node]{
	setting.WordKey("role", func(n *Node) *Role { return &n.Role }, roles),
	setting.ListKey("attack", func(n *Node) *[]Attack { return &n.Attacks }, decodeAttacks,
		func(attacks []Attack) *yaml.Node { return setting.OneOrList(attacks, attackKeys.Flow) }),
	momentKey("dies", func(n *Node) **Moment { return &n.Dies }),
	momentKey("returns", func(n *Node) **Moment { return &n.Returns }).Since(2),
}

func (d *draft) decodeNodes(s setting.Value) {
	switch {
	case !d.root.Need("nodes", "{s: {role: source}, t: {role: sink}}").Given():
		return
	case s.Tree.Kind != yamltree.Map:
		s.Fail("must map each name to its node, like {s: {role: source}, r: {}, t: {role: sink}}")
		return
	case len(s.Tree.Entries) > maxNodes:
		s.Fail("has %d nodes, but the limit is %d; use fewer", len(s.Tree.Entries), maxNodes)
		return
	}
	for _, entry := range s.Tree.Entries {
		name, err := setting.ParseName(entry.Key)
		if err != nil {
			s.At(entry.Place).Fail("has a node %s, %v", phrase.Quote(entry.Key), err)
		}
		node := s.Child(name, entry.Value).At(entry.Place)
		d.nodes, d.Nodes = append(d.nodes, node), append(d.Nodes, decodeNode(node, name))
	}
}

func decodeNode(s setting.Value, name string, extraKeys ...string) Node {
	node := Node{Name: name}
	nodeKeys.Decode(s, &node, extraKeys...)
	switch {
	case node.Role != Relay && len(node.Attacks) > 0:
		s.Key("attack").Fail("is on a %s, but only a relay can attack; move it to one", node.Role)
	case node.Role != Relay && node.Dies != nil:
		s.Key("dies").Fail("is on a %s, but only a relay can die; give its links an outage instead", node.Role)
	case node.Returns != nil && node.Dies == nil:
		s.Key("returns").Fail("is on a node that never dies; add dies, like dies: {codeword: 10}, or remove it")
	case node.Returns != nil && !node.Returns.mayFollow(*node.Dies):
		s.Key("returns").Fail("does not come after dies; make it later, or remove it for a relay that stays dead")
	}
	return node
}
