package coding

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/lilrs"
)

var checkedCodes = []lilrs.Params{
	reference,
	paperCode,
	{Q: 2, M: 16, S: 4, Nt: []int{12}, K: []int{8}},
	{Q: 16, M: 9, S: 15, Nt: []int{3, 9, 5}, K: []int{9}},
	{Q: 9, M: 5, S: 6, Nt: []int{4, 5}, K: []int{4}},
	{Q: 251, M: 4, S: 3, Nt: []int{4, 2}, K: []int{3}, Complementary: true},
	{Q: 256, M: 5, S: 2, Nt: []int{3, 5}, K: []int{4}, Complementary: true},
}

func newCheck(t *testing.T, p lilrs.Params, symbols int) (*lilrs.Code, *Check) {
	code, err := lilrs.New(p)
	require.NoError(t, err)
	check, err := NewCheck(code, symbols, testKey)
	require.NoError(t, err)
	return code, check
}

// plainCheck follows docs/wire-format.md with the library's counter mode, and
// returns the matrix that maps a packet to its check symbols.
func plainCheck(t *testing.T, code *lilrs.Code, symbols, codeword, shot int, isPerCodeword bool) (matrix [][]byte) {
	p := code.Params()
	stream := func(purpose byte, codeword, shot, count int) (result []byte) {
		block, err := aes.NewCipher(testKey)
		require.NoError(t, err)
		counter := cipher.NewCTR(block, append(binary.BigEndian.AppendUint64([]byte{purpose, byte(shot), 0, 0}, uint64(codeword)), 0, 0, 0, 0))
		raw := make([]byte, 4*count+64)
		counter.XORKeyStream(raw, raw)
		for _, b := range raw {
			if int(b) < 256/p.Q*p.Q {
				result = append(result, byte(int(b)%p.Q))
			}
		}
		return result
	}
	longest, length, header := slices.Max(p.Nt)+p.S*p.M, code.PacketLength(shot), code.Dimension(shot)
	secret, mask := stream(1, 0, 0, symbols*longest), stream(2, codeword, shot, symbols*header)
	stride := longest
	if isPerCodeword {
		stride = longest + symbols
		skipped := stride
		for earlier := range shot {
			skipped += code.Dimension(earlier)
		}
		secret = stream(3, codeword, 0, symbols*(skipped+header))
		mask = secret[symbols*skipped:]
	}
	for j := range symbols {
		row, masks := secret[j*stride+longest-length:][:length], mask[j*header:][:header]
		if p.Complementary {
			matrix = append(matrix, slices.Concat(row[:length-header], masks))
		} else {
			matrix = append(matrix, slices.Concat(masks, row[header:]))
		}
	}
	return matrix
}

func plainSyndromes(code *lilrs.Code, matrix, received [][]byte) [][]byte {
	f, syndromes := code.Field(), packets(len(received), len(matrix))
	for i, packet := range received {
		for j, row := range matrix {
			syndromes[i][j] = f.Neg(packet[len(row)+j])
			for n, weight := range row {
				syndromes[i][j] = f.Add(syndromes[i][j], f.Mul(weight, packet[n]))
			}
		}
	}
	return syndromes
}

func randomPackets(code *lilrs.Code, count, length int, random rand.Source) [][]byte {
	result := packets(count, length)
	for _, packet := range result {
		code.Field().Random(packet, random)
	}
	return result
}

func TestCheckMatchesItsPlainTwin(t *testing.T) {
	t.Run("run", func(t *testing.T) { matchPlainTwin(t, NewCheck, false) })
	t.Run("codeword", func(t *testing.T) { matchPlainTwin(t, NewCodewordCheck, true) })
}

func matchPlainTwin(t *testing.T, build func(*lilrs.Code, int, []byte) (*Check, error), isPerCodeword bool) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, params := range checkedCodes {
		for _, symbols := range []int{1, 3, 8, 13, 64} {
			code, _ := newCheck(t, params, symbols)
			check, err := build(code, symbols, testKey)
			require.NoError(t, err)
			recoder := NewRecoder(code.Field())
			for _, codeword := range []int{0, 0, random.IntN(math.MaxInt), 7, 7, 0} {
				shot := random.IntN(code.Shots())
				matrix := plainCheck(t, code, symbols, codeword, shot, isPerCodeword)
				length := code.PacketLength(shot) + symbols
				valid := randomPackets(code, 1+random.IntN(17), length, random)
				check.Sign(codeword, shot, valid)
				require.Equal(t, packets(len(valid), symbols), plainSyndromes(code, matrix, valid))
				require.Same(t, &valid[0], &check.Sieve(codeword, shot, valid)[0])

				received := packets(1+random.IntN(20), length)
				recoder.Recode(received, append(valid, randomPackets(code, random.IntN(6), length, random)...), random)
				before := slices.Concat(received...)
				kept := check.Sieve(codeword, shot, received)
				lost := recoder.Rank(plainSyndromes(code, matrix, received))
				require.Equal(t, before, slices.Concat(received...))
				require.Len(t, kept, len(received)-lost)
				require.Zero(t, recoder.Rank(plainSyndromes(code, matrix, kept)))
				require.Equal(t, recoder.Rank(received)-lost, recoder.Rank(kept))
				require.Equal(t, recoder.Rank(received), recoder.Rank(slices.Concat(received, kept)))
			}
			assert.Empty(t, check.Sieve(0, 0, nil))
		}
	}
}

