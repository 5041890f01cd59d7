package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/lilrs"
)

// caseLine holds the keys of a vector, and those of the commands' answers.
type caseLine struct {
	Code                  struct{ Q int }
	Expect, Status        string
	Message               lilrs.Message
	Span                  []lilrs.Message
	Sent                  lilrs.Word
	Insertions, Deletions []int
}

func parseJSONLines[T any](t *testing.T, text string) (lines []T) {
	t.Helper()
	for line := range strings.Lines(text) {
		var parsed T
		require.NoError(t, json.Unmarshal([]byte(line), &parsed))
		lines = append(lines, parsed)
	}
	return lines
}

// listHolds compares ranks, apart from the list's own membership test.
func (list caseLine) listHolds(f *field.Field, message lilrs.Message) bool {
	flat := func(m lilrs.Message) []byte { return slices.Concat(slices.Concat(m...)...) }
	difference := flat(message)
	for i, symbol := range flat(list.Message) {
		difference[i] = f.Sub(difference[i], symbol)
	}
	rows := [][]byte{difference}
	for _, direction := range list.Span {
		rows = append(rows, flat(direction))
	}
	return f.Echelon(rows) == len(list.Span)
}

func TestEveryVectorThroughTheCommands(t *testing.T) {
	paths, err := filepath.Glob("../../../lilrs/testdata/*.jsonl")
	require.NoError(t, err)
	require.Len(t, paths, 9)
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			text, err := os.ReadFile(path)
			require.NoError(t, err)
			vectors := parseJSONLines[caseLine](t, string(text))
			answers := func(args ...string) []caseLine {
				got := multishot(t, string(text), args...)
				require.Zero(t, got.status, got.stderr)
				lines := parseJSONLines[caseLine](t, got.stdout)
				require.Len(t, lines, len(vectors))
				return lines
			}
			encoded, lists := answers("encode", path), answers("decode", "--decoder", "list", "-")
			lo, unique := answers("decode", path, "--json"), answers("decode", "--decoder", "UNIQUE", path)
			for i, v := range vectors {
				assert.Equal(t, v.Sent, encoded[i].Sent, "line %d", i+1)
				assert.Equal(t, lo[i], unique[i], "line %d", i+1)
				if v.Expect == "unique" {
					assert.Equal(t, caseLine{Status: "decoded", Message: v.Message, Insertions: v.Insertions, Deletions: v.Deletions}, lo[i], "line %d", i+1)
				}
				if v.Expect != "nothing" {
					f, err := field.New(v.Code.Q)
					require.NoError(t, err)
					require.Equal(t, "list", lists[i].Status, "line %d", i+1)
					assert.True(t, lists[i].listHolds(f, v.Message), "line %d", i+1)
				}
			}
		})
	}
}

const smallestCase = `{"code": {"q": 2, "m": 2, "s": 1, "nt": [2], "k": 1}, "message": [[[0, 1]]], "received": [[[1, 0, 0, 1]]]}` + "\n"

func TestCaseAnswersHaveExactlyTheseKeys(t *testing.T) {
	assert.JSONEq(t, `{"sent": [[[1, 0, 0, 1], [0, 1, 1, 1]]]}`, multishot(t, smallestCase, "encode", "-").stdout)
	assert.JSONEq(t, `{"status": "decoded", "message": [[[0, 1]]], "insertions": [0], "deletions": [1]}`,
		multishot(t, smallestCase, "decode", "-").stdout)
	assert.JSONEq(t, `{"status": "list", "message": [[[0, 1]]], "span": []}`, multishot(t, smallestCase, "decode", "--decoder=list", "-").stdout)
	nothingArrived := strings.Replace(smallestCase, "[1, 0, 0, 1]", "", 1)
	assert.Equal(t, transcript{stdout: `{"status":"failed"}` + "\n"}, multishot(t, nothingArrived, "decode", "-"))
}

func TestABadCaseEndsTheAnswers(t *testing.T) {
	got := multishot(t, smallestCase+`{"code": 1}`+"\n"+smallestCase, "encode", "-")
	assert.Equal(t, exitBadInput, got.status)
	assert.Equal(t, 1, strings.Count(got.stdout, "\n"))
	assert.Contains(t, got.stderr, "standard input:2: code is 1")
}

func TestAnInterruptEndsTheWaitForACase(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	silent, writer := io.Pipe()
	defer writer.Close()
	var stderr bytes.Buffer
	assert.Equal(t, exitBroken, execute(ctx, newRoot(), []string{"decode", "-"}, silent, io.Discard, &stderr))
	assert.Contains(t, stderr.String(), "interrupted")
}
