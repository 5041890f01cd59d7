package transport

import (
	"bytes"
	"io"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestHeaderBytes(t *testing.T) {
	h := header{kind: 2, number: 300, count: 8, length: 8832}
	wire := []byte{2, 0xac, 0x02, 8, 0x80, 0x45}
	assert.Equal(t, wire, h.append(nil))
	got, err := readHeader(bytes.NewReader(wire))
	require.NoError(t, err)
	assert.Equal(t, h, got)
}

func FuzzStream(f *testing.F) {
	valid := append(header{1, 5, 4, 40}.append(nil), make([]byte, 40)...)
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		damaged := bytes.Repeat(valid, 2)
		damaged[random.IntN(8)] = byte(random.Uint32())
		f.Add(damaged[:1+random.IntN(len(damaged))])
	}
	f.Add(bytes.Repeat([]byte{0xff}, 40))
	f.Add(header{1, 0, 1, maxField + 1}.append(nil))
	f.Fuzz(func(t *testing.T, stream []byte) {
		limits := Limits{Packets: 3, Bytes: 64}
		for r := bytes.NewReader(stream); r.Len() > 0; {
			h, err := readHeader(r)
			var frame *Frame
			if err == nil {
				frame, err = readBody(r, h, limits)
			}
			if err != nil {
				require.ErrorIs(t, err, ErrMalformed)
				require.NotErrorIs(t, err, io.EOF, "damage must not pass for a clean end")
				return
			}
			require.LessOrEqual(t, len(frame.Body), limits.Bytes)
			require.LessOrEqual(t, len(frame.AppendPackets(nil)), limits.Packets)
			require.Equal(t, h.count, frame.Count+frame.Excess)
		}
	})
}
