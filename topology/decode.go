package topology

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology/internal/units"
	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

// The keys and words of a topology file. A test holds the JSON Schema to them.
var (
	topologyKeys = []string{"nodes", "links", "code", "format", "name", "seed", "decoder", "transport", "retries", "timeout", "deadline", "window"}
	codeKeys     = []string{"q", "m", "s", "shots", "nt", "k", "complementary", "r", "modulus", "a", "beta"}
	nodeKeys     = []string{"role", "attack", "dies"}
	attackKeys   = []string{"kind", "dimensions", "shots", "probability"}
	linkKeys     = []string{"from", "to", "capacity", "loss", "burst", "delay", "jitter", "rate", "outage"}
	outageKeys   = []string{"from", "until"}
	momentKeys   = []string{"codeword", "after"}

	decoders    = []lilrs.Decoder{lilrs.LO, lilrs.Unique, lilrs.List}
	transports  = []Transport{Stream, Datagram}
	roles       = []Role{Relay, Source, Sink}
	attackKinds = []AttackKind{Inject, Drop, Pollute, Aligned, Forge, Replay, Flood, Garble, Mute}
)

// A draft is a topology on its way from a file. It knows where each part came
// from, and its code may still be incomplete.
type draft struct {
	*Topology
	root         setting
	nodes, links []setting
	given        partialCode
}

func decodeDraft(root *yamltree.Value, name string) (*draft, error) {
	s := newSetting("", root)
	if format := s.key("format"); format.whole(fileFormat, 1, math.MaxInt32) > fileFormat {
		format.fail("is %s, but this version of Multishot reads format %d; use a newer one", format.value.Text, fileFormat)
	}
	s.allow(topologyKeys)
	d := &draft{root: s, given: decodeCode(s.key("code")), Topology: &Topology{
		Name:      read(s.key("name"), name, parseTopologyName),
		Seed:      read(s.key("seed"), defaultSeed, parseSeed),
		Decoder:   word(s.key("decoder"), decoders),
		Transport: word(s.key("transport"), transports),
		Retries:   s.key("retries").whole(0, 0, maxRetries),
		Timeout:   s.key("timeout").duration(defaultTimeout, minWait, maxWait),
		Deadline:  s.key("deadline").duration(defaultDeadline, minWait, maxWait),
		Window:    s.key("window").whole(0, 0, maxWindow),
	}}
	d.decodeNodes(s.need("nodes", "{s: {role: source}, t: {role: sink}}"))
	capacity := defaultCapacity
	if len(d.given.Nt) > 0 && !d.given.Complementary {
		capacity = slices.Max(d.given.Nt)
	}
	d.links = s.need("links", "[{from: s, to: t, capacity: 16}]").items(maxLinks)
	unsized, wholeLosses := 0, 0
	for _, link := range d.links {
		if d.Links = append(d.Links, decodeLink(link, capacity)); !link.key("capacity").given() {
			unsized++
		}
		if loss := link.key("loss"); loss.given() && isBareOne(loss.value.Text) {
			wholeLosses++
		}
	}
	if wholeLosses > 0 {
		d.note(wholeLossNote, count(wholeLosses, "link"))
	}
	if unsized > 0 {
		d.note("gave %s without a capacity %d packets per shot", count(unsized, "link"), capacity)
	}
	return d, *s.err
}

const wholeLossNote = "read the loss of 1 on %s as 100%%; for one packet in a hundred, write 1%%"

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
		return "", errors.New("which cannot name a folder; try " + quote(safe))
	}
	return text, nil
}

func safeName(text string) string {
	return strings.ReplaceAll(FileName(strings.ReplaceAll(strings.TrimSpace(text), "%", "_")), "%", "_")
}

func (d *draft) decodeNodes(s setting) {
	switch {
	case !s.given():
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
			s.at(entry.Place).fail("has a node %s, %v", quote(entry.Key), err)
		}
		node := s.child(name, entry.Value).at(entry.Place)
		node.allow(nodeKeys)
		d.nodes, d.Nodes = append(d.nodes, node), append(d.Nodes, decodeNode(node, name))
	}
}

