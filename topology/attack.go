package topology

import (
	"cmp"
	"slices"
	"time"

	"go.yaml.in/yaml/v4"

	"github.com/multishot-net/multishot/internal/seed"
	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/planner"
	"github.com/multishot-net/multishot/topology/internal/setting"
	"github.com/multishot-net/multishot/topology/internal/units"
)

// An attackRule is all that this package knows of one kind of attack.
type attackRule struct {
	kind AttackKind
	// sizeKey is the key that says how strong the attack is, if it has one, and
	// exampleSize a value for it, if it must be given.
	sizeKey, exampleSize string
	// effect is how the planner sees it.
	effect planner.Effect
	// isLate means that its neighbours wait for it.
	isLate bool
	// format is the file format that brought the kind, if not the first.
	format int
}

var attackRules = []attackRule{
	{kind: Inject, sizeKey: "dimensions", exampleSize: "2", effect: planner.Inject},
	{kind: Drop, sizeKey: "dimensions", exampleSize: "2", effect: planner.Drop},
	{kind: Pollute, sizeKey: "dimensions", exampleSize: "2", effect: planner.Pollute},
	{kind: Aligned, sizeKey: "dimensions", exampleSize: "2", effect: planner.Align},
	{kind: Forge, sizeKey: "dimensions", exampleSize: "2", effect: planner.Forge},
	{kind: Replay, sizeKey: "dimensions", exampleSize: "2", effect: planner.Replay},
	{kind: Flood, sizeKey: "dimensions", effect: planner.Harmless},
	{kind: Garble, sizeKey: "dimensions", effect: planner.Silence},
	{kind: Mute, effect: planner.Silence, isLate: true},
	{kind: Lag, sizeKey: "delay", exampleSize: "300ms", effect: planner.Silence, isLate: true, format: 2},
	{kind: Stall, effect: planner.Silence, isLate: true, format: 2},
	{kind: Plugin, sizeKey: "dimensions", effect: planner.Align, format: 3},
}

var attackKinds = func() (kinds []AttackKind) {
	for _, rule := range attackRules {
		kinds = append(kinds, rule.kind)
	}
	return kinds
}()

// rule gives an unknown kind no size and no effect.
func (k AttackKind) rule() attackRule {
	if i := slices.Index(attackKinds, k); i >= 0 {
		return attackRules[i]
	}
	return attackRule{kind: k}
}

// isConstant says whether the attack strikes in every shot of a run.
func (a Attack) isConstant() bool {
	return a.Probability == 1 && a.Shots == nil && lasts(a.From, a.Until)
}

// IsAlwaysMute says whether the node is a relay that never sends anything downstream.
func (n Node) IsAlwaysMute() bool {
	return slices.ContainsFunc(n.Attacks, func(a Attack) bool {
		return a.Kind == Mute && a.From == nil && a.isConstant()
	})
}

func (n Node) isAlwaysDead() bool { return n.Dies != nil && lasts(n.Dies, n.Returns) }

// sendsNoPackets says whether an attack empties all of the node's shots.
func (n Node) sendsNoPackets() bool {
	return slices.ContainsFunc(n.Attacks, func(a Attack) bool {
		return a.isConstant() && a.Kind != Lag && a.Kind.rule().effect == planner.Silence
	})
}

// holdsUpShots says whether the node's neighbours may have to wait for it until a shot closes.
func (n Node) holdsUpShots() bool {
	return n.IsAlwaysMute() || slices.ContainsFunc(n.Attacks, func(a Attack) bool { return a.Kind.delays() })
}

// delays says whether the attack acts on the times of shots.
func (k AttackKind) delays() bool { return k == Lag || k == Stall }

// bareFloodCapacities is the capacities that a flood adds unless it names its dimensions.
const bareFloodCapacities = 3

// ExtraPackets returns the packets that the attack sends in a shot beyond a
// link's capacity: a flood's dimensions, or three times the capacity if it has
// none. Other kinds send none.
func (a Attack) ExtraPackets(capacity int) int {
	if a.Kind != Flood {
		return 0
	}
	return cmp.Or(a.Dimensions, bareFloodCapacities*capacity)
}

var attackKeys = setting.Keys[Attack]{
	setting.WordKey("kind", func(a *Attack) *AttackKind { return &a.Kind }, attackKinds),
	setting.OptionalKey("name", func(a *Attack) *string { return &a.Name },
		func(s setting.Value) string { return setting.Read(s, "", parsePluginName) }, setting.Text).Since(3),
	{
		Name: "dimensions",
		Read: func(s setting.Value, a *Attack) { a.Dimensions = s.Whole(0, 0, maxPackets) },
		Write: func(a *Attack) *yaml.Node {
			return setting.OnlyIf(a.Kind.rule().sizeKey == "dimensions", setting.Plain(a.Dimensions))
		},
	},
	setting.OptionalKey("delay", func(a *Attack) *time.Duration { return &a.Delay },
		func(s setting.Value) time.Duration { return s.Duration(0, time.Microsecond, maxWait) },
		setting.Plain).Since(2),
	{
		Name: "shots",
		Read: func(s setting.Value, a *Attack) { a.Shots = decodeShots(s) },
		Write: func(a *Attack) *yaml.Node {
			return setting.OnlyIf(a.Shots != nil, setting.FlowList(a.Shots, setting.Plain))
		},
	},
	{
		Name:  "probability",
		Read:  func(s setting.Value, a *Attack) { a.Probability = setting.Read(s, 1, units.Share) },
		Write: func(a *Attack) *yaml.Node { return setting.OnlyIf(a.Probability != 1, encodeShare(a.Probability)) },
	},
	momentKey("from", func(a *Attack) **Moment { return &a.From }).Since(2),
	momentKey("until", func(a *Attack) **Moment { return &a.Until }).Since(2),
	setting.OptionalKey("options", func(a *Attack) *string { return &a.Options },
		decodeOptions, encodeOptions).Since(3),
}

