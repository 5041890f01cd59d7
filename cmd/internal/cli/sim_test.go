package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/cmd/internal/render"
	"github.com/multishot-net/multishot/cmd/internal/sim"
)

const paperCodeFlags = " --q 3 --m 3 --s 3 --nt 3,3 --k 3 "

// codesOutput runs a command line that must succeed.
func codesOutput(t *testing.T, line string) string {
	t.Helper()
	got := multishot(t, "", strings.Fields(line)...)
	require.Zero(t, got.status, got.stderr)
	return got.stdout
}

func TestCodeGivesTheReferenceCodesFigures(t *testing.T) {
	figures := parseJSONLines[render.CodeFigures](t, codesOutput(t, "code --json --insertions 4,8,257,320 --deletions 8"))[0]
	assert.InDelta(t, 52.0*1088/(64*1104), figures.Rate, 1e-12)
	assert.Equal(t, 26, figures.MinDistance)
	eight := 8
	assert.Equal(t, render.RegionEdge{Deletions: &eight, Guaranteed: 4, Unique: 256, List: 319}, figures.Regions[8])
	var regions []string
	for _, point := range figures.Points {
		regions = append(regions, point.Region)
	}
	assert.Equal(t, []string{"guaranteed", "unique", "list", "outside"}, regions)
}

func TestCodeKeepsItsFormat(t *testing.T) {
	frozen, err := os.ReadFile("testdata/code-format1.json")
	require.NoError(t, err)
	want := parseJSONLines[render.CodeFigures](t, string(frozen))[0]
	got := parseJSONLines[render.CodeFigures](t, codesOutput(t, "code --json --code testdata/code-format1.json"))[0]
	assert.InDelta(t, want.SingletonRate, got.SingletonRate, 1e-12)
	assert.Equal(t, want.Code.Params(), got.Code.Params())
	got.SingletonRate, got.Code = want.SingletonRate, want.Code
	assert.Equal(t, want, got)
}

func TestCodeSwapsTheRegionsOfTheComplementaryCode(t *testing.T) {
	assert.Regexp(t, `most deletions.*\n +insertions.*\n +0 +3 +9 +11\n`, codesOutput(t, "code --complementary"+paperCodeFlags))
}

func TestCodeFlagsAreReadAsPeopleWriteThem(t *testing.T) {
	for flags, want := range map[string]string{
		"--k 048":                "shots=4 nt=16 k=48",
		"--nt 16 --k 1e1":        "shots=1 nt=16 k=10",
		"--shots 8 --nt 8":       "shots=8 nt=8 k=52",
		"--nt 14..17 --r 3":      "shots=4 nt=14,15,16,17 k=52 r=3",
		"--s 3 --k 2-6:4 --k 50": "s=3 shots=4 nt=16 k=2,6,50",
	} {
		assert.Contains(t, codesOutput(t, "code "+flags), want+"\n")
	}
}

func TestSimPrintsSavesAndMerges(t *testing.T) {
	t.Chdir(t.TempDir())
	study := "sim" + paperCodeFlags + "--deletions 1 --insertions 2,6 --failures 20 --trials 2000 --save 2 "
	single := codesOutput(t, study+"--json --workers 3")
	rows := parseJSONLines[sim.Row](t, single)
	require.Len(t, rows, 2)
	assert.Equal(t, []int64{2000, 0, 20}, []int64{rows[0].Trials, rows[0].Failures, rows[1].Failures})
	assert.InEpsilon(t, 0.2107, rows[1].Bound, 1e-3)
	assert.Equal(t, strings.Repeat(`{"status":"failed"}`+"\n", 2), codesOutput(t, "decode "+filepath.Join("results", "sim-1", "failures.jsonl")))

	codesOutput(t, study+"--shard 1/2 --out a")
	codesOutput(t, study+"--shard 2/2 --out b")
	assert.Equal(t, single, codesOutput(t, "sim merge b a --json"))
	table := codesOutput(t, "sim merge b a")
	assert.Equal(t, codesOutput(t, study), table)
	assert.Contains(t, table, "at most 1.84e-03")

	again := multishot(t, "", strings.Fields(study+"--out a")...)
	assert.Equal(t, exitBadInput, again.status)
	assert.Contains(t, again.stderr, "a is not empty")
}

