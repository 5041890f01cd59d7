package main

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/testtool"
)

func folderWithExamples(t *testing.T) folder {
	testtool.Find(t, "sh")
	testtool.Find(t, "python3")
	t.Parallel()
	f := newFolder(t)
	require.NoError(t, os.CopyFS(f.path, os.DirFS(repository+"/docs/plugins")))
	return f
}

func TestTheAdaptiveExampleStrikesHarderWithEachRetry(t *testing.T) {
	f := folderWithExamples(t)
	const flags = "butterfly --set 'nodes.c.attack={kind: plugin, name: x, dimensions: 4}' --retries 2 --codewords 2 "
	assert.Contains(t, f.shell("multishot run "+flags, 2).stderr.String(), "add --plugin x=COMMAND")
	first := f.shell("multishot run "+flags+"--plugin 'x=python3 adaptive.py' --out first", 0)
	assert.Contains(t, first.stderr.String(), "multishot explain first --plugin 'x=python3 adaptive.py'")
	assert.Contains(t, f.read("first/codewords.csv"), "t1,0,1,16,16,failed\nt1,0,2,20,20,failed\nt1,0,3,24,24,failed\n")
	f.shell(f.summary("first").Command+" --out second", 0)
	assert.Equal(t, f.read("first/codewords.csv"), f.read("second/codewords.csv"))

	assert.Contains(t, f.run("multishot explain first", 2).stderr.String(), "add --plugin x=COMMAND")
	explained := f.shell("multishot explain first --plugin 'x=python3 adaptive.py'", 0).stdout.String()
	assert.Contains(t, explained, "100% of the insertions are from the attack at c")
	assert.Contains(t, explained, "Codeword 0 at t1: failed in attempt 3, with 24 insertions and 24 deletions.")
	assert.Contains(t, f.read("first/explain-0-t1.svg"), "attack: +24 insertions")

	commands := f.shell("multishot prepare "+flags+"--plugin 'x=python3 adaptive.py' --out net", 0).stdout.String()
	assert.Contains(t, f.run("multishot relay net/c.yaml", 2).stderr.String(), "add --plugin x=COMMAND")
	f.shell(strings.ReplaceAll(commands, "\n", " &\n")+"wait; multishot merge net", 0)
	assert.Equal(t, f.read("first/codewords.csv"), f.read("net/codewords.csv"))
}

func TestTheSparseExampleLosesRankAndAddsNoError(t *testing.T) {
	f := folderWithExamples(t)
	const sweep = "multishot sweep line --attack r=plugin:x --vary nodes.r.attack.options.degree=1,16 " +
		"--clock virtual --codewords 5 --repeats 1 --out study --plugin "
	f.shell(sweep+"'x=python3 sparse.py'", 0)
	sparse, dense := f.summary("study/runs/1").Sinks["t"], f.summary("study/runs/2").Sinks["t"]
	// Of 16 packets, 16 draws miss 16 (15/16)^16.
	assert.InDelta(t, 5*4*5.7, *sparse.FailedDeletions, 20)
	assert.Zero(t, *sparse.FailedInsertions+dense.Insertions)
	assert.Equal(t, 5, dense.Decoded)
	assert.Contains(t, f.shell(sweep+"'x=python3 adaptive.py'", 2).stderr.String(), "differs in --plugin")
}

func TestAPluginsFailureEndsAStudyWithStatus1(t *testing.T) {
	f := folderWithExamples(t)
	for _, study := range []string{"sweep --vary retries=0,1", "compare --schemes lilrs"} {
		p := f.shell("multishot "+study+" line --set 'code={q: 16, m: 16}' --set adversaries='{count: 1, attack: {kind: plugin, name: x}}' "+
			"--clock virtual --plugin 'x=python3 sparse.py'", 1)
		assert.Contains(t, p.stderr.String(), "this relay needs code.q: 256")
	}
}
