package node

import (
	"crypto/ed25519"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var (
	sourceKey    = ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	sourcePublic = sourceKey.Public().(ed25519.PublicKey)
	repeatPass   = pass{payloadBytes: 1 << 40, first: batchSize, count: 10, attempt: 2, chosen: bitmap{0b101, 0b10}}
)

func TestAPassOpensOnlyAsItWasSigned(t *testing.T) {
	body := repeatPass.sign(sourceKey, 9)
	opened, ok := openPass(sourcePublic, 9, body)
	require.True(t, ok)
	const progress = batchSize + 10
	assert.Equal(t, []round{{batchSize, 2, progress}, {batchSize + 2, 2, progress}, {batchSize + 9, 2, progress}}, slices.Collect(opened.rounds()))

	_, ok = openPass(sourcePublic, 10, body)
	assert.False(t, ok, "a pass cannot be replayed later")
	for i := range body {
		changed := slices.Clone(body)
		changed[i] ^= 1
		_, ok = openPass(sourcePublic, 9, changed)
		assert.False(t, ok, "byte %d", i)
	}
}

// The fuzzer signs what it makes, since only a signed body is parsed.
func FuzzOpenPass(f *testing.F) {
	for _, p := range []pass{repeatPass, {}, {count: batchSize, attempt: 1}, {count: 9, attempt: 2}, {first: -1, count: -1, attempt: 1}} {
		body := p.sign(sourceKey, 0)
		f.Add(body[:len(body)-ed25519.SignatureSize])
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		p, ok := openPass(sourcePublic, 0, slices.Concat(body, ed25519.Sign(sourceKey, signedText(0, body))))
		if ok {
			assert.LessOrEqual(t, len(slices.Collect(p.rounds())), batchSize)
		}
	})
}