func TestCodeCommandsRefuseBadInput(t *testing.T) {
	t.Chdir(t.TempDir())
	for line, want := range map[string]string{
		"code --k 70":                             "--k is 70, but 4 shots of 16 packets carry at most 64",
		"code --q 3 --m 3":                        "give --s, --nt, --k too",
		"code --q 6 --m 3 --s 1 --nt 3 --k 1":     "--q is 6",
		"code --r 0":                              "--r is 0",
		"code --shots 0":                          "--shots is 0",
		"code --shots 3 --nt 4,4":                 "--shots is 3, but nt lists 2",
		"code --s 1.5":                            "not a whole number",
		"code --code x --k 3":                     "--code and --k",
		"code --deletions 65":                     "--deletions is 65",
		"sim":                                     "give the damage",
		"sim 4":                                   `takes no argument, but got "4"`,
		"sim --insertions -1":                     "rising range",
		"sim --insertions 6-4":                    "rising range",
		"sim --insertions 4,":                     "rising range",
		"sim --insertions 0-1e9":                  "take larger steps",
		"sim --insertions 0-999 --deletions 0-20": "21000 points",
		"sim --insertions 4,4":                    "--insertions lists a number twice",
		"sim --insertions 5000":                   "--insertions is 5000",
		"sim --insertions 1 --trials 0":           "--trials is 0",
		"sim --insertions 1 --trials NaN":         "not a whole number",
		"sim --insertions 1 --failures 1e7":       "--failures is 10000000",
		"sim --insertions 1 --shard 0/4":          "with I from 1 to N",
		"sim --insertions 1 --seed x":             `--seed is "x"`,
		"sim --insertions 1 --decoder gauss":      "use lo, unique or list",
		"sim --insertions 1 --workers 1e6":        "the limit is 4096",
		"sim merge nowhere":                       "nowhere holds no sim.json",
		"encode":                                  "name a case file",
		"encode -":                                "standard input is empty",
		"decode missing.jsonl":                    "missing.jsonl",
		"decode --json=false -":                   "only JSON",
	} {
		got := multishot(t, "", strings.Fields(line)...)
		assert.Equal(t, exitBadInput, got.status, line)
		assert.Contains(t, got.stderr, want, line)
		assert.Empty(t, got.stdout, line)
	}
	assert.NoDirExists(t, "results")
}

func TestSimRunsAStudyForEachS(t *testing.T) {
	t.Chdir(t.TempDir())
	const study = "sim --q 3 --m 3 --nt 3,3 --k 3 --deletions 1 --insertions 3,4 --trials 300 --json "
	alone := codesOutput(t, study+"--s 1") + codesOutput(t, study+"--s 7 --s 2") + codesOutput(t, study+"--s 10")
	assert.Equal(t, alone, codesOutput(t, study+"--s 10,1-2 --out whole"))
	assert.Len(t, savedTable(t, "whole", "sim.csv"), 1+3*2)
	codesOutput(t, study+"--s 1,2,10 --shard 1/2 --out 1")
	codesOutput(t, study+"--s 1,2,10 --shard 2/2 --out 2")
	assert.Equal(t, alone, codesOutput(t, "sim merge 1 2 --json --out merged"))
	assert.Equal(t, savedTable(t, "whole", "sim.csv"), savedTable(t, "merged", "sim.csv"))

	codesOutput(t, study+"--s 1,2 --shard 1/2 --out fewer")
	for line, want := range map[string]string{
		"sim merge fewer 2": "s-10 holds no sim.json", study + "--s 2,2": "each number once", study + "--s 0,1": "at s = 0",
	} {
		got := multishot(t, "", strings.Fields(line)...)
		assert.Equal(t, exitBadInput, got.status, line)
		assert.Contains(t, got.stderr, want)
	}
}
