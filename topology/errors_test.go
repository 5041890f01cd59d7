package topology

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

const goodFile = `code: {q: 256, m: 17, s: 64, shots: 4, nt: 16, k: 52}
nodes:
  s: {role: source}
  relay: {attack: {kind: inject, dimensions: 2}}
  t: {role: sink}
links:
  - {from: s, to: relay, capacity: 16}
  - {from: relay, to: t, capacity: 17}
`

func TestErrorsNameThePlaceTheCauseAndTheMend(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"code:", "format: 4\ncode:", "net.yaml:1:9: format is 4, but this version of Multishot reads formats up to 3; use a newer one"},
		{"code:", "cod:", "net.yaml:1:1: the topology has an unknown key cod; did you mean code?"},
		{"capacity: 17", "capcity: 17", "net.yaml:8:26: links.1 has an unknown key capcity; did you mean capacity?"},
		{"capacity: 17", "capacity:17", "net.yaml:8:26: links.1 has an unknown key capacity:17; put a space after the colon"},
		{"capacity: 17", "capacity: 17, Capacity: 3", "net.yaml:8:40: links.1 has the key capacity twice; keep one"},
		{"capacity: 17", "capacity: 0", "net.yaml:8:36: links.1.capacity is 0, but the least is 1; raise it"},
		{"capacity: 17", "capacity: 1.5", "net.yaml:8:36: links.1.capacity is 1.5, which is not a whole number; write it in digits, like 8"},
		{"capacity: 17", "capacity: 20000", "net.yaml:8:36: links.1.capacity is 20000, but the limit is 16384; lower it"},
		{"capacity: 17", "capacity: 16000", "net.yaml:8:36: links.1.capacity is 16000, but a link carries at most 16 MiB per shot, which is 15196 packets of this code; lower it or s"},
		{"capacity: 17", "capacity: 12", "net.yaml:5:3: nodes.t has a min-cut of 12 packets per shot, too small for the code: only 48 of a codeword's 64 dimensions can arrive; raise the capacities, lower k or nt, or leave the code to the planner"},
		{"17}", "17, loss}", "net.yaml:8:40: links.1.loss has no value; write one after a colon, or remove the key"},
		{"k: 52", "k: ", "net.yaml:1:48: code.k has no value; write one after a colon, or remove the key"},
		{"code:", "seed:\ncode:", "net.yaml:1:1: seed has no value; write one after a colon, or remove the key"},
		{"dimensions: 2", "dimensions: 2, probability: ", "net.yaml:4:49: nodes.relay.attack.probability has no value; write one after a colon, or remove the key"},
		{"17}", "17, loss: 5}", "net.yaml:8:46: links.1.loss is 5, but a share lies between 0 and 1; write a percentage with its sign, like 5%"},
		{"17}", "17, loss: 0,5}", "net.yaml:8:48: links.1 has an unknown key 5; write decimals with a point, and lists in [brackets]"},
		{"17}", "17, loss: .nan}", "net.yaml:8:46: links.1.loss is .nan, which is not a share; write it like 0.5% or 0.005"},
		{"17}", "17, loss: 90%, burst: 2}", "net.yaml:8:58: links.1.burst is 2, but runs that short cannot lose 90% of the packets; raise burst to 9 or lower loss"},
		{"17}", "17, delay: 10}", "net.yaml:8:47: links.1.delay is 10, which has no unit; write it like 10ms or 2s"},
		{"17}", "17, delay: 1ms, jitter: 2ms}", "net.yaml:8:60: links.1.jitter is 2ms, but the delay of 1ms cannot vary by more than itself; lower jitter or raise delay"},
		{"17}", "17, rate: 10MB/s}", "net.yaml:8:46: links.1.rate is 10MB/s, which is not a rate in bits per second; write it like 500kbit or 100Mbit"},
		{"17}", "17, outage: {from: {codeword: 5}, until: {codeword: 5}}}", "net.yaml:8:77: links.1.outage.until does not come after from; make it later, or remove it for an outage that never ends"},
		{"17}", "17, outage: {from: 5}}", "net.yaml:8:55: links.1.outage.from must be either {codeword: 100} or {after: 2s}"},
		{"to: relay", "to: relai", "net.yaml:7:19: links.0.to is relai, which is not under nodes; did you mean relay?"},
		{"to: t,", "", "net.yaml:8:5: links.1 has no to; add one, like to: NODE"},
		{"to: t,", "to: relay,", "net.yaml:8:5: links.1 leads from relay to itself, which is a cycle; remove it"},
		{"17}", "17}\n  - {from: s, to: relay}", "net.yaml:9:5: links.2 leads from s to relay, as links.0 does; keep one link with their total capacity"},
		{"17}", "17}\n  - {from: t, to: s}", "net.yaml:9:5: links.2 closes the cycle s -> relay -> t -> s; a network must be acyclic, so remove or turn one of these links"},
		{"  - {from: relay, to: t, capacity: 17}", "", "net.yaml:5:3: nodes.t is a sink that is unreachable from the source s; add links that lead to it"},
		{"{from: s, to: relay,", "{from: s, to: t,", "net.yaml:4:3: nodes.relay is a relay that receives nothing; add a link to it, or remove it"},
		{"{role: sink}", "{}", "net.yaml:3:3: nodes has no sink; give a node {role: sink}"},
		{"{role: sink}", "{role: source}", "net.yaml:5:3: nodes.t is a second source, after s; a network has one, so make the other a relay"},
		{"{role: sink}", "sink", "net.yaml:5:3: nodes.t must be a mapping, like {role: ...}; its keys are role, attack, dies, returns"},
		{"{role: sink}", "{role: sink}\n  T: {}", "net.yaml:6:3: nodes.T differs from t only in letter case, which some file systems ignore; rename one"},
		{"{role: sink}", "{role: sink, dies: {after: 1s}}", "net.yaml:5:25: nodes.t.dies is on a sink, but only a relay can die; give its links an outage instead"},
		{"inject", "injection", "net.yaml:4:26: nodes.relay.attack.kind is injection, which is unknown; did you mean inject?"},
		{", dimensions: 2", "", "net.yaml:4:19: nodes.relay.attack has no dimensions; add one, like dimensions: 2"},
		{"dimensions: 2", "dimensions: 2, shots: [4]", "net.yaml:4:56: nodes.relay.attack.shots names shot 4, but the code has 4 shots, counted from 0; name an earlier one or add shots"},
		{"k: 52", "k: 70", "net.yaml:1:51: code.k is 70, but 4 shots of 16 packets carry at most 64; lower k or add a shot"},
		{"q: 256", "q: 6", "net.yaml:1:11: code.q is 6; use a prime power from 2 to 256, such as 2, 3, 16 or 256"},
		{"nt: 16", "nt: 18", "net.yaml:1:44: code.nt is 18 in shot 0, but a shot holds at most m = 17 packets; lower nt or raise m"},
		{"nt: 16", "nt: [16, 16]", "net.yaml:1:44: code.nt lists 2 shots, but shots is 4; give one number per shot, or one for all"},
		{"q: 256, m: 17, s: 64, shots: 4, nt: 16, k: 52", "q: 6", "net.yaml:1:11: code.q is 6; use a prime power from 2 to 256, such as 2, 3, 16 or 256"},
		{"q: 256, m: 17, s: 64, shots: 4, nt: 16, k: 52", "k: 5000", "net.yaml:1:11: code.k is 5000, but 255 shots of 16 packets carry at most 4080; lower k or raise nt"},
		{"code: {q: 256, m: 17, s: 64", "transport: datagram\ncode: {q: 256, m: 17, s: 69", "net.yaml:2:26: code.s makes a packet 1189 symbols long, but a datagram holds 1180; the largest s that fits is 68, or use the stream transport"},
		{"  t:", "\tt:", "net.yaml:5:1: this is not valid YAML: found character that cannot start any token; indent with spaces, not tabs"},
		{"code: ", "code:\u00a0", "net.yaml:1:17: this is not valid YAML: mapping values are not allowed in this context; replace the no-break spaces with plain ones"},
		{"52}", "52", "net.yaml:2:6: this is not valid YAML: did not find expected ',' or '}'; check the indentation, brackets and quotes from line 1 on"},
		{"links:", "---\nlinks:", "net.yaml:7:1: a second document starts here; keep one topology in each file"},
		{"{role: sink}", "&x {attack: *x}", "net.yaml:5:10: values or aliases are nested more than 32 deep; no alias may contain itself"},
		{goodFile, "", "net.yaml: this is not a topology, which has the keys nodes and links, nor a graph in a format that Multishot reads (GML, GraphML, DOT, node-link JSON and edge lists); 'multishot topologies line' prints a topology to start from"},
		{goodFile, "node: {name: r}\nlisten: 127.0.0.1:1", "net.yaml is one node's config, not a topology; start it with 'multishot source', 'relay' or 'sink', or name the topology that it was prepared from"},
		{goodFile, "\x7fELF\x02\x00", "net.yaml: line 1 holds a zero byte, so this is not a text file; unpack it, or save it as UTF-8"},
	} {
		_, err := Parse("net.yaml", []byte(strings.Replace(goodFile, c.old, c.new, 1)), Options{})
		assert.EqualError(t, err, c.want)
	}
}

