package node

import (
	"encoding/json"
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/topology"
)

func TestEveryKindOfAttackHasATactic(t *testing.T) {
	var schema struct {
		Definitions struct {
			Attack struct {
				Properties struct {
					Kind struct{ Enum []topology.AttackKind }
				}
			}
		}
	}
	require.NoError(t, json.Unmarshal([]byte(topology.Schema()), &schema))
	assert.ElementsMatch(t, schema.Definitions.Attack.Properties.Kind.Enum, slices.Collect(maps.Keys(tactics)))
}
