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
	})
}

func TestVectorsDecodeLO(t *testing.T) {
	forEachKnownAnswer(t, func(t *testing.T, code *Code, v knownAnswer) {
		message, damage, err := code.DecodeLO(v.Received)
		if v.Expect == "unique" {
			require.NoError(t, err)
			assert.Equal(t, v.Message, message)
			assert.Equal(t, Damage{v.Insertions, v.Deletions}, damage)
		}
	})
}
