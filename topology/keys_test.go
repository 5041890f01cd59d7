package topology

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/lilrs"
)

const frozenSample2 = "testdata/format-2.yaml"

func TestFormat2StillLoads(t *testing.T) {
	got := mustLoad(t, frozenSample2)
	got.Notes = nil
	assert.Equal(t, &Topology{
		Name: "frozen2", Seed: 7, Code: Code{Q: 256, M: 5, S: 2, R: 1, Nt: []int{4, 4}, K: []int{2}},
		Decoder: lilrs.LO, Transport: Stream, Retries: 3, Timeout: defaultTimeout, Deadline: defaultDeadline,
		Load: OfferedLoad{Share: 0.8}, Poisson: true, Grace: 250 * time.Millisecond,
		BelowQUIC: true, Routing: true, Incremental: true, HalfRadius: true, Check: Check{Symbols: 4, AtRelays: true, SecretPerRun: true},
		Nodes: []Node{
			{Name: "s", Role: Source},
			{Name: "a", Role: Relay, Attacks: []Attack{{Kind: Lag, Probability: 1, Delay: 300 * time.Millisecond, From: &Moment{Codeword: 5}, Until: &Moment{Codeword: 9}}}},
			{Name: "b", Role: Relay, Dies: &Moment{After: time.Second}, Returns: &Moment{After: 2 * time.Second}},
			{Name: "c", Role: Relay, Attacks: []Attack{{Kind: Stall, Probability: 1, From: &Moment{After: 3 * time.Second}}}},
			{Name: "t", Role: Sink},
		},
		Links: []Link{
			{From: "s", To: "a", Capacity: 4, Rate: 1e7, Queue: 100},
			{From: "s", To: "b", Capacity: 4},
			{From: "s", To: "c", Capacity: 4},
			{From: "a", To: "t", Capacity: 4, Changes: []Change{
				{At: Moment{Codeword: 10}, Loss: new(0.05), Burst: new(2.0), Delay: new(20 * time.Millisecond), Jitter: new(time.Millisecond), Rate: new(1e6)},
				{At: Moment{Codeword: 20}, Loss: new(0.0), Rate: new(0.0)},
			}},
			{From: "b", To: "t", Capacity: 4},
			{From: "c", To: "t", Capacity: 4},
		},
	}, got)
}

func savedText(t *testing.T, network *Topology) string {
	t.Helper()
	data, err := network.YAML()
	require.NoError(t, err)
	return string(data)
}

func TestFormat1IsSavedAsItWas(t *testing.T) {
	defaults := []string{"format=2", "arrivals=even", "impairment=above-quic", "recoding=true", "repair=repeat", "radius=full", "adversaries.count=0"}
	assert.Equal(t, readText(t, "testdata/format-1-saved.yaml"), savedText(t, mustLoad(t, frozenSample, defaults...)))
}

func TestEachNewKeyIsSavedUnderFormat2(t *testing.T) {
	for _, set := range []string{
		"load=max", "load=20Mbit", "grace=1s", "impairment=below-quic", "recoding=false", "repair=incremental", "radius=half",
		"nodes.r={dies: {codeword: 1}, returns: {after: 1s}}", "nodes.r.attack={kind: stall}", "nodes.r.attack={kind: lag, delay: 1s}",
		"nodes.r.attack={kind: mute, from: {codeword: 0}}", "nodes.r.attack={kind: mute, until: {codeword: 3}}",
		"links.0.queue=5", "links.0.changes={at: {after: 1s}, rate: 0}",
	} {
		network := mustLoad(t, "line", "format=1", set)
		assert.True(t, strings.HasPrefix(savedText(t, network), "format: 2\n"), set)
		assertRoundTrip(t, network)
	}
}

