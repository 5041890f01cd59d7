//go:build release

package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestReleasedShippedTopologiesKeepTheirOutcomes(t *testing.T) {
	t.Parallel()
	files, err := filepath.Glob(releaseFile(t, "src/topologies/*.yaml"))
	require.NoError(t, err)
	require.NotEmpty(t, files)
	for _, file := range files {
		name := strings.TrimSuffix(filepath.Base(file), ".yaml")
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := newFolder(t)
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

// releasedScenarios are flags for faultyDiamond. A value that holds a space has a ~ for it.
func releasedScenarios() map[string]string {
	const (
		rates   = " --set links.*.rate=20Mbit --set links.2.rate=3Mbit --set links.*.delay=4ms --set links.0.delay=15ms"
		lossy   = " --set links.*.loss=6%"
		outages = " --set links.1.outage=[{from:~{codeword:~5},until:~{codeword:~9}},{from:~{codeword:~30}}]"
		death   = " --set nodes.a.dies={codeword:~20}"
	)
	scenarios := map[string]string{
		"jitter":              lossy + " --set links.*.delay=5ms --set links.*.jitter=5ms",
		"bursts":              lossy + " --set links.*.burst=4",
		"outages":             outages,
		"death":               death,
		"retries":             lossy + " --retries 2",
		"retries past faults": lossy + outages + " --set nodes.a.dies={codeword:~35} --retries 1",
		"retries of attacks":  " --set nodes.a.attack={kind:~aligned,dimensions:~2,probability:~50%} --retries 2",
		"q=2":                 lossy + " --set code={q:~2,m:~24,s:~8,shots:~1,nt:~8,k:~5} --attack a=inject:1 --retries 1",
		"q=9":                 lossy + " --set code.q=9 --attack a=pollute:1",
		"q=16":                lossy + " --set code.q=16 --attack a=aligned:1 --retries 1",
		"complementary":       lossy + " --set code={q:~256,m:~4,s:~2,shots:~3,nt:~4,k:~9,complementary:~true}",
		"unique":              lossy + " --decoder unique --attack a=inject:1",
		"list":                lossy + " --decoder list --attack a=inject:1",
		"planner's code":      lossy + " --set code={}",
		"colluders":           " --attack a=aligned:1 --attack b=aligned:1 --seed 7",
		"mute":                " --set nodes.a.attack={kind:~mute} --set deadline=3s",
		"several attacks":     " --set nodes.b.attack=[{kind:~drop,dimensions:~1,shots:~[0]},{kind:~inject,dimensions:~2,probability:~30%}]",
		"bare flood":          " --set nodes.a.attack={kind:~flood}",
		"bare garble":         " --set nodes.a.attack={kind:~garble,probability:~40%}",
	}
	for _, kind := range []string{"inject", "drop", "pollute", "aligned", "forge", "replay", "flood", "garble"} {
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

func scenarioArguments(line string) []string {
	words := strings.Fields(line)
	for i, word := range words {
		words[i] = strings.ReplaceAll(word, "~", " ")
	}
	return words
}

func TestReleasedSavedTopologiesKeepTheirOutcomes(t *testing.T) {
	t.Parallel()
	for name, flags := range releasedScenarios() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := newFolder(t)
			f.write("net.yaml", faultyDiamond)
			const workload = " --codewords 40 --in-process"
			released := f.command(releaseFile(t, "bin/multishot"), scenarioArguments("run net.yaml --out released"+workload+flags)...).start()
			status := released.status()
			require.FileExists(t, f.file("released/codewords.csv"), &released.stderr)
			// A run that broke in the release may now be done.
			if current := f.start("multishot run released/topology.yaml --out saved" + workload); current.status() != 0 {
				current.expect(status)
			}
			f.requireSameLines("released/codewords.csv", "saved/codewords.csv")
		})
	}
}

func TestReleasedOutcomesHoldOverQUIC(t *testing.T) {
	t.Parallel()
	for _, transport := range []string{"stream", "datagram"} {
		t.Run(transport, func(t *testing.T) {
			f := newFolder(t)
			f.write("net.yaml", faultyDiamond)
			f.input(30_000)
			flags := releasedScenarios()["q=16 with rates"] + " --input input --in-process --transport " + transport
			status := f.command(releaseFile(t, "bin/multishot"), scenarioArguments("run net.yaml --out released"+flags)...).start().status()
			f.run("multishot run released/topology.yaml --input input --out saved", status)
			f.requireSameLines("released/codewords.csv", "saved/codewords.csv")
		})
	}
}
