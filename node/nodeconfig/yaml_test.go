package nodeconfig

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestMistakesInAConfigGetOurOwnWords(t *testing.T) {
	for _, c := range []struct{ from, to, want string }{
		{"queue:", "queu:", `line 24: "queu" is not a key here; choose from `},
		{"      address:", "      place:", `line 19: "outgoing[0].place" is not a key here; choose from address, `},
		{"queue: 1064", "queue: many", "line 24: queue must be a whole number; mend it"},
		{"queue: 1064", "queue: 1.5", "line 24: queue must be a whole number"},
		{"queue: 1064", "queue: 1\nqueue: 2", "line 25: queue is given twice"},
		{"wait: 5m0s", "wait: 300", "line 20: wait must be a duration with its unit"},
		{"seed: 6", "seed: -6", "line 7: seed must be a whole number that is not negative"},
		{"source_key: 5", "source_key: x", "line 11: source_key must be pairs of hexadecimal digits"},
		{"listen: 127.0.0.1:43326", "listen: [a]", "line 9: listen must be text"},
		{"results: .", "results: .\npayload: 5", "line 27: payload must be a mapping"},
		{"results: .", "results: .\ncapture: perhaps", "line 27: capture must be true or false"},
		{"role: relay", "role: hub", "line 3: node.role"},
		{"format: 1", "format: one", "line 2: format must be a whole number"},
		{"format: 1", "format: 0", "format must be from 1"},
		{"k: 5}", "k: 5", "this is not valid YAML; check the indentation, brackets and quotes from line 4 on"},
		{"results: .", "results: *elsewhere", "line 26: this is not valid YAML"},
		{"results: .", "results: [" + strings.Repeat("1,", maxYAMLValues) + "]", "too many values for a node config"},
	} {
		_, err := readEdited(t, func(text string) string { return strings.Replace(text, c.from, c.to, 1) })
		require.ErrorContains(t, err, c.want)
		assert.NotRegexp(t, ` yaml: |go-yaml|rundir\.|!!`, err.Error())
	}
}
