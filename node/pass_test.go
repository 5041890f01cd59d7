package node

import (
	"crypto/ed25519"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/nettime"
)

var (
	sourceKey    = ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	sourcePublic = sourceKey.Public().(ed25519.PublicKey)
	repeatPass   = pass{number: 9, payloadBytes: 1 << 40, first: batchSize, count: 10, attempt: 2, selection: selection{chosen: bitmap{0b101, 0b10}}}
)

func signed(format passFormat, p pass) []byte {
	format.sign(&p, sourceKey)
	return p.signed
}

func TestAPassOpensOnlyAsItWasSigned(t *testing.T) {
	var first passFormat
	body := signed(first, repeatPass)
	opened := first.open(sourcePublic, 9, body)
	require.NotNil(t, opened)
	const progress = batchSize + 10
	assert.Equal(t, []round{{batchSize, 2, progress, nil}, {batchSize + 2, 2, progress, nil}, {batchSize + 9, 2, progress, nil}}, slices.Collect(opened.rounds()))

	assert.Nil(t, first.open(sourcePublic, 10, body), "a pass cannot be replayed later")
	for i := range body {
		changed := slices.Clone(body)
		changed[i] ^= 1
		assert.Nil(t, first.open(sourcePublic, 9, changed), "byte %d", i)
	}
}

func TestARepairCarriesItsSizesAndTimes(t *testing.T) {
	format := passFormat{isTimed: true, sizedShots: 2}
	p := pass{
		number: 4, first: 8, count: 3, attempt: 2, selection: selection{bitmap{0b110}, []int{0, 0, 3, 0, 16, 300}},
		progress: 20, answered: 2, epoch: 1e18, position: nettime.Position{Free: 1.5, Due: 2.5},
	}
	format.sign(&p, sourceKey)
	assert.Len(t, p.signed, 56+1+8+64)
	assert.Equal(t, &p, format.open(sourcePublic, 4, p.signed))
	assert.EqualValues(t, 9, p.after(2))
}

// The fuzzer signs what it makes, since only a signed body is parsed.
func FuzzOpenPass(f *testing.F) {
	formats := []passFormat{{}, {isTimed: true}, {isTimed: true, sizedShots: 3}}
	for _, p := range []pass{repeatPass, {}, {count: batchSize, attempt: 1}, {count: 9, attempt: 2}, {first: -1, count: -1, attempt: 1}} {
		for _, format := range formats {
			body := signed(format, p)
			f.Add(body[:len(body)-ed25519.SignatureSize])
		}
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		for _, format := range formats {
			if p := format.open(sourcePublic, 0, slices.Concat(body, ed25519.Sign(sourceKey, signedText(0, body)))); p != nil {
				assert.LessOrEqual(t, len(slices.Collect(p.rounds())), batchSize)
			}
		}
	})
}