func decodeNode(s setting, name string) Node {
	node := Node{Name: name, Role: word(s.key("role"), roles)}
	for _, attack := range s.key("attack").items(maxListed) {
		node.Attacks = append(node.Attacks, decodeAttack(attack))
	}
	if dies := s.key("dies"); dies.given() {
		node.Dies = new(decodeMoment(dies))
	}
	if node.Role != Relay && len(node.Attacks) > 0 {
		s.key("attack").fail("is on a %s, but only a relay can attack; move it to one", node.Role)
	}
	if node.Role != Relay && node.Dies != nil {
		s.key("dies").fail("is on a %s, but only a relay can die; give its links an outage instead", node.Role)
	}
	return node
}

func decodeAttack(s setting) Attack {
	s.allow(attackKeys)
	if kind := s.key("kind"); kind.matches(wordForNothing) {
		kind.path = s.path
		kind.refuseNone()
	}
	attack := Attack{
		Kind:        word(s.need("kind", "inject"), attackKinds),
		Dimensions:  s.key("dimensions").whole(0, 0, maxPackets),
		Probability: read(s.key("probability"), 1, units.Share),
	}
	switch attack.Kind {
	case Flood, Garble:
	case Mute:
		if attack.Dimensions > 0 {
			s.key("dimensions").fail("means nothing to mute, which sends nothing at all; remove it")
		}
	default:
		s.need("dimensions", "2")
	}
	shots := s.key("shots")
	for _, item := range shots.items(maxShots) {
		shot := item.whole(0, 0, maxShots-1)
		if slices.Contains(attack.Shots, shot) {
			item.fail("repeats shot %d; list it once", shot)
		}
		attack.Shots = append(attack.Shots, shot)
	}
	if shots.given() && attack.Shots == nil {
		shots.fail("is empty; list the attacked shots, or remove the key to attack all")
	}
	return attack
}

func decodeLink(s setting, capacity int) Link {
	s.allow(linkKeys)
	link := Link{
		From:     s.name("from"),
		To:       s.name("to"),
		Capacity: s.key("capacity").whole(capacity, 1, maxPackets),
		Loss:     read(s.key("loss"), 0, units.Share),
		Burst:    read(s.key("burst"), 0, within(0, maxBurst, units.Number)),
		Delay:    s.key("delay").duration(0, 0, maxDelay),
		Jitter:   s.key("jitter").duration(0, 0, maxDelay),
		Rate:     read(s.key("rate"), 0, units.Rate),
	}
	if link.Jitter > link.Delay {
		s.key("jitter").fail("is %v, but the delay of %v cannot vary by more than itself; lower jitter or raise delay", link.Jitter, link.Delay)
	}
	if link.Rate > 0 && link.Rate < minRate {
		s.key("rate").fail("is below %s; raise it", units.FormatRate(minRate))
	}
	checkBurst(s.key("burst"), link)
	for _, outage := range s.key("outage").items(maxListed) {
		link.Outages = append(link.Outages, decodeOutage(outage))
	}
	return link
}

// checkBurst refuses runs so short that the gaps between them would have to be
// shorter than one packet.
func checkBurst(s setting, link Link) {
	const rounding = 1e-12
	switch {
	case link.Burst == 0:
	case link.Burst < 1:
		s.fail("is %v, but a run of losses is at least 1 packet long; raise it, or remove it for independent losses", link.Burst)
	case link.Loss == 1:
		s.fail("means nothing when every packet is lost; remove it, or lower loss")
	case link.Loss > link.Burst/(link.Burst+1)+rounding:
		s.fail("is %v, but runs that short cannot lose %s of the packets; raise burst to %v or lower loss",
			link.Burst, units.FormatShare(link.Loss), math.Ceil(link.Loss/(1-link.Loss)-rounding))
	}
}

func decodeOutage(s setting) Outage {
	s.allow(outageKeys)
	outage := Outage{From: decodeMoment(s.need("from", "{codeword: 10}"))}
	if until := s.key("until"); until.given() {
		from, end := outage.From, decodeMoment(until)
		if end.After > 0 && end.After <= from.After || end.After == 0 && end.Codeword <= from.Codeword {
			until.fail("does not come after from; make it later, or remove it for an outage that never ends")
		}
		outage.Until = &end
	}
	return outage
}

func decodeMoment(s setting) Moment {
	s.allow(momentKeys)
	if s.key("codeword").given() == s.key("after").given() {
		s.fail("must be either {codeword: 100} or {after: 2s}")
	}
	return Moment{
		Codeword: s.key("codeword").whole(0, 0, math.MaxInt32),
		After:    s.key("after").duration(0, 0, math.MaxInt64),
	}
}
