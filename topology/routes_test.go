package topology

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestRoutesAreOnePerPacketAndIgnoreAttacks(t *testing.T) {
	assert.Nil(t, mustLoad(t, "butterfly").Routes())
	routes := mustLoad(t, "butterfly", "recoding=false", "code=").Routes()
	assert.Len(t, routes, 12)
	assert.Equal(t, routes, mustLoad(t, "butterfly", "recoding=false", "code=", "nodes.a.attack.kind=mute", "seed=9").Routes())
	assert.Len(t, slices.CompactFunc(routes, slices.Equal), 3, "equal routes are adjacent")
	assert.Len(t, mustLoad(t, "combination", "recoding=false").Routes(), 10)
	assert.Len(t, mustLoad(t, "diamond", "recoding=false").Routes(), 32)
}
