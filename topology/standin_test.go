package topology

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAFlagThatImpairsASinksOwnLinkIsNoted(t *testing.T) {
	notes := func(set ...string) string {
		options := Options{Source: "s", Sinks: []string{"a", "b"}, Set: set}
		network, err := Parse("line.csv", []byte("source,target\ns,a\na,b\n"), options)
		require.NoError(t, err)
		return strings.Join(network.Notes, "\n")
	}
	const mend = "--set links.2.rate= frees it"
	assert.Contains(t, notes("links.*.rate=1Mbit"), mend)
	assert.NotContains(t, notes("links.*.rate=1Mbit", "links.2.rate="), "frees it")
}
