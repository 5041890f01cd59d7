package topology

import (
	"slices"
	"strings"

	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/setting"
)

// checkNetwork checks all that does not depend on the code.
func (d *draft) checkNetwork() error {
	for _, check := range []func(){d.checkNames, d.checkRoles, d.checkLinks, d.checkCycles, d.checkReach} {
		check()
		if d.root.Err() != nil {
			break
		}
	}
	return d.root.Err()
}

// checkNames also spells each link's ends as the nodes are spelled.
func (d *draft) checkNames() {
	known := map[string]string{}
	for i, node := range d.Nodes {
		switch other, taken := known[phrase.Fold(node.Name)]; {
		case taken && other == node.Name:
			d.nodes[i].Fail("is listed twice; keep one, or rename the other")
		case taken:
			d.nodes[i].Fail("differs from %s only in letter case, which some file systems ignore; rename one",
				phrase.Quote(other))
		}
		known[phrase.Fold(node.Name)] = node.Name
	}
	resolve := func(s setting.Value, name *string) {
		spelled, ok := known[phrase.Fold(*name)]
		if !ok && s.Err() == nil {
			s.Fail("is %s, which is not under nodes; %s", phrase.Quote(*name),
				phrase.Suggest(*name, d.names(Source, Relay, Sink)))
		}
		*name = spelled
	}
	for i := range d.Links {
		resolve(d.links[i].Key("from"), &d.Links[i].From)
		resolve(d.links[i].Key("to"), &d.Links[i].To)
	}
}

// names returns the nodes that have one of the roles.
func (t *Topology) names(roles ...Role) []string {
	var names []string
	for _, node := range t.Nodes {
		if slices.Contains(roles, node.Role) {
			names = append(names, node.Name)
		}
	}
	return names
}

// numbers maps each name to its index in Nodes.
func (t *Topology) numbers() map[string]int {
	numbers := make(map[string]int, len(t.Nodes))
	for i, node := range t.Nodes {
		numbers[node.Name] = i
	}
	return numbers
}

func (d *draft) checkRoles() {
	nodes := d.root.Key("nodes")
	switch sources, sinks := d.names(Source), d.names(Sink); {
	case len(sources) == 0:
		nodes.Fail("has no source; give one node {role: source}")
	case len(sources) > 1:
		d.nodes[d.numbers()[sources[1]]].Fail("is a second source, after %s; "+
			"a network has one, so make the other a relay", phrase.Quote(sources[0]))
	case len(sinks) == 0:
		nodes.Fail("has no sink; give a node {role: sink}")
	case len(sinks) > maxSinks:
		nodes.Fail("has %d sinks, but the limit is %d; use fewer", len(sinks), maxSinks)
	}
}

func (d *draft) checkLinks() {
	numbers := d.numbers()
	seen := map[[2]string]int{}
	for i, link := range d.Links {
		s, ends := d.links[i], [2]string{link.From, link.To}
		switch first, repeated := seen[ends]; {
		case link.From == link.To:
			s.Fail("leads from %s to itself, which is a cycle; remove it", phrase.Quote(link.From))
		case repeated:
			s.Fail("leads from %s to %s, as links.%d does; keep one link with their total capacity",
				phrase.Quote(link.From), phrase.Quote(link.To), first)
		}
		seen[ends] = i
	}
	if len(d.Order()) < len(d.Nodes) {
		return // the cycle explains more than the link that closes it
	}
	for i, link := range d.Links {
		if d.Nodes[numbers[link.From]].Role == Sink {
			d.links[i].Fail("leaves the sink %s, but a sink sends nothing; "+
				"put a relay before it, and start the link there", phrase.Quote(link.From))
		}
		if d.Nodes[numbers[link.To]].Role == Source {
			d.links[i].Fail("enters the source %s, but the source receives nothing; remove the link or turn it round",
				phrase.Quote(link.To))
		}
	}
}

func (d *draft) checkCycles() {
	if cycle := d.cycle(); cycle != nil {
		d.links[slices.Max(cycle)].Fail("closes the cycle %s; "+
			"a network must be acyclic, so remove or turn one of these links", d.describePath(cycle))
	}
}

// cycle returns the links of one cycle in their order, or nil.
func (t *Topology) cycle() []int {
	ordered := map[string]bool{}
	for _, name := range t.Order() {
		ordered[name] = true
	}
	// Every node that Order left out has a link from another such node.
	into, node := map[string]int{}, ""
	for i, link := range t.Links {
		if !ordered[link.From] {
			into[link.To], node = i, link.To
		}
	}
	if node == "" {
		return nil
	}
	var walk []int
	for position := map[string]int{}; ; node = t.Links[into[node]].From {
		if at, seen := position[node]; seen {
			slices.Reverse(walk[at:])
			return walk[at:]
		}
		position[node] = len(walk)
		walk = append(walk, into[node])
	}
}

func (t *Topology) describePath(links []int) string {
	const most = 12
	names := []string{phrase.Quote(t.Links[links[0]].From)}
	for _, i := range links {
		names = append(names, phrase.Quote(t.Links[i].To))
	}
	if len(names) > most {
		names = slices.Replace(names, most-2, len(names)-1, "…")
	}
	return strings.Join(names, " -> ")
}

func (d *draft) checkReach() {
	receives, sends := map[string]bool{}, map[string]bool{}
	for _, link := range d.Links {
		sends[link.From], receives[link.To] = true, true
	}
	graph := d.graph()
	for i, cut := range graph.MaxFlows() {
		if cut == 0 {
			d.nodes[graph.Sinks[i]].Fail("is a sink that is unreachable from the source %s; add links that lead to it",
				phrase.Quote(d.names(Source)[0]))
		}
	}
	var deadEnds []string
	for i, node := range d.Nodes {
		switch {
		case node.Role != Relay:
		case !receives[node.Name]:
			d.nodes[i].Fail("is a relay that receives nothing; add a link to it, or remove it")
		case !sends[node.Name]:
			deadEnds = append(deadEnds, node.Name)
		}
	}
	if deadEnds != nil {
		d.note("no link leaves %s, so nothing that arrives there is used; a receiver needs {role: sink}",
			phrase.List(deadEnds))
	}
}

func (t *Topology) note(format string, args ...any) { (*phrase.Notes)(&t.Notes).Add(format, args...) }
