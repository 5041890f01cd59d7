package importer

import (
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestEveryKeyHasItsQuantity(t *testing.T) {
	assert.ElementsMatch(t, keys, slices.Collect(maps.Keys(quantities)))
	assert.ElementsMatch(t, keys, lookalikeOrder)
}