func TestErrorsNameTheFlag(t *testing.T) {
	for _, c := range []struct {
		Options
		want string
	}{
		{Options{Set: []string{"code.k"}}, "--set code.k: write it as PATH=VALUE, like code.k=48"},
		{Options{Set: []string{"code.kk=3"}}, "--set code.kk=3: code has an unknown key kk; did you mean k?"},
		{Options{Set: []string{"code.k=70"}}, "--set code.k=70: code.k is 70, but 4 shots of 16 packets carry at most 64; lower k or add a shot"},
		{Options{Set: []string{"code.shots=2"}}, "net.yaml:1:51: after --set code.shots=2, code.k is 52, but 2 shots of 16 packets carry at most 32; lower k or add a shot"},
		{Options{Set: []string{"code.k.x=2"}}, "--set code.k.x=2: code.k is a single value, with nothing inside it; set code.k as a whole"},
		{Options{Set: []string{"links.7.loss=1%"}}, "--set links.7.loss=1%: links is a list of 2, which has no item \"7\"; count from 0, or use * for all"},
		{Options{Set: []string{"nodes.relai.role=sink"}}, "--set nodes.relai.role=sink: there is no node relai; did you mean relay?"},
		{Options{Attacks: []string{"relay=drop"}}, "--attack relay=drop: attack has no dimensions; write it like relay=drop:2"},
		{Options{Attacks: []string{"t=drop:1"}}, "--attack t=drop:1: nodes.t.attack is on a sink, but only a relay can attack; move it to one"},
		{Options{Attacks: []string{"x=drop:1"}}, "--attack x=drop:1: there is no node x; choose from s, relay, t"},
		{Options{Set: []string{"k=48"}}, "--set k=48: the topology has an unknown key k; did you mean code.k?"},
		{Options{Set: []string{"loss=1%"}}, "--set loss=1%: the topology has an unknown key loss; did you mean links.*.loss?"},
		{Options{Set: []string{"nodes.relay.dimensions=1"}}, "--set nodes.relay.dimensions=1: nodes.relay has an unknown key dimensions; did you mean attack.dimensions?"},
		{Options{Set: []string{"code.nt=8,8"}}, "--set code.nt=8,8: code.nt is 8,8, but a list needs brackets; write it like [8,8]"},
		{Options{Set: []string{"code={k}"}}, "--set code={k}: code.k has no value; write one after a colon, or remove the key"},
		{Options{Set: []string{"nodes.relay.attack=none"}}, "--set nodes.relay.attack=none: nodes.relay.attack is none; to go without it, remove the key, as an empty value does in --set nodes.relay.attack="},
		{Options{Set: []string{"nodes.relay.attack.kind=off"}}, "--set nodes.relay.attack.kind=off: nodes.relay.attack is off; to go without it, remove the key, as an empty value does in --set nodes.relay.attack="},
		{Options{Attacks: []string{"relay=none"}}, "--attack relay=none: that is no attack; an empty value removes a node's attacks: --set nodes.relay.attack="},
		{Options{Capacity: -1}, "--capacity is -1, but a link carries 1 to 16384 packets per shot"},
		{Options{Source: "s"}, "--source and --sink are for graph files (GML, GraphML, DOT, node-link JSON and edge lists), and net.yaml is read as a topology, which gives its own roles; change one with --set nodes.NAME.role=sink"},
	} {
		_, err := Parse("net.yaml", []byte(goodFile), c.Options)
		assert.EqualError(t, err, c.want)
	}
}

