package cli

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/cmd/internal/inspect"
	"github.com/multishot-net/multishot/cmd/internal/render"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/report"
)

// capturedRun runs a small butterfly, and returns its folder.
func capturedRun(t *testing.T, args ...string) string {
	t.Helper()
	dir := t.TempDir()
	got := multishot(t, "", append([]string{"run", "butterfly", "--set", "code.s=4", "--codewords", "12", "--in-process", "--capture", "--out", dir}, args...)...)
	require.Zero(t, got.status, got.stderr)
	return dir
}

// printedRows runs a command that prints one object per line.
func printedRows[Row any](t *testing.T, args ...string) (rows []Row) {
	t.Helper()
	got := multishot(t, "", append(args, "--json")...)
	require.Zero(t, got.status, got.stderr)
	for line := range strings.Lines(got.stdout) {
		var row Row
		require.NoError(t, json.Unmarshal([]byte(line), &row))
		rows = append(rows, row)
	}
	return rows
}

func savedTable(t *testing.T, path ...string) [][]string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	require.NoError(t, err)
	table, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	require.NoError(t, err)
	return table
}

func TestInspectDecodesAsTheSinksDid(t *testing.T) {
	for _, c := range []struct{ decoder, settings string }{
		{"lo", ""}, {"unique", ""}, {"list", ""},
		{"lo", "repair=incremental links.*.loss=3%"},
		{"lo", "check.symbols=1 links.*.loss=4%"},
		{"lo", "check.symbols=2 check.at=relays repair=incremental links.*.loss=8%"},
		{"unique", "radius=half repair=incremental code.k=47"},
		{"lo", "recoding=false repair=incremental code.q=32 code.nt=12 code.k=38 links.*.loss=8%"},
	} {
		decoder, args := c.decoder, []string{"--decoder", c.decoder, "--retries", "2", "--set", "links.*.loss=1%"}
		for setting := range strings.FieldsSeq(c.settings) {
			args = append(args, "--set", setting)
		}
		dir := capturedRun(t, args...)
		var want, got []string
		for _, row := range savedTable(t, dir, "codewords.csv")[1:] {
			if row[5] != "decoded" {
				row[3], row[4] = "0", "0"
			}
			want = append(want, strings.Join(row, ","))
		}
		for _, d := range printedRows[inspect.Decoding](t, "inspect", dir, "--decode", "--decoder", decoder) {
			insertions, deletions := lilrs.Damage{Insertions: d.Insertions, Deletions: d.Deletions}.Total()
			got = append(got, fmt.Sprintf("%s,%d,%d,%d,%d,%s", d.Node, d.Codeword, d.Attempt, insertions, deletions, d.Outcome))
		}
		assert.ElementsMatch(t, want, got, c)
		assert.Contains(t, fmt.Sprint(want), "failed", c)
		assert.Contains(t, fmt.Sprint(want), "decoded", c)
	}
}

func TestInspectTakesANodeInAnyLetterCase(t *testing.T) {
	rows := printedRows[inspect.Decoding](t, "inspect", capturedRun(t), "--decode", "--node", "T1")
	require.Len(t, rows, 12)
	assert.Equal(t, "t1", rows[0].Node)
}

func TestInspectCountsWhatTheSummaryCounts(t *testing.T) {
	dir := capturedRun(t, "--set", "links.*.loss=1%")
	var summary report.Summary
	text, err := os.ReadFile(filepath.Join(dir, "summary.json"))
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(text, &summary))
	overview := printedRows[render.CaptureOverview](t, "inspect", dir)[0]
	want, got := map[string]int64{}, map[string]int64{}
	for i, link := range summary.Links {
		want[link.From+link.To] = link.Packets - link.Lost
		got[overview.Links[i].From+overview.Links[i].To] = overview.Links[i].Packets
	}
	assert.Equal(t, want, got)
	for name, sink := range summary.Sinks {
		assert.Equal(t, inspect.Totals{Decoded: sink.Decoded, Failed: sink.Failed, Insertions: int(sink.Insertions), Deletions: int(sink.Deletions)}, overview.Nodes[name])
	}
	assert.Len(t, printedRows[inspect.Turn](t, "inspect", dir, "--packets"), int(overview.Packets))
}

func TestInspectSelects(t *testing.T) {
	dir := capturedRun(t)
	shots := printedRows[inspect.Growth](t, "inspect", dir, "--ranks", "--node", "a", "--codeword", "2-3")
	require.Len(t, shots, 2*4)
	assert.Equal(t, inspect.Growth{Turn: inspect.Turn{Node: "a", Codeword: 2, Attempt: 1}, Sent: 16, Rank: 8, Ranks: []int{1, 2, 3, 4, 5, 6, 7, 8}}, shots[0])
	packets := multishot(t, "", "inspect", dir, "--packets", "--node", "t1", "--codeword", "5").stdout
	assert.Equal(t, 1+4*16, strings.Count(packets, "\n"))
	assert.Regexp(t, ` a +t1 +5 +1 +0 +0 +1  [0-9a-f]{32}\n`, packets)
}

func TestInspectNamesWhatIsWrong(t *testing.T) {
	dir := capturedRun(t)
	whole, err := os.ReadFile(filepath.Join(dir, "capture.pcapng"))
	require.NoError(t, err)
	cut, changed := filepath.Join(dir, "cut"), filepath.Join(dir, "changed")
	require.NoError(t, os.WriteFile(cut, whole[:len(whole)/2], 0o600))
	whole[len(whole)-40]++
	require.NoError(t, os.WriteFile(changed, whole, 0o600))
	for want, args := range map[string][]string{
		fmt.Sprint("truncated at byte ", len(whole)/2): {cut},
		"damaged at byte":                   {changed, "--decode"},
		"not a Multishot capture":           {filepath.Join(dir, "summary.json")},
		"run again with --capture":          {t.TempDir()},
		`no link leads to a node "s"`:       {dir, "--node", "s"},
		"holds 12 codewords":                {dir, "--codeword", "12"},
		"a rising range":                    {dir, "--codeword", "3-1"},
		"--decoder":                         {dir, "--decoder", "best"},
		"only one of --decoder and --ranks": {dir, "--ranks", "--decoder", "lo"},
	} {
		got := multishot(t, "", append([]string{"inspect"}, args...)...)
		assert.Equal(t, exitBadInput, got.status, args)
		assert.Contains(t, got.stderr, want)
	}
	assert.Contains(t, multishot(t, "", "inspect", cut, "--json").stdout, `"whole":false`)
}

func TestInspectPrintsTheDissector(t *testing.T) {
	assert.Contains(t, multishot(t, "", "inspect", "--dissector").stdout, `Proto("multishot"`)
}
