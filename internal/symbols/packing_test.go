package symbols

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEveryOrderPacksTightlyAndComesBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for q := 2; q <= 256; q++ {
		p := For(q)
		assert.InEpsilon(t, math.Log2(float64(q)), 8*float64(p.Bytes(10_000))/10_000, 0.02, "q = %d", q)
		for _, length := range []int{0, 1, 7, 56, 57, 1 + random.IntN(300)} {
			highest, drawn := bytes.Repeat([]byte{byte(q - 1)}, length), make([]byte, length)
			for i := range drawn {
				drawn[i] = byte(random.IntN(q))
			}
			for _, symbols := range [][]byte{highest, drawn} {
				packed, back := make([]byte, p.Bytes(length)), make([]byte, length)
				p.Pack(packed, symbols)
				require.True(t, p.Unpack(back, packed))
				require.Equal(t, symbols, back, "q = %d", q)
			}
		}
	}
}

func TestKnownBytes(t *testing.T) {
	packed := make([]byte, 2)
	For(16).Pack(packed, []byte{1, 2, 3})
	assert.Equal(t, []byte{0x21, 0x03}, packed)
	For(3).Pack(packed[:1], []byte{2, 0, 1, 2, 2})
	assert.EqualValues(t, 2+9+2*27+2*81, packed[0])
	assert.False(t, For(3).Unpack(make([]byte, 5), []byte{243}), "3^5 is no five digits")
	assert.False(t, For(16).Unpack(make([]byte, 3), []byte{0x21, 0x13}), "the padding is not zero")
}
