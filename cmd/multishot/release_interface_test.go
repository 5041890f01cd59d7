//go:build release

package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestReleasedAPIIsCompatible(t *testing.T) {
	t.Parallel()
	const (
		module  = "github.com/multishot-net/multishot"
		version = "v0.0.0-20261211212107-2c960c75c82f"
	)
	f := newFolder(t)
	apidiff, err := cached("apidiff-" + version + "/apidiff")
	require.NoError(t, err)
	if _, err := os.Stat(apidiff); err != nil {
		install := f.command("go", "install", "golang.org/x/exp/cmd/apidiff@"+version)
		install.command.Env = append(os.Environ(), "GOBIN="+filepath.Dir(apidiff))
		install.start().expect(0)
	}
	current := f.file("current.api")
	require.NoError(t, execute(repository, apidiff, "-m", "-w", current, module))
	for _, r := range releases {
		released := f.file(r.name + ".api")
		require.NoError(t, execute(r.file(t, "src"), apidiff, "-m", "-w", released, module))
		changes := f.command(apidiff, "-m", "-incompatible", released, current).start().expect(0)
		for change := range strings.Lines(changes.stdout.String()) {
			// No outside program could name the type of the first release's config.
			if r != firstRelease || !strings.HasPrefix(change, "- ./node.New: changed from") {
				t.Errorf("incompatible with %s: %s", r.name, change)
			}
		}
	}
}

// offered returns the names that the shell's completion offers after some words.
func offered(p *process) (names []string) {
	for line := range strings.Lines(p.expect(0).stdout.String()) {
		// Commands and flags have a description, and other words have none.
		if name, _, described := strings.Cut(line, "\t"); described {
			names = append(names, name)
		}
	}
	return names
}

// flagWithValue matches a flag in the help, and the start of its value's name if it takes one.
var flagWithValue = regexp.MustCompile(`(?m)^ {2,6}(-\w, )?--[\w-]+( \S)?`)

// flagsOf lists the flags in a help text as "--json" or "--out VALUE".
func flagsOf(p *process) (flags []string) {
	_, table, _ := strings.Cut(p.expect(0).stdout.String(), "\nFlags:")
	for _, found := range flagWithValue.FindAllStringSubmatch(table, -1) {
		flag := strings.TrimSpace(strings.TrimSuffix(found[0], found[2]))
		if found[2] != "" {
			flag += " VALUE"
		}
		flags = append(flags, flag)
	}
	return flags
}

func TestReleasedCommandsAndFlagsRemain(t *testing.T) { forEachRelease(t, checkCommandsAndFlags) }

func checkCommandsAndFlags(t *testing.T, r *release) {
	f := r.newFolder(t)
	commands := []string{"multishot", "source", "relay", "sink"}
	for i := 0; i < len(commands); i++ {
		line := commands[i]
		flags := flagsOf(f.startReleased(line + " --help"))
		require.NotEmpty(t, flags, line)
		assert.Subset(t, flagsOf(f.start(line+" --help")), flags, line)
		if words := strings.Fields(line); words[0] == "multishot" && line != "multishot help" {
			complete := slices.Concat([]string{"__complete"}, words[1:], []string{""})
			below := offered(f.command(r.file(t, "bin/multishot"), complete...).start())
			below = slices.DeleteFunc(below, func(name string) bool { return strings.HasPrefix(name, "-") })
			assert.Subset(t, offered(f.command("multishot", complete...).start()), below, line)
			for _, name := range below {
				commands = append(commands, line+" "+name)
			}
		}
	}
	assert.Contains(t, commands, "multishot sweep merge")
}

// leaves maps each path in some JSON values, such as "0.sinks.t.decoded", to what stands there.
func leaves(t *testing.T, text string) map[string]any {
	found := map[string]any{}
	var walk func(path string, value any)
	walk = func(path string, value any) {
		switch value := value.(type) {
		case map[string]any:
			found[path] = map[string]any(nil)
			for key, inner := range value {
				walk(path+"."+key, inner)
			}
		case []any:
			found[path] = []any(nil)
			for i, inner := range value {
				walk(fmt.Sprint(path, ".", i), inner)
			}
		default:
			found[path] = value
		}
	}
	for i, decoder := 0, json.NewDecoder(strings.NewReader(text)); decoder.More(); i++ {
		var value any
		require.NoError(t, decoder.Decode(&value))
		walk(fmt.Sprint(i), value)
	}
	require.NotEmpty(t, found)
	return found
}

