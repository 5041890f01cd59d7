//go:build release

package main

import (
	"encoding/csv"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func (f folder) table(name string) [][]string {
	f.Helper()
	rows, err := csv.NewReader(strings.NewReader(f.read(name))).ReadAll()
	require.NoError(f, err)
	return rows
}

// assertSameCells allows the current table more columns.
func (f folder) assertSameCells(released, current string) {
	f.Helper()
	want, got := f.table(released), f.table(current)
	require.Len(f, got, len(want), current)
	for i, row := range want {
		assert.Equal(f, row, got[i][:min(len(row), len(got[i]))], "row %d of %s", i, current)
	}
}

// prose matches the paths of sentences, which may be reworded.
var prose = regexp.MustCompile(`\.notes\.\d+$`)

// assertSameValues allows the current JSON more keys, and a value where the release has null.
func assertSameValues(t *testing.T, what, released, current string) {
	t.Helper()
	want, got := leaves(t, released), leaves(t, current)
	for _, path := range slices.Sorted(maps.Keys(want)) {
		// The plan has been corrected since, and gives no latency where retries decide it.
		switch isPlanned := strings.Contains(path, ".predicted_"); {
		case want[path] == nil || prose.MatchString(path):
		case strings.HasSuffix(path, ".predicted_latency_seconds") && got[path] == nil:
		case isPlanned:
			require.InEpsilon(t, want[path], got[path], 0.01, "%s, at %s", what, path)
		default:
			require.Equal(t, want[path], got[path], "%s, at %s", what, path)
		}
	}
}

func TestReleasedCapturesOpenWhole(t *testing.T) { forEachRelease(t, checkCaptures) }

func checkCaptures(t *testing.T, r *release) {
	runs := map[string]string{
		"butterfly": "butterfly --codewords 5 --set links.*.loss=3% --retries 1",
		"paper":     "paper --codewords 30 --transport datagram",
	}
	if r != firstRelease {
		const repaired = " --codewords 6 --set links.*.loss=8% --set links.*.rate=200Mbit --retries 2" + incremental
		runs["check"] = "butterfly --set check.at=relays" + repaired
		runs["routing"] = "butterfly --set code.k=36" + routing + repaired
	}
	for name, flags := range runs {
		t.Run(name, func(t *testing.T) {
			f := r.newFolder(t)
			f.runReleased("multishot run --capture --out run " + flags)
			for _, view := range []string{"", "--decode", "--decode --decoder unique", "--ranks", "--packets"} {
				line := "multishot inspect run --json " + view
				assertSameValues(t, line, f.runReleased(line).stdout.String(), f.run(line, 0).stdout.String())
			}
		})
	}
}

func TestReleasedSimShardsMerge(t *testing.T) { forEachRelease(t, checkSimShards) }

func checkSimShards(t *testing.T, r *release) {
	for name, study := range map[string]string{
		"paper": "--q 3 --m 3 --s 3 --nt 3,3 --k 3 --deletions 1 --insertions 5,6 --failures 10 --trials 3000 --save 2",
		"bytes": "--m 5 --s 4 --nt 4,4 --k 4 --deletions 1 --insertions 12,13 --trials 50 --save 1 --decoder unique",
	} {
		t.Run(name, func(t *testing.T) {
			f := r.newFolder(t)
			f.runReleased("multishot sim --shard 1/2 --out 1 " + study)
			f.runReleased("multishot sim --shard 2/2 --out 2 " + study)
			f.run("multishot sim --shard 2/2 --out new-2 "+study, 0)
			want := f.runReleased("multishot sim merge 1 2 --json --out released").stdout.String()
			for out, shards := range map[string]string{"merged": "1 2", "mixed": "1 new-2"} {
				got := f.run("multishot sim merge --json --out "+out+" "+shards, 0).stdout.String()
				assertSameValues(t, out, want, got)
				f.assertSameCells("released/sim.csv", out+"/sim.csv")
				f.requireSameLines("released/failures.jsonl", out+"/failures.jsonl")
			}
			const decode = "multishot decode released/failures.jsonl"
			assertSameValues(t, decode, f.runReleased(decode).stdout.String(), f.run(decode, 0).stdout.String())
		})
	}
}

// smallLine is quick to plan, which compare does for each scheme.
const smallLine = `
code: {q: 256, m: 5, s: 4, shots: 2, nt: 4}
nodes: {s: {role: source}, r: {attack: {kind: inject, dimensions: 1}}, t: {role: sink}}
links: [{from: s, to: r, capacity: 5}, {from: r, to: t, capacity: 5}]
`

func TestReleasedSweepsMergeAndResume(t *testing.T) { forEachRelease(t, checkSweeps) }

func checkSweeps(t *testing.T, r *release) {
	studies := map[string]string{
		"butterfly":      "sweep butterfly --vary links.*.loss=0%,4% --case weak:code.k=56 --case strong",
		"planner's code": "sweep combination --vary links.*.loss=0%,1%",
		"rates":          "sweep line --vary links.*.rate=200Mbit,400Mbit --set links.*.loss=2% --retries 1",
	}
	if r != firstRelease {
		const paced = " --set links.*.rate=10Mbit --set links.*.loss=3% --clock virtual"
		studies["virtual clock"] = "sweep line --vary load=50%,90% --retries 2" + incremental + paced
		studies["graph with nt"] = "sweep paths.csv --source s --sink t --set code.nt=16 --vary code.k=40,48" + paced
		studies["compare"] = "compare small.yaml --schemes routing,rlnc+check,llrs,lilrs" + paced
		studies["all schemes"] = "compare small.yaml --vary links.*.delay=1ms,2ms" + paced
		studies["polluter"] = "sweep line --set code= --vary links.*.delay=1ms,2ms --attack r=pollute:6" + paced
		studies["compared polluter"] = "compare line --schemes llrs,lilrs --attack r=pollute:4" + paced
		studies["compared graph"] = "compare paths.csv --source s --sink t --schemes rlnc,lilrs --attack a=inject:1" + paced
		studies["check"] = "sweep line --vary check.symbols=2,4 --attack r=inject:1" + paced
	}
	for name, study := range studies {
		t.Run(name, func(t *testing.T) {
			f := r.newFolder(t)
			f.write("small.yaml", smallLine)
			f.write("paths.csv", "source,target\ns,a\ns,b\ns,c\na,t\nb,t\nc,t\n")
			sweep := "multishot " + study + " --codewords 6 --in-process"
			merge := "multishot " + strings.Fields(study)[0] + " merge 1 2 --json --out "
			f.runReleased(sweep + " --repeats 2 --shard 1/2 --out 1")
			f.runReleased(sweep + " --repeats 2 --shard 2/2 --out 2")
			want := f.runReleased(merge + "released").stdout.String()
			assertSameValues(t, "merge", want, f.run(merge+"merged", 0).stdout.String())
			f.assertSameCells("released/sweep.csv", "merged/sweep.csv")
			f.assertSameCells("released/runs.csv", "merged/runs.csv")

			first := f.read("1/runs/1.json")
			require.NoError(t, os.Rename(f.file("1/runs/3"), f.file("third")))
			require.NoError(t, os.Remove(f.file("1/runs/3.json")))
			f.run(sweep+" --repeats 3 --shard 1/2 --out 1", 0)
			assert.Equal(t, first, f.read("1/runs/1.json"), "a finished run is kept")
			f.requireSameLines("third/codewords.csv", "1/runs/3/codewords.csv")
			f.run(sweep+" --repeats 3 --shard 2/2 --out 2", 0)
			f.run(merge+"resumed", 0)
		})
	}
}

// chain has two relays, so that a new one has released nodes on both sides.
const chain = `
code: {q: 256, m: 17, s: 8, shots: 3, nt: 8, k: 16}
nodes: {s: {role: source}, a: {attack: {kind: inject, dimensions: 1}}, b: {}, t: {role: sink}}
links:
  - {from: s, to: a, capacity: 9, loss: 3%}
  - {from: a, to: b, capacity: 9, loss: 12%, delay: 2ms}
  - {from: b, to: t, capacity: 9, loss: 3%}
`

// runByHand starts the nodes of chain that the release prepared in dir, the named ones with today's programs.
func (f releaseFolder) runByHand(dir string, current ...string) {
	var nodes []*process
	for name, program := range map[string]string{"s": "source", "a": "relay", "b": "relay", "t": "sink"} {
		start := f.startReleased
		if slices.Contains(current, name) {
			start = f.start
		}
		nodes = append(nodes, start(fmt.Sprintf("%s %s/%s.yaml", program, dir, name)))
	}
	for _, node := range nodes {
		node.expect(0)
	}
}

// The test is not parallel, since prepare's free ports are free only until another test takes them.
func TestReleasedConfigsRunNewNodesAmongReleasedOnes(t *testing.T) {
	for _, r := range releases {
		t.Run(r.name, func(t *testing.T) { checkMixedNodes(t, r) })
	}
}

// checkMixedNodes gives every role a released neighbour upstream and downstream, and the reverse.
func checkMixedNodes(t *testing.T, r *release) {
	networks := map[string]string{
		"streams":             "--retries 6",
		"rates and datagrams": "--retries 6 --transport datagram --set links.*.rate=20Mbit",
		"q=16 and rates":      "--retries 8 --set code.q=16 --set links.*.rate=20Mbit",
		"q=5 and datagrams":   "--retries 8 --set code.q=5 --transport datagram",
	}
	if r != firstRelease {
		const paced = " --retries 8 --set links.*.rate=20Mbit --set load=80%"
		networks["incremental"] = "--retries 8 --set code.q=16" + incremental
		networks["check at relays"] = "--set check.at=relays --set code.k=19 --transport datagram" + incremental + paced
		networks["routing and check"] = "--set check.at=sinks --set code.k=19" + routing + incremental + paced
	}
	for name, flags := range networks {
		t.Run(name, func(t *testing.T) {
			f := r.newFolder(t)
			f.write("chain.yaml", chain)
			f.input(40_000)
			prepare := "multishot prepare chain.yaml --input input --capture " + flags + " --out "
			f.runReleased(prepare + "released")
			f.runByHand("released")
			require.NoError(t, os.CopyFS(f.file("merged"), os.DirFS(f.file("released"))))
			want := f.runReleased("multishot merge released --json").stdout.String()
			require.Contains(t, f.read("released/codewords.csv"), ",2,", "no codeword was repeated")
			assertSameValues(t, "merge", want, f.run("multishot merge merged --json", 0).stdout.String())
			f.requireSameLines("released/codewords.csv", "merged/codewords.csv")

			for _, current := range [][]string{{"a", "t"}, {"s", "b"}} {
				dir := "new-" + strings.Join(current, "")
				f.runReleased(prepare + dir)
				f.runByHand(dir, current...)
				f.delivered(dir, "t")
				f.run("multishot merge "+dir, 0)
				f.requireSameLines("released/codewords.csv", dir+"/codewords.csv")
				f.run("multishot inspect --decode "+dir, 0)
			}
		})
	}
}
