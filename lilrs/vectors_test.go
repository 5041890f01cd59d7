package lilrs

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// knownAnswer is one line of a file in testdata, computed with SageMath.
type knownAnswer struct {
	Code                  Params
	Message               Message
	Sent, Received        Word
	Insertions, Deletions []int
	Expect                string
}

// forEachKnownAnswer runs check on every case, as a subtest named by its line.
func forEachKnownAnswer(t *testing.T, check func(*testing.T, *Code, knownAnswer)) {
	paths, err := filepath.Glob("testdata/*.jsonl")
	require.NoError(t, err)
	require.Len(t, paths, 9)
	for _, path := range paths {
		file, err := os.Open(path)
		require.NoError(t, err)
		defer file.Close()
		for line, cases := 1, json.NewDecoder(file); cases.More(); line++ {
			var raw struct {
				knownAnswer
				Code struct {
					Params
					K json.RawMessage
				}
			}
			require.NoError(t, cases.Decode(&raw))
			v, k := raw.knownAnswer, raw.Code.K
			if k[0] != '[' {
				k = fmt.Appendf(nil, "[%s]", k)
			}
			v.Code = raw.Code.Params
			require.NoError(t, json.Unmarshal(k, &v.Code.K))
			t.Run(fmt.Sprintf("%s:%d", filepath.Base(path), line), func(t *testing.T) {
				code, err := New(v.Code)
				require.NoError(t, err)
				check(t, code, v)
			})
		}
	}
}

func TestVectorsEncode(t *testing.T) {
	forEachKnownAnswer(t, func(t *testing.T, code *Code, v knownAnswer) {
		sent, err := code.Encode(v.Message)
		require.NoError(t, err)
		assert.Equal(t, v.Sent, sent)
		code.tables = nil
		sent, err = code.Encode(v.Message)
		require.NoError(t, err)
		assert.Equal(t, v.Sent, sent, "without tables")
	})
}

func TestVectorsDecode(t *testing.T) {
	forEachKnownAnswer(t, func(t *testing.T, code *Code, v knownAnswer) {
		got := decodeEveryWay(t, code, v.Received)
		switch v.Expect {
		case "unique":
			assert.Equal(t, v.Message, got.message)
			assert.Equal(t, Damage{v.Insertions, v.Deletions}, got.damage)
			fallthrough
		case "list":
			require.NotNil(t, got.list)
			assert.True(t, got.list.Contains(v.Message))
		default:
			require.Equal(t, "nothing", v.Expect)
		}
	})
}