func TestNullAndAnEmptySetLeaveTheDefault(t *testing.T) {
	text := strings.Replace(goodFile, "17}", "17, loss: null, delay}", 1)
	got := mustParse(t, "net.yaml", text, Options{Set: []string{"links.*.delay=", "nodes.relay.attack=", "seed="}})
	assert.Equal(t, Link{From: "relay", To: "t", Capacity: 17}, got.Links[1])
	assert.Empty(t, got.Nodes[1].Attacks)
}

func TestABareLossOfOneGetsANote(t *testing.T) {
	got := mustLoad(t, "line", "links.*.loss=1")
	assert.InDelta(t, 1, got.Links[0].Loss, 0)
	assert.Equal(t, []string{"read the loss of 1 on 2 links as 100%; for one packet in a hundred, write 1%"}, got.Notes)
	assert.Empty(t, mustLoad(t, "line", "links.0.loss=1%", "links.1.loss=100%").Notes)
	assert.Contains(t, mustParse(t, "g.dot", "digraph { s -> t [loss=1]; s -> t }", Options{}).Notes,
		"read a loss of 1 as 100%; if the file gives percentages, add --attribute loss=loss:%")
}

func TestTheLargestInterleavingFitsADatagram(t *testing.T) {
	assert.Equal(t, 68, mustLoad(t, "line", "transport=datagram", "code.s=68").Code.S)
}

func TestLimitsRefuseAtOnce(t *testing.T) {
	var nodes strings.Builder
	for i := range maxNodes {
		fmt.Fprintf(&nodes, "  n%d:\n", i)
	}
	aliases := "a0: &a0 [x, x, x, x, x, x, x, x]\n"
	for i := range 9 {
		aliases += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d, ", i), 8))
	}
	for want, text := range map[string]string{
		"has 10003 nodes, but the limit is 10000": strings.Replace(goodFile, "nodes:\n", "nodes:\n"+nodes.String(), 1),
		"larger than 32 MiB":                      strings.Repeat(" ", maxFileBytes+1),
		"once its aliases are expanded":           aliases,
		"a name is 1 to 200 bytes":                strings.ReplaceAll(goodFile, "relay", strings.Repeat("r", 201)),
	} {
		_, err := Parse("net.yaml", []byte(text), Options{})
		assert.ErrorContains(t, err, want)
	}
}
