//go:build release

package main

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestReleasedShippedTopologiesKeepTheirOutcomes(t *testing.T) {
	forEachRelease(t, checkShippedTopologies)
}

func checkShippedTopologies(t *testing.T, r *release) {
	files, err := filepath.Glob(r.file(t, "src/topologies/*.yaml"))
	require.NoError(t, err)
	require.NotEmpty(t, files)
	for _, file := range files {
		name := strings.TrimSuffix(filepath.Base(file), ".yaml")
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := r.newFolder(t)
			const workload = " --codewords 120 --in-process"
			f.runReleased("multishot run " + name + workload + " --out released")
			f.run("multishot run "+name+workload+" --out shipped", 0)
			f.requireSameLines("released/codewords.csv", "shipped/codewords.csv")
			f.run("multishot run released/topology.yaml"+workload+" --out saved", 0)
			f.requireSameLines("released/codewords.csv", "saved/codewords.csv")
		})
	}
}

// faultyDiamond needs part of both paths, so that what happens on either shows in the damage.
const faultyDiamond = `
code: {q: 256, m: 9, s: 4, shots: 3, nt: 8, k: 18}
nodes: {s: {role: source}, a: {}, b: {}, c: {}, t: {role: sink}, u: {role: sink}}
links:
  - {from: s, to: a, capacity: 5}
  - {from: s, to: b, capacity: 7}
  - {from: a, to: c, capacity: 5}
  - {from: b, to: c, capacity: 3}
  - {from: b, to: t, capacity: 7}
  - {from: c, to: t, capacity: 3}
  - {from: c, to: u, capacity: 8}
`

// These are flags for faultyDiamond, as startReleased reads them.
const (
	rates   = " --set links.*.rate=20Mbit --set links.2.rate=3Mbit --set links.*.delay=4ms --set links.0.delay=15ms"
	lossy   = " --set links.*.loss=6%"
	outages = " --set links.1.outage=[{from:~{codeword:~5},until:~{codeword:~9}},{from:~{codeword:~30}}]"
	death   = " --set nodes.a.dies={codeword:~20}"

	// The first release has none of these.
	routing     = " --set recoding=false"
	incremental = " --set repair=incremental"
)

var packetAttacks = []string{"inject", "drop", "pollute", "aligned", "forge", "replay", "flood", "garble"}

// commonScenarios are those that every release can run.
func commonScenarios() map[string]string {
	scenarios := map[string]string{
		"jitter":              lossy + " --set links.*.delay=5ms --set links.*.jitter=5ms",
		"bursts":              lossy + " --set links.*.burst=4",
		"outages":             outages,
		"death":               death,
		"retries":             lossy + " --retries 2",
		"retries past faults": lossy + outages + " --set nodes.a.dies={codeword:~35} --retries 1",
		"retries of attacks":  " --set nodes.a.attack={kind:~aligned,dimensions:~2,probability:~50%} --retries 2",
		"q=2": lossy + " --set code={q:~2,m:~24,s:~8,shots:~1,nt:~8,k:~5}" +
			" --attack a=inject:1 --retries 1",
		"q=9":            lossy + " --set code.q=9 --attack a=pollute:1",
		"q=16":           lossy + " --set code.q=16 --attack a=aligned:1 --retries 1",
		"complementary":  lossy + " --set code={q:~256,m:~4,s:~2,shots:~3,nt:~4,k:~9,complementary:~true}",
		"unique":         lossy + " --decoder unique --attack a=inject:1",
		"list":           lossy + " --decoder list --attack a=inject:1",
		"planner's code": lossy + " --set code={}",
		"colluders":      " --attack a=aligned:1 --attack b=aligned:1 --seed 7",
		"mute":           " --set nodes.a.attack={kind:~mute} --set deadline=3s",
		"several attacks": " --set nodes.b.attack=[{kind:~drop,dimensions:~1,shots:~[0]}," +
			"{kind:~inject,dimensions:~2,probability:~30%}]",
		"bare flood":  " --set nodes.a.attack={kind:~flood}",
		"bare garble": " --set nodes.a.attack={kind:~garble,probability:~40%}",
	}
	for _, kind := range packetAttacks {
		scenarios[kind] = lossy + " --attack a=" + kind + ":2"
	}
	both := map[string]string{}
	for name, flags := range scenarios {
		both[name], both[name+" with rates"] = flags, rates+flags
	}
	both["jitter with rates"] = rates + lossy + " --set links.*.jitter=4ms"
	// The planner's codewords are long.
	both["planner's code with rates"] = lossy + " --set code={} --set links.*.rate=200Mbit"
	return both
}

