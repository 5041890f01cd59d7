package lilrs

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/field"
)

func referenceParams() Params {
	return Params{Q: 256, M: 17, S: 64, Nt: []int{16, 16, 16, 16}, K: []int{52}}
}

// onEachKernel runs a test with every kernel that this machine has.
func onEachKernel(t *testing.T, test func(*testing.T)) {
	for _, name := range []string{"gfni", "gfni256", "avx2", "neon", "plain"} {
		t.Setenv("MULTISHOT_KERNEL", name)
		if _, err := field.New(256); err == nil {
			t.Run(name, test)
		}
	}
}

// drawWideCode returns a code that is longer and wider than drawCode's. Most are
// Reed–Solomon codes in disguise, and some have more columns than one block.
func drawWideCode(t *testing.T, random *rand.Rand) *Code {
	choices := [][2]int{{256, 3}, {256, 5}, {256, 15}, {256, 17}, {256, 8}, {16, 3}, {16, 5}, {4, 3}, {2, 9}, {13, 4}, {25, 3}}
	choice := choices[random.IntN(len(choices))]
	p := Params{Q: choice[0], M: choice[1], S: 1 + random.IntN(12)}
	if random.IntN(6) == 0 && p.M <= 5 {
		p.S += 60
	}
	if p.R = 1 + random.IntN(p.M); p.M%2 == 0 || p.M%3 == 0 {
		p.R = p.M - 1
	} else if p.R == p.M {
		p.R = 1
	}
	for range 1 + random.IntN(min(max((p.Q-1)/p.M, 1), 24/p.M+1)) {
		p.Nt = append(p.Nt, p.M-random.IntN(2))
	}
	n := sumOf(p.Nt)
	for range []int{1, 1, p.S}[random.IntN(3)] {
		p.K = append(p.K, max(n-random.IntN(9), 1))
	}
	code, err := New(p)
	require.NoError(t, err)
	return code
}

// An attack returns the e-th error of a word, as a payload of Code.
type attack func(code *Code, e int, direction []byte, random *rand.Rand) []byte

func randomError(code *Code, _ int, direction []byte, random *rand.Rand) []byte {
	return drawElement(code.base, len(direction), random)
}

func alignedError(code *Code, _ int, direction []byte, random *rand.Rand) []byte {
	payload := make([]byte, len(direction))
	code.ext.Scale(payload, drawElement(code.base, code.params.M, random), direction)
	return payload
}

// hiddenError touches one column, a different one each time, from the last down.
func hiddenError(code *Code, e int, direction []byte, random *rand.Rand) []byte {
	payload, s := make([]byte, len(direction)), code.params.S
	code.base.Random(code.ext.At(payload, s-1-e%s), random)
	return payload
}

// decoyError shows some errors in every column, and hides the others.
func decoyError(code *Code, e int, direction []byte, random *rand.Rand) []byte {
	return []attack{randomError, hiddenError}[e%2](code, e, direction, random)
}

var attacks = []attack{randomError, alignedError, hiddenError, decoyError}

// attacked alters some packets of a codeword, loses some and adds some. Then it
// mixes each shot into more packets than its rank.
func attacked(code *Code, sent Word, altered, lost, added int, draw attack, random *rand.Rand) Word {
	received := copyOfWord(sent)
	direction := drawElement(code.base, code.params.S*code.params.M, random)
	for e := range altered + lost + added {
		shot := random.IntN(len(sent))
		packets := received[shot]
		if e >= altered+lost {
			packets = slices.Insert(packets, 0, make([]byte, code.PacketLength(shot)))
		} else if len(packets) > 0 {
			packets = mixtures(code.base, packets, len(packets), code.PacketLength(shot), random)
		} else {
			continue
		}
		if e < lost {
			packets = packets[1:]
		} else {
			payload := packets[0][code.params.Nt[shot]:]
			code.ext.Add(payload, payload, draw(code, e, direction, random))
		}
		received[shot] = packets
	}
	for shot, packets := range received {
		mixed := mixtures(code.base, packets, len(packets)+2, code.PacketLength(shot), random)
		// Repeats in front keep the first nt packets from being a basis.
		received[shot] = slices.Concat(slices.Repeat(mixed[:1], random.IntN(3)*random.IntN(len(mixed))), mixed)
	}
	return received
}