// A fixed forgery passes if its z x t syndromes, which the key makes uniform,
// are dependent.
func TestForgeriesPassAsOftenAsTheClosedFormSays(t *testing.T) {
	const trials, symbols, q = 20000, 4, 3
	code, _ := newCheck(t, paperCode, symbols)
	for z := 1; z <= 3; z++ {
		forged, passed := packets(z, code.PacketLength(0)+symbols), 0
		for i := range forged {
			forged[i][code.Dimension(0)+i] = 1
		}
		for trial := range trials {
			check, err := NewCheck(code, symbols, binary.BigEndian.AppendUint64(make([]byte, 8), uint64(trial)))
			require.NoError(t, err)
			passed += min(len(check.Sieve(0, 0, forged)), 1)
		}
		independent := 1.0
		for i := range z {
			independent *= 1 - math.Pow(q, float64(i-symbols))
		}
		assert.InDelta(t, trials*(1-independent), passed, 4*math.Sqrt(trials*independent*(1-independent)))
		assert.InEpsilon(t, trials*math.Pow(q, float64(z-symbols))/(q-1), passed, 0.4)
	}
}

func TestCheckRefusesPacketsOfAnotherCodewordOrShot(t *testing.T) {
	code, check := newCheck(t, reference, 8)
	replayed := randomPackets(code, 4, code.PacketLength(0)+8, rand.NewPCG(3, 4))
	check.Sign(5, 1, replayed)
	assert.Len(t, check.Sieve(5, 1, replayed), 4)
	assert.Empty(t, check.Sieve(6, 1, replayed))
	assert.Empty(t, check.Sieve(5, 2, replayed))
}

func TestValidPacketWithoutHeaderLastsAsLongAsItsSecret(t *testing.T) {
	code, forRun := newCheck(t, reference, 8)
	perCodeword, err := NewCodewordCheck(code, 8, testKey)
	require.NoError(t, err)
	for check, passesLater := range map[*Check]int{forRun: 1, perCodeword: 0} {
		learnt := randomPackets(code, 1, code.PacketLength(0)+8, rand.NewPCG(3, 4))
		clear(learnt[0][:code.Dimension(0)])
		check.Sign(5, 0, learnt)
		assert.Len(t, check.Sieve(6, 0, learnt), passesLater)
		assert.Len(t, check.Sieve(5, 3, learnt), 1)
	}
}

func TestSievingTurnsAlignedErrorsIntoDeletions(t *testing.T) {
	random, p := rand.NewPCG(5, 6), newPair(t, reference, lilrs.LO)
	_, check := newCheck(t, reference, 8)
	length := p.PacketLength(0)
	aligned := randomPackets(p.Code, 3, length+8, random)
	sent := p.send(t, Block{Number: 9, Payload: []byte("payload")}, random)
	polluted, sieved := make(lilrs.Word, len(sent)), make(lilrs.Word, len(sent))
	for shot, basis := range sent {
		signed, mixed := packets(16, length+8), packets(16, length+8)
		for i := range signed {
			copy(signed[i], basis[i])
		}
		check.Sign(9, shot, signed)
		NewRecoder(p.Field()).Subspace(mixed, slices.Concat(signed, aligned), random)
		for _, packet := range mixed {
			polluted[shot] = append(polluted[shot], packet[:length])
		}
		for _, packet := range check.Sieve(9, shot, mixed) {
			sieved[shot] = append(sieved[shot], packet[:length])
		}
		assert.Zero(t, testing.AllocsPerRun(5, func() {
			check.Sign(9, shot, signed)
			check.Sieve(9, shot, mixed)
		}))
	}
	_, _, err := p.Decode(9, polluted)
	require.Error(t, err)
	block, damage, err := p.Decode(9, sieved)
	require.NoError(t, err)
	assert.Equal(t, "payload", string(block.Payload))
	assert.Equal(t, lilrs.Damage{Insertions: []int{0, 0, 0, 0}, Deletions: []int{3, 3, 3, 3}}, damage)
}

func TestNewCheckRefusesBadSizes(t *testing.T) {
	code, _ := newCheck(t, paperCode, 1)
	for _, symbols := range []int{0, 65} {
		_, err := NewCheck(code, symbols, testKey)
		require.ErrorContains(t, err, "use 1 to 64")
	}
	_, err := NewCheck(code, 8, make([]byte, 32))
	require.ErrorContains(t, err, "it needs 16")
}
