package wire

import (
	"crypto/ed25519"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
)

var (
	sourceKey  = ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	repeatPass = Pass{
		Number: 9, PayloadBytes: 1 << 40, First: MaxBatch, Attempt: 2, Progress: MaxBatch + 10,
		Selection: Selection{Count: 10, Chosen: Bitmap{0b101, 0b10}},
	}
)

// formatOf is for a code of two shots.
func formatOf(version int, repair *nodeconfig.Repair) *Format {
	return NewFormat(&nodeconfig.Config{
		Format: version, Source: nodeconfig.Key(sourceKey.Public().(ed25519.PublicKey)),
		Code: topology.Code{Nt: []int{1, 1}}, Scheme: nodeconfig.Scheme{Repair: repair},
	})
}

func signed(format *Format, p Pass) []byte {
	format.Sign(&p, sourceKey)
	return p.Signed
}

func TestAPassOpensOnlyAsItWasSigned(t *testing.T) {
	formats := []*Format{formatOf(rundir.Format, nil)}
	JoinInProcess(formats)
	for version := 1; version <= rundir.Format; version++ {
		formats = append(formats, formatOf(version, nil))
	}
	for _, format := range formats {
		foreign := repeatPass
		format.Sign(&foreign, ed25519.NewKeyFromSeed(slices.Repeat([]byte{1}, ed25519.SeedSize)))
		assert.Nil(t, format.Open(9, foreign.Signed), "only the source signs")

		body := signed(format, repeatPass)
		opened := format.Open(9, body)
		require.NotNil(t, opened)
		const progress = MaxBatch + 10
		rounds := []Round{{MaxBatch, 2, progress, nil}, {MaxBatch + 2, 2, progress, nil}, {MaxBatch + 9, 2, progress, nil}}
		assert.Equal(t, rounds, slices.Collect(opened.Rounds()))

		assert.Nil(t, format.Open(10, body), "a pass cannot be replayed later")
		for i := range body {
			changed := slices.Clone(body)
			changed[i] ^= 1
			assert.Nil(t, format.Open(9, changed), "byte %d", i)
		}
	}
}

func TestARepairCarriesItsSizesAndTimes(t *testing.T) {
	format := formatOf(3, new(nodeconfig.Repair))
	p := Pass{
		Number: 4, First: 8, Attempt: 2, Selection: Selection{3, Bitmap{0b110}, []int{0, 0, 3, 0, 16, 300}},
		Spare: 1, Settled: 7, Progress: 20, Answered: 2, Epoch: 1e18, Position: nettime.Position{Free: 1.5, Due: 2.5},
	}
	format.Sign(&p, sourceKey)
	assert.Len(t, p.Signed, 64+1+8+64)
	assert.Equal(t, &p, format.FollowNewer(Control(KindPass, 4, p.Signed, 0)))
}

func TestALinkResumesOnlyWithinASignedPass(t *testing.T) {
	format, p := formatOf(rundir.Format, nil), &Pass{Number: 7, Attempt: 1, Selection: All(2)}
	format.Sign(p, sourceKey)
	for number, isWithin := range map[uint64]bool{6: false, 7: true, 11: true, 12: false, 1 << 60: false} {
		assert.Equal(t, isWithin, format.OpenResume(Resume(number, p, 0)) != nil, number)
	}
}

// The fuzzer signs what it makes, since only a signed body is parsed.
func FuzzOpenPass(f *testing.F) {
	var formats []*Format
	for version := 1; version <= rundir.Format; version++ {
		formats = append(formats, formatOf(version, nil), formatOf(version, new(nodeconfig.Repair)))
	}
	for _, p := range []Pass{
		repeatPass, {}, {Selection: All(MaxBatch), Attempt: 1}, {Selection: Selection{Count: 9}, Attempt: 2},
		{First: -1, Selection: Selection{Count: -1}, Attempt: 1},
	} {
		for _, format := range formats {
			body := signed(format, p)
			f.Add(body[:len(body)-ed25519.SignatureSize])
		}
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		for _, format := range formats {
			if p := format.Open(0, slices.Concat(body, ed25519.Sign(sourceKey, signedText(0, body)))); p != nil {
				assert.LessOrEqual(t, len(slices.Collect(p.Rounds())), MaxBatch)
			}
		}
	})
}