// schemes are the ways to carry and repair codewords since the second release.
var schemes = []struct{ name, flags string }{
	{"mixing", ""},
	{"routing", routing + " --set code.k=15"},
	{"repeat", " --retries 2"},
	{"incremental", incremental + " --retries 3"},
	{"check at sinks", " --set check={symbols:~1,at:~sinks} --retries 1"},
	{"check at relays", " --set check={symbols:~4,at:~relays} --retries 2" + incremental},
	{"routing with repair", routing + " --set code.k=15 --set check.at=relays --retries 2" + incremental},
}

func attack(node, keys string) string { return " --set nodes." + node + ".attack={" + keys + "}" }

// faults need no network time, so they suit paced and unpaced runs.
func faults() map[string]string {
	const window = ",from:~{codeword:~8},until:~{codeword:~22}"
	faults := map[string]string{
		"bursts":    " --set links.*.burst=6",
		"outages":   outages,
		"death":     death,
		"return":    " --set nodes.b={dies:~{codeword:~10},returns:~{codeword:~18}}",
		"only path": " --set nodes.c={dies:~{codeword:~10},returns:~{codeword:~18}}",
		"changes": " --set links.1.changes=[{at:~{codeword:~9},loss:~30%,burst:~3}," +
			"{at:~{codeword:~25},loss:~0}]",
		"attack window":   attack("b", "kind:~pollute,dimensions:~2,probability:~60%,shots:~[0,2]"+window),
		"mute window":     attack("a", "kind:~mute"+window),
		"adversaries":     " --set adversaries={count:~2,attack:~{kind:~aligned,dimensions:~1}} --seed 3",
		"half the radius": " --set radius=half --attack c=inject:1",
		"small field":     " --set code.q=4 --attack a=inject:1",
	}
	for _, kind := range packetAttacks {
		faults[kind] = attack("a", "kind:~"+kind+",dimensions:~2,probability:~70%")
	}
	return faults
}

// timedFaults act in network time, in which a codeword takes about 2 ms. None sets a link's
// outage or change by "after", since a correction may change the outcomes of those.
func timedFaults() map[string]string {
	const (
		window = ",from:~{after:~15ms},until:~{after:~45ms}"
		grace  = " --set grace=20ms"
		// The moments by time show in the outcomes when each codeword left the source.
		byTime = " --set nodes.a={dies:~{after:~30ms},returns:~{after:~60ms}}"
	)
	return map[string]string{
		"lag":            attack("a", "kind:~lag,delay:~2ms") + grace,
		"rare lag":       attack("b", "kind:~lag,delay:~25ms,probability:~4%") + grace + " --set load=40%",
		"lag by time":    attack("a", "kind:~lag,delay:~3ms"+window) + grace + " --set load=60%",
		"mute":           attack("a", "kind:~mute") + grace,
		"mute by time":   attack("b", "kind:~mute"+window),
		"stall":          attack("a", "kind:~stall,from:~{codeword:~12}") + grace,
		"stall by time":  attack("a", "kind:~stall"+window) + grace,
		"inject by time": attack("b", "kind:~inject,dimensions:~2"+window),
		"flood by time":  attack("a", "kind:~flood"+window),
		"death by time":  " --set nodes.a.dies={after:~40ms}",
		"return by time": byTime,
		"jitter":         attack("a", "kind:~lag,delay:~1ms") + " --set links.*.jitter=4ms --set grace=5ms",
		"poisson":        byTime + " --set load=60% --set arrivals=poisson",
		"payload rate":   byTime + " --set load=1Mbit",
		"window":         byTime + " --set window=2",
		"slower link": byTime + " --set links.1.changes=[{at:~{codeword:~6},rate:~1Mbit,delay:~30ms}," +
			"{at:~{codeword:~14},rate:~0,delay:~1ms}]",
	}
}

