package symbols

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestASymbolIsFoundWhereverItStands(t *testing.T) {
	for length := range 80 {
		row := make([]byte, length)
		require.True(t, IsZero(row))
		require.Equal(t, -1, Leading(row))
		for at := length - 1; at >= 0; at-- {
			row[at] = 7
			require.False(t, IsZero(row))
			require.Equal(t, at, Leading(row))
		}
	}
}