// attackedAtRandom draws damage that is often near the edge of the unique region.
func attackedAtRandom(code *Code, sent Word, draw attack, random *rand.Rand) Word {
	spare := code.nt - code.kMax
	lost := random.IntN(spare+1) * random.IntN(2)
	altered := random.IntN(spare - lost + 1)
	added := random.IntN((spare-lost-altered)*min(code.params.S, 4)+2) * random.IntN(2)
	return attacked(code, sent, altered, lost, added, draw, random)
}

// checkFastAgainstPlain tries each attack, and counts the words that decoded
// and those that did not.
func checkFastAgainstPlain(t *testing.T, code *Code, random *rand.Rand, outcomes map[bool]int) {
	codec, plain := code.NewCodec(LO), code.NewCodec(LO)
	plain.plain = true
	message := drawElement(code.base, code.MessageLength(), random)
	word, err := codec.Encode(message)
	require.NoError(t, err)
	want, err := plain.Encode(message)
	require.NoError(t, err)
	require.Equal(t, want, word, "%+v", code.params)

	sent := code.byElements(word)
	for _, draw := range attacks {
		outcomes[checkCodecAgrees(t, codec, attackedAtRandom(code, sent, draw, random))]++
	}
	checkCodecAgrees(t, plain, sent)
}

func TestFastCodecAgreesWithThePlainOne(t *testing.T) {
	onEachKernel(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(13, 1))
		outcomes := map[bool]int{}
		for range 150 {
			checkFastAgainstPlain(t, drawWideCode(t, random), random, outcomes)
		}
		assert.Greater(t, outcomes[true], 100)
		assert.Greater(t, outcomes[false], 20)
	})
}

// These codes have wide planes or shots of 16 packets, which have kernels of their own.
func TestFastCodecOnSpecialShapes(t *testing.T) {
	onEachKernel(t, func(t *testing.T) {
		random, outcomes := rand.New(rand.NewPCG(18, 1)), map[bool]int{}
		for _, p := range []Params{
			{Q: 256, M: 17, S: 64, Nt: []int{16}, K: []int{3}},
			{Q: 256, M: 15, S: 70, Nt: []int{7, 6}, K: []int{4}},
			{Q: 256, M: 17, S: 64, Nt: []int{6, 6}, K: slices.Repeat([]int{2, 4}, 32)},
			{Q: 256, M: 17, S: 3, Nt: slices.Repeat([]int{16}, 5), K: []int{70}},
			{Q: 256, M: 3, S: 128, Nt: []int{3, 3, 2}, K: []int{5}},
		} {
			code, err := New(p)
			require.NoError(t, err)
			checkFastAgainstPlain(t, code, random, outcomes)
		}
		assert.Greater(t, outcomes[true], 8)
	})
}

func TestFastCodecAtExtremeSizes(t *testing.T) {
	random, outcomes := rand.New(rand.NewPCG(16, 1)), map[bool]int{}
	for _, p := range []Params{
		{Q: 256, M: 85, S: 2, Nt: []int{5, 4, 3}, K: []int{6}},
		{Q: 2, M: 70, S: 3, Nt: []int{12}, K: []int{5}},
		{Q: 256, M: 1, S: 70, Nt: slices.Repeat([]int{1}, 255), K: []int{245}},
		{Q: 256, M: 17, S: 64, Nt: []int{16, 16}, K: []int{32}},
	} {
		code, err := New(p)
		require.NoError(t, err)
		checkFastAgainstPlain(t, code, random, outcomes)
		sent, err := code.Encode(drawMessage(code, random))
		require.NoError(t, err)
		newTwins(code, map[twinOutcome]int{}).compare(t, attacked(code, sent, min(code.nt-code.kMax, 2), 0, 0, randomError, random))
	}
	assert.Greater(t, outcomes[true], 5)

	// One shot loses more packets than a block has equations.
	code, err := New(Params{Q: 256, M: 85, S: 1, Nt: []int{72}, K: []int{2}})
	require.NoError(t, err)
	sent, err := code.Encode(drawMessage(code, random))
	require.NoError(t, err)
	assert.True(t, checkCodecAgrees(t, code.NewCodec(LO), attacked(code, sent, 1, 66, 0, randomError, random)))
}