func TestImpossibleKeysAreRefused(t *testing.T) {
	const rated = "links.0.rate=1Mbit "
	for sets, want := range map[string]string{
		"load=80%":           "load is 80% of what the links' rates allow, but no link has a rate at all times",
		rated + "load=0":     "load is 0, but the least is 0.01%",
		rated + "load=120%":  "load is 120%, but a load is a share up to 100%",
		rated + "load=80":    "write it like 80% or 20Mbit",
		"load=1bit":          "but the least is 1kbit",
		"arrivals=poisson":   "arrivals is poisson, but the source is not paced",
		"grace=0":            "grace is 0, but the least is 1ms",
		"check.symbols=65":   "check.symbols is 65, but the limit is 64",
		"check=off":          "to go without it, remove the key",
		"symbols=4":          "did you mean check.symbols?",
		"impairment=below":   "did you mean below-quic?",
		"adversaries={}":     "adversaries has no count",
		"links.0.outage.x=1": "links.0.outage has an unknown key x; its keys are from, until",

		rated + "arrivals=poisson": "at a load of 100% the source's queue grows without end",
		rated + "load=50% links.0.changes.rate=0 links.0.changes.at.after=1s": "no link has a rate at all times",
		"adversaries.count=2": "adversaries.count is 2, but the network has 1 honest relay",
		"adversaries.count=1 adversaries.attack.kind=mute adversaries.attack.shots=9": "adversaries.attack.shots names shot 9",
		"nodes.r.returns.codeword=5":                            "nodes.r.returns is on a node that never dies",
		"nodes.r.dies.codeword=5 nodes.r.returns.codeword=5":    "nodes.r.returns does not come after dies",
		"nodes.r.attack.kind=lag":                               "nodes.r.attack has no delay; add one, like delay: 300ms",
		"nodes.r.attack.kind=mute nodes.r.attack.delay=1s":      "delay means nothing to mute",
		"nodes.r.attack.kind=stall nodes.r.attack.dimensions=1": "dimensions means nothing to stall",
		"nodes.r.attack.kind=mute nodes.r.attack.until.after=0": "until does not come after from, or the start",
		"links.0.changes.at.after=1s":                           "links.0.changes changes nothing",
		"links.0.changes.loss=1%":                               "links.0.changes has no at",
		"links.0.changes.at.after=1s links.0.changes.jitter=1s": "links.0.changes leaves a link whose jitter is 1s, but the delay of 0s cannot vary",
		"transport=datagram code.s=68 check.symbols=9":          "code.s makes a packet 1181 symbols long, with the 9 that check and routing add",
		"transport=datagram code.s=68 check={} recoding=false":  "the largest s that fits is 67",
	} {
		_, err := Load("line", Options{Set: strings.Fields(sets)})
		assert.ErrorContains(t, err, want, sets)
	}
	for changes, want := range map[string]string{
		"[{at: {after: 2s}, loss: 1%}, {at: {after: 1s}, loss: 2%}]":           "changes.1.at comes before a change above it",
		"[{at: {codeword: 1}, burst: 2}, {at: {codeword: 2}, loss: 90%}]":      "changes.1 leaves a link whose burst is 2, but runs that short",
		"[{at: {after: 1s}, delay: 9ms}, {at: {codeword: 1000}, jitter: 5ms}]": "changes.1 leaves a link whose jitter is 5ms",
	} {
		_, err := Load("line", Options{Set: []string{"links.0.changes=" + changes}})
		assert.ErrorContains(t, err, want)
	}
}

func TestKeysWithoutEffectGetANote(t *testing.T) {
	for sets, want := range map[string]string{
		"grace=1s":                                       "ignored grace",
		"grace=1s links.0.rate=1Mbit load=max":           "ignored grace",
		"links.0.rate=1Mbit load=2Mbit arrivals=poisson": "latency grows with the length of the run",
		"links.0.rate=1Mbit load=2Mbit":                  "latency grows with the length of the run",
		"links.*.queue=9":                                "ignored the queue of 2 links",
		"repair=incremental":                             "no effect while retries is 0",
		"check.at=relays adversaries.count=1":            "no relay is honest",
		"adversaries.count=1":                            "each has {kind: inject, dimensions: 1}",
		"radius=half decoder=list":                       "corrects no more than the others",
	} {
		assert.Contains(t, fmt.Sprint(mustLoad(t, "line", strings.Fields(sets)...).Notes), want)
	}
	assert.Empty(t, mustLoad(t, "line", "grace=1s", "load=1Mbit", "links.*.queue=9", "impairment=below-quic", "repair=incremental", "retries=1", "check.at=relays").Notes)
}

func TestAdversariesAreDrawnEvenlyAndExtendEachOther(t *testing.T) {
	const seeds = 150
	first := map[string]int{}
	for seed := range seeds {
		var fewer []string
		for count := range 4 {
			network := mustLoad(t, "butterfly", "code.s=1", fmt.Sprint("seed=", seed), fmt.Sprintf("adversaries={count: %d, attack: {kind: mute}}", count))
			var drawn []string
			for _, node := range network.Nodes {
				if slices.ContainsFunc(node.Attacks, func(a Attack) bool { return a.Kind == Mute }) {
					drawn = append(drawn, node.Name)
				}
			}
			require.Len(t, drawn, count)
			require.Subset(t, drawn, fewer)
			if fewer = drawn; count == 1 {
				first[drawn[0]]++
				assert.NotContains(t, savedText(t, network), "adversaries")
			}
		}
	}
	for _, honest := range []string{"a", "b", "d"} {
		assert.InDelta(t, seeds/3, first[honest], 20)
	}
	assert.Zero(t, first["c"], "it has an attack of its own")
}

func TestOnlyAFloodSendsExtraPackets(t *testing.T) {
	assert.Equal(t, 24, Attack{Kind: Flood}.ExtraPackets(8))
	assert.Equal(t, 5, Attack{Kind: Flood, Dimensions: 5}.ExtraPackets(8))
	assert.Zero(t, Attack{Kind: Inject, Dimensions: 5}.ExtraPackets(8))
}