func decodeAttack(s setting.Value) (attack Attack) {
	s.RefuseNoneIn("kind")
	attackKeys.Decode(s, &attack)
	s.Need("kind", "inject")
	rule := attack.Kind.rule()
	if attack.Dimensions > 0 && rule.sizeKey != "dimensions" {
		s.Key("dimensions").Fail("means nothing to %s; remove it", attack.Kind)
	}
	if attack.Delay > 0 && rule.sizeKey != "delay" {
		s.Key("delay").Fail("means nothing to %s; remove it, or use the kind lag", attack.Kind)
	}
	if rule.exampleSize != "" {
		s.Need(rule.sizeKey, rule.exampleSize)
	}
	for _, key := range []string{"name", "options"} {
		if s.Key(key).Given() && attack.Kind != Plugin {
			s.Key(key).Fail("means nothing to %s; remove it, or use the kind plugin", attack.Kind)
		}
	}
	if attack.Kind == Plugin {
		s.Need("name", "mine")
	}
	if attack.Until != nil && !attack.Until.mayFollow(*cmp.Or(attack.From, &Moment{})) {
		s.Key("until").Fail("does not come after from, or the start; " +
			"make it later, or remove it for an attack that never ends")
	}
	return attack
}

func decodeShots(s setting.Value) (shots []int) {
	for _, item := range s.Items(maxShots) {
		shot := item.Whole(0, 0, maxShots-1)
		if slices.Contains(shots, shot) {
			item.Fail("repeats shot %d; list it once", shot)
		}
		shots = append(shots, shot)
	}
	if s.Given() && shots == nil {
		s.Fail("is empty; list the attacked shots, or remove the key to attack all")
	}
	return shots
}

// adversaries is a request for adversaries at places that the seed chooses. A
// topology keeps the places and not the request, so its keys are never written.
type adversaries struct {
	count   int
	attacks []Attack
}

var adversariesKeys = setting.Keys[adversaries]{
	{Name: "count", Read: func(s setting.Value, a *adversaries) { a.count = s.Whole(0, 0, maxNodes) }},
	{Name: "attack", Read: func(s setting.Value, a *adversaries) { a.attacks = decodeAttacks(s) }},
}

func decodeAdversaries(s setting.Value) (a adversaries) {
	adversariesKeys.Decode(s, &a)
	if s.Given() {
		s.Need("count", "2")
	}
	return a
}

// drawAdversaries turns honest relays into adversaries.
func (d *draft) drawAdversaries() {
	if honest := len(d.honestRelays()); d.wanted.count > honest {
		d.root.Key("adversaries").Key("count").Fail("is %d, but the network has %s; lower it",
			d.wanted.count, phrase.Count(honest, "honest relay"))
	}
	if d.root.Err() != nil || d.wanted.count == 0 {
		return
	}
	if d.wanted.attacks == nil {
		d.wanted.attacks = []Attack{{Kind: Inject, Dimensions: 1, Probability: 1}}
		d.note("adversaries names no attack, so each has {kind: inject, dimensions: 1}")
	}
	d.note("the seed placed the adversaries at %s", phrase.List(d.place(d.wanted)))
}

// place returns the names of the relays that it gives the attacks. Each relay's lot depends
// on the seed and its name alone, so a larger count keeps a smaller one's places.
func (t *Topology) place(wanted adversaries) (names []string) {
	honest, lots := t.honestRelays(), map[int]uint64{}
	for _, i := range honest {
		lots[i] = seed.Derive(t.Seed, "adversaries", t.Nodes[i].Name)
	}
	slices.SortStableFunc(honest, func(a, b int) int { return cmp.Compare(lots[a], lots[b]) })
	for _, i := range slices.Sorted(slices.Values(honest[:wanted.count])) {
		t.Nodes[i].Attacks = slices.Clone(wanted.attacks)
		names = append(names, t.Nodes[i].Name)
	}
	return names
}

// honestRelays returns indices into Nodes.
func (t *Topology) honestRelays() (honest []int) {
	for i, node := range t.Nodes {
		if node.Role == Relay && len(node.Attacks) == 0 {
			honest = append(honest, i)
		}
	}
	return honest
}