// referenceEdges lie just inside and outside what the reference code corrects.
var referenceEdges = []struct {
	altered, lost, added int
	draw                 attack
	decodes              bool
}{
	{0, 12, 0, randomError, true}, {0, 13, 0, randomError, false},
	{11, 0, 0, randomError, true}, {12, 0, 0, randomError, false},
	{8, 2, 100, randomError, true}, {8, 3, 100, randomError, false},
	{6, 0, 0, alignedError, true}, {7, 0, 0, alignedError, false},
	{2, 3, 5, alignedError, true}, {0, 0, 13, alignedError, false},
	{11, 0, 0, hiddenError, true}, {5, 3, 20, hiddenError, true},
	{11, 0, 0, decoyError, true}, {5, 3, 20, decoyError, true},
}

func TestFastCodecAtTheEdgesOfTheReferenceCode(t *testing.T) {
	code, err := New(referenceParams())
	require.NoError(t, err)
	random := rand.New(rand.NewPCG(14, 1))
	sent, err := code.Encode(drawMessage(code, random))
	require.NoError(t, err)
	codec := code.NewCodec(LO)
	for _, c := range referenceEdges {
		received := attacked(code, sent, c.altered, c.lost, c.added, c.draw, random)
		assert.Equal(t, c.decodes, checkCodecAgrees(t, codec, received), "%+v", c)
	}
}

func TestFastCodecDoesNotAllocate(t *testing.T) {
	general := Params{Q: 256, M: 8, S: 20, Nt: []int{8, 8, 8}, K: []int{12}}
	onEachKernel(t, func(t *testing.T) {
		for i := range 6 {
			code, err := New([]Params{referenceParams(), general}[i%2])
			require.NoError(t, err)
			random := rand.New(rand.NewPCG(15, 1))
			codec, message := code.NewCodec([]Decoder{LO, Unique, List}[i/2]), drawElement(code.base, code.MessageLength(), random)
			word, err := codec.Encode(message)
			require.NoError(t, err)
			words := []Word{word}
			for _, draw := range attacks {
				words = append(words, byPlanes(code, attacked(code, code.byElements(word), 3, 1, 3, draw, random)))
			}
			hopeless := byPlanes(code, attacked(code, code.byElements(word), 30, 0, 0, randomError, random))
			got, right := make([]byte, len(message)), true
			round := func() {
				_, err := codec.Encode(message)
				for _, received := range words {
					_, decodeErr := codec.Decode(got, received, nil)
					right = right && err == nil && decodeErr == nil && bytes.Equal(message, got)
				}
				_, err = codec.Decode(got, hopeless, nil)
				right = right && err != nil
			}
			round()
			assert.Zero(t, testing.AllocsPerRun(2, round))
			assert.True(t, right)
		}
	})
}

func FuzzCodec(f *testing.F) {
	f.Add(uint64(1), []byte{0, 7, 1, 3, 9, 1})
	f.Fuzz(func(t *testing.T, seed uint64, edits []byte) {
		random := rand.New(rand.NewPCG(seed, 17))
		code := drawCode(t, random)
		received := drawReceived(t, code, drawMessage(code, random), random)
		packets := slices.Concat(received...)
		for ; len(edits) >= 3 && len(packets) > 0; edits = edits[3:] {
			packet := packets[int(edits[0])%len(packets)]
			packet[int(edits[1])%len(packet)] = byte(int(edits[2]) % code.params.Q)
		}
		checkCodecAgrees(t, code.NewCodec(LO), received)
		newTwins(code, map[twinOutcome]int{}).compare(t, received)
	})
}
