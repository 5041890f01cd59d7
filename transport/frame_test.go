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
	assert.Equal(t, wire, h.append(nil, false))
	got, err := readHeader(bytes.NewReader(wire), false)
	require.NoError(t, err)
	assert.Equal(t, h, got)

	h.sent, wire = 1000, append(wire, 0xe8, 0x07)
	assert.Equal(t, wire, h.append(nil, true))
	got, err = readHeader(bytes.NewReader(wire), true)
	require.NoError(t, err)
	assert.Equal(t, h, got)

	_, err = readHeader(bytes.NewReader(header{sent: -1}.append(nil, true)), true)
	assert.ErrorIs(t, err, ErrMalformed)
}

func FuzzStream(f *testing.F) {
	valid := append(header{1, 5, 4, 40, 0}.append(nil, true), make([]byte, 40)...)
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		damaged := bytes.Repeat(valid, 2)
		damaged[random.IntN(8)] = byte(random.Uint32())
		f.Add(damaged[:1+random.IntN(len(damaged))])
	}
	f.Add(bytes.Repeat([]byte{0xff}, 40))
	f.Add(header{1, 0, 1, maxField + 1, 0}.append(nil, true))
	f.Fuzz(func(t *testing.T, stream []byte) {
		limits := Limits{Packets: 3, Bytes: 64}
		for r := bytes.NewReader(stream); r.Len() > 0; {
			h, err := readHeader(r, len(stream)%2 == 0)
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