// virtualScenarios meet each fault with each scheme, in a paced run.
func virtualScenarios() map[string]string {
	scenarios := map[string]string{}
	for _, group := range []map[string]string{faults(), timedFaults()} {
		for name, fault := range group {
			for _, scheme := range schemes {
				scenarios[name+", "+scheme.name] = rates + lossy + scheme.flags + fault
			}
		}
	}
	return scenarios
}

// realScenarios give each fault two schemes in turn, one without rates and one with rates but no pace.
func realScenarios() map[string]string {
	scenarios, faults := map[string]string{}, faults()
	for i, name := range slices.Sorted(maps.Keys(faults)) {
		first, second := schemes[i%len(schemes)], schemes[(i+3)%len(schemes)]
		scenarios[name+", "+first.name] = lossy + first.flags + faults[name]
		scenarios[name+", "+second.name+", load max"] = rates + " --set load=max" + lossy + second.flags + faults[name]
	}
	return scenarios
}

// checkSavedTopologies runs each scenario with the release, and the topology that it saved with
// today's program. The runs get their own flags, which no topology holds.
func checkSavedTopologies(t *testing.T, r *release, scenarios map[string]string, releasedFlags, currentFlags string) {
	t.Parallel()
	for name, flags := range scenarios {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := r.newFolder(t)
			f.write("net.yaml", faultyDiamond)
			f.input(30_000)
			released := f.startReleased("multishot run net.yaml --out released" + flags + releasedFlags)
			status := released.status()
			require.FileExists(t, f.file("released/codewords.csv"), &released.stderr)
			// A run that broke in the release may now be done.
			current := f.start("multishot run released/topology.yaml --out saved" + currentFlags)
			if current.status() != 0 {
				current.expect(status)
			}
			f.requireSameLines("released/codewords.csv", "saved/codewords.csv")
		})
	}
}

func TestReleasedSavedTopologiesKeepTheirOutcomes(t *testing.T) {
	t.Parallel()
	const (
		inProcess = " --codewords 40 --in-process"
		virtual   = " --codewords 40 --clock virtual"
	)
	for _, r := range releases {
		t.Run(r.name+"/common", func(t *testing.T) {
			checkSavedTopologies(t, r, commonScenarios(), inProcess, inProcess)
		})
	}
	r := secondRelease
	t.Run(r.name+"/virtual", func(t *testing.T) { checkSavedTopologies(t, r, virtualScenarios(), virtual, virtual) })
	t.Run(r.name+"/real", func(t *testing.T) { checkSavedTopologies(t, r, realScenarios(), inProcess, inProcess) })

	// A seed gives the same outcomes on both clocks, if no moment is a time.
	paced, faults := map[string]string{}, faults()
	for i, name := range slices.Sorted(maps.Keys(faults)) {
		name += ", " + schemes[(i+5)%len(schemes)].name
		paced[name] = virtualScenarios()[name]
	}
	t.Run(r.name+"/paced", func(t *testing.T) { checkSavedTopologies(t, r, paced, virtual, inProcess) })
}

func TestReleasedSavedTopologiesKeepTheirOutcomesOverQUIC(t *testing.T) {
	forEachRelease(t, func(t *testing.T, r *release) {
		scenarios := map[string]string{"q=16": commonScenarios()["q=16 with rates"]}
		if r != firstRelease {
			scenarios["paced check"] = virtualScenarios()["return, check at relays"]
			scenarios["paced routing"] = virtualScenarios()["pollute, routing with repair"]
			scenarios["unpaced repair"] = lossy + incremental + " --retries 3" + faults()["aligned"]
		}
		for _, transport := range []string{"stream", "datagram"} {
			t.Run(transport, func(t *testing.T) {
				const file = " --input input"
				checkSavedTopologies(t, r, scenarios, file+" --in-process --transport "+transport, file)
			})
		}
	})
}
