package plugin

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func FuzzPlainAnswersAreReadAsPackageJSONReadsThem(f *testing.F) {
	for _, usual := range []string{`{"packets": ["AAEC", "/w=="]}`, `{"packets":["AA=="]}`} {
		require.NotNil(f, parsePlainAnswer([]byte(usual)))
		f.Add(usual)
	}
	for _, other := range []string{
		`{"packets": []}`, `{"packets": ["AA==",]}`, `{"packets": ["\/w=="]}`, `{"packets": ["AA=="], "links": {}}`,
		`{"packets": ["AA=="]} 1`, `{"packets": ["AA==" "AA=="]}`, `{"packets": ["AA==`, `{"packets": ["A"]}`,
	} {
		f.Add(other)
	}
	f.Fuzz(func(t *testing.T, line string) {
		packets := parsePlainAnswer([]byte(line))
		if packets == nil || strings.ContainsAny(line, "\r\n") { // base64 skips those
			return
		}
		var want Answer
		require.NoError(t, json.Unmarshal([]byte(line), &want))
		require.True(t, slices.EqualFunc(want.Packets, packets, slices.Equal))
	})
}