var listIndex = regexp.MustCompile(`(^|\.)\d+\b`)

// keysOf maps each path, without the places in lists, to the type of its value.
func keysOf(t *testing.T, text string) map[string]string {
	types := map[string]string{}
	for path, value := range leaves(t, text) {
		key := listIndex.ReplaceAllString(path, "[]")
		if value != nil {
			types[key] = fmt.Sprintf("%T", value)
		} else if _, known := types[key]; !known {
			types[key] = ""
		}
	}
	return types
}

// assertKeysRemain lets a value that was null become any other.
func assertKeysRemain(t *testing.T, what, released, current string) {
	t.Helper()
	want, got := keysOf(t, released), keysOf(t, current)
	for _, key := range slices.Sorted(maps.Keys(want)) {
		kind, remains := got[key]
		if strings.HasSuffix(key, "notes[]") {
			continue
		} else if !remains {
			t.Errorf("%s has lost the key %s", what, key)
		} else if want[key] != "" && kind != want[key] {
			t.Errorf("%s has %s as %q, where the release has %s", what, key, kind, want[key])
		}
	}
}

func TestReleasedJSONKeysRemain(t *testing.T) { forEachRelease(t, checkJSONKeys) }

func checkJSONKeys(t *testing.T, r *release) {
	released, current := r.newFolder(t), newFolder(t)
	for _, f := range []folder{released.folder, current} {
		f.write("small.yaml", smallLine)
		f.write("ring.dot", "graph { a -- b -- d; a -- c -- d }")
		f.write("case.jsonl", `{"code": {"q": 2, "m": 2, "s": 1, "nt": [2], "k": 1}, "message": [[[0, 1]]]}`)
	}
	const sim = "multishot sim --q 3 --m 3 --s 3 --nt 3,3 --k 3 --deletions 1 --insertions 5,6 --trials 300 --save 1"
	lines := []string{
		"multishot run butterfly --codewords 8 --capture --out run --json",
		"multishot inspect run --json",
		"multishot inspect run --decode --json",
		"multishot inspect run --ranks --codeword 0 --json",
		"multishot inspect run --packets --codeword 0 --json",
		"multishot plan butterfly --json",
		"multishot plan ring.dot --source a --sink d --json",
		"multishot topologies --json",
		"multishot prepare line --out net --json",
		"multishot export compose line --out stack --json",
		"multishot sweep line --vary code.k=58,60 --codewords 8 --repeats 2 --in-process --out sweep --json",
		"multishot sweep merge sweep --json",
		"multishot code --insertions 100 --deletions 10 --json",
		sim + " --out sim --json",
		"multishot sim merge sim --json",
		"multishot encode case.jsonl",
		"multishot decode sim/failures.jsonl",
		"multishot decode --decoder list sim/failures.jsonl",
	}
	documents := []string{
		"run/summary.json", "sim/sim.json", "sim/failures.jsonl", "sweep/sweep.json", "sweep/runs/1.json",
	}
	tables := []string{"run/codewords.csv", "sim/sim.csv", "sweep/sweep.csv", "sweep/runs.csv"}
	if r != firstRelease {
		const paced = " --set links.*.rate=10Mbit --set links.*.loss=3% --set check={} --retries 2" + incremental
		lines = append(lines,
			"multishot run butterfly --codewords 30 --clock virtual --out paced --json"+paced,
			"multishot plan butterfly --set recoding=false --set code= --json"+paced,
			"multishot compare small.yaml --schemes routing,lilrs --codewords 8 --clock virtual"+
				" --out compare --json"+paced,
			"multishot compare merge compare --json")
		documents = append(documents, "compare/sweep.json", "compare/runs/1.json")
		tables = append(tables, "compare/sweep.csv", "compare/runs.csv")
	}
	for _, line := range lines {
		want := released.runReleased(line).stdout.String()
		assertKeysRemain(t, line, want, current.run(line, 0).stdout.String())
	}
	for _, name := range documents {
		assertKeysRemain(t, name, released.read(name), current.read(name))
	}
	for _, name := range tables {
		want, got := released.table(name)[0], current.table(name)[0]
		assert.Equal(t, want, got[:min(len(want), len(got))], "new columns of %s come after the released ones", name)
	}
}
