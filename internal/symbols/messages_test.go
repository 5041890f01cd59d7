package symbols

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestMessagePackingIsReversibleAndTight(t *testing.T) {
	random := rand.NewChaCha8([32]byte{2})
	for q := 2; q < 256; q++ {
		for _, length := range []int{1, 9, 57, 1000} {
			p := ForMessages(q)
			size := p.Bytes(length)
			content, back, symbols := make([]byte, size), make([]byte, size), make([]byte, length)
			_, _ = random.Read(content)
			require.True(t, p.Unpack(symbols, content))
			require.Less(t, int(slices.Max(symbols)), q)
			require.True(t, p.Pack(back, symbols))
			require.Equal(t, content, back)
			require.Greater(t, float64(size+1), 0.97*float64(length)*math.Log2(float64(q))/8)
		}
	}
	assert.False(t, ForMessages(3).Pack(make([]byte, 5), bytes.Repeat([]byte{2}, 27)), "3^27 - 1 needs 43 bits")
}
