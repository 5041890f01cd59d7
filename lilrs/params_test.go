package lilrs

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/field"
)

func simulatedParams() Params { return Params{Q: 3, M: 3, S: 3, Nt: []int{3, 3}, K: []int{3}} }

func referenceCodeParams() Params {
	return Params{Q: 256, M: 17, S: 64, Nt: []int{16, 16, 16, 16}, K: []int{52}}
}

func codeFrom(tb testing.TB, p Params) *Code {
	code, err := New(p)
	require.NoError(tb, err)
	return code
}

func TestNewRefusesBadParams(t *testing.T) {
	for want, change := range map[string]func(*Params){
		"q is 6":                            func(p *Params) { p.Q = 6 },
		"m is 0":                            func(p *Params) { p.M = 0 },
		"m is 257":                          func(p *Params) { p.M = 257 },
		"s is -1":                           func(p *Params) { p.S = -1 },
		"s is 2147483647":                   func(p *Params) { p.S = math.MaxInt32 },
		"makes packets of":                  func(p *Params) { p.S, p.M = 60000, 100 },
		"makes codewords of":                func(p *Params) { p.S, p.Complementary = 60000, true },
		"r is -1":                           func(p *Params) { p.R = -1 },
		"r must be coprime":                 func(p *Params) { p.R = 3 },
		"nt is missing":                     func(p *Params) { p.Nt = nil },
		"nt has 3 shots":                    func(p *Params) { p.Nt = []int{3, 3, 3} },
		"nt is 0 in shot 1":                 func(p *Params) { p.Nt[1] = 0 },
		"nt is 4 in shot 0":                 func(p *Params) { p.Nt[0] = 4 },
		"k is missing":                      func(p *Params) { p.K = nil },
		"k has 2 values":                    func(p *Params) { p.K = []int{1, 2} },
		"k is 0":                            func(p *Params) { p.K = []int{1, 0, 2} },
		"2 shots of 3 packets carry":        func(p *Params) { p.K = []int{7} },
		"the 2 shots carry at most 5":       func(p *Params) { p.K, p.Nt[0] = []int{7}, 2 },
		"the one shot carries":              func(p *Params) { p.K, p.Nt = []int{7}, p.Nt[:1] },
		"modulus has 3 coefficients":        func(p *Params) { p.Modulus = []byte{1, 0, 1} },
		"is reducible":                      func(p *Params) { p.Modulus = []byte{1, 0, 0, 1} },
		"a has 1 elements":                  func(p *Params) { p.A = p.A[:1] },
		"a in shot 1 has 2 symbols":         func(p *Params) { p.A[1] = field.Element{1, 1} },
		"a is zero in shot 0":               func(p *Params) { clear(p.A[0]) },
		"a has conjugate elements":          func(p *Params) { p.Modulus, p.A[1] = []byte{1, 2, 0, 1}, field.Element{0, 0, 1} },
		"beta has 1 lists":                  func(p *Params) { p.Beta = p.Beta[:1] },
		"beta has 2 locators in shot 1":     func(p *Params) { p.Beta[1] = p.Beta[1][:2] },
		"beta in shot 0, locator 2, holds":  func(p *Params) { p.Beta[0][2][0] = 3 },
		"beta has rank 2 in shot 1, not 3;": func(p *Params) { p.Beta[1][2] = field.Element{1, 2, 0} },
	} {
		p := codeFrom(t, simulatedParams()).Params()
		change(&p)
		_, err := New(p)
		var refusal *ParamError
		require.ErrorAs(t, err, &refusal, want)
		assert.ErrorContains(t, err, want)
	}
}

func TestDefaultsAreValidForEveryField(t *testing.T) {
	for q := 2; q <= 256; q++ {
		if _, err := field.New(q); err != nil {
			continue
		}
		for _, m := range []int{1, 2, 3, 4, 6} {
			p := codeFrom(t, Params{Q: q, M: m, S: 1, Nt: slices.Repeat([]int{m}, q-1), K: []int{1}}).Params()
			require.Equal(t, p, codeFrom(t, p).Params())
		}
	}
}

func TestDefaultsMakeTheReferenceCodeReedSolomon(t *testing.T) {
	code := codeFrom(t, referenceCodeParams())
	p, ext := code.Params(), code.Extension()
	assert.Equal(t, append([]byte(ext.Embed(2)), 1), p.Modulus)
	assert.Equal(t, []field.Element{ext.Embed(1), ext.Embed(2), ext.Embed(4), ext.Embed(8)}, p.A)
	assert.Equal(t, slices.Insert(make(field.Element, 16), 5, 1), p.Beta[3][5])
}

func TestCodeSharesNoMemoryWithItsCaller(t *testing.T) {
	want := codeFrom(t, simulatedParams()).Params()
	given := want.clone()
	code := codeFrom(t, given)
	for _, p := range []Params{given, code.Params()} {
		p.Nt[0], p.K[0], p.Modulus[0], p.A[0][0], p.Beta[0][0][0] = 9, 9, 9, 9, 9
	}
	assert.Equal(t, want, code.Params())
}

func TestRateMatchesThePapersFigure(t *testing.T) {
	for s, want := range map[int]float64{1: 0.125, 3: 0.1875, 10: 0.227273} {
		assert.InDelta(t, want, codeFrom(t, Params{Q: 3, M: 8, S: s, Nt: []int{8, 8}, K: []int{4}}).Rate(), 1e-6)
	}
	p := simulatedParams()
	p.Complementary = true
	assert.InDelta(t, 27.0/(2*9*12), codeFrom(t, p).Rate(), 1e-12)
}

func TestRegionsEndWhereTheTheoremsSay(t *testing.T) {
	// The most insertions for 0, 1, 2, ... deletions; -1 if there are none.
	for _, c := range []struct{ k, guaranteed, unique, list []int }{
		{[]int{3}, []int{3, 2, 1, 0, -1}, []int{9, 6, 3, 0, -1}, []int{11, 8, 5, 2, -1}},
		{[]int{1, 2, 5}, []int{1, 0, -1}, []int{10, 7, -1}, []int{12, 9, -1}},
	} {
		p := simulatedParams()
		p.K = c.k
		code := codeFrom(t, p)
		p.Complementary = true
		dual := codeFrom(t, p)
		for delta := range c.list {
			for gamma := -1; gamma < 15; gamma++ {
				want := []bool{gamma <= c.guaranteed[delta], gamma <= c.unique[delta], gamma <= c.list[delta]}
				if gamma < 0 {
					clear(want)
				}
				assert.Equal(t, want, []bool{code.Guaranteed(gamma, delta), code.InUniqueRegion(gamma, delta), code.InListRegion(gamma, delta)})
				assert.Equal(t, want, []bool{dual.Guaranteed(delta, gamma), dual.InUniqueRegion(delta, gamma), dual.InListRegion(delta, gamma)})
			}
		}
	}
}

func TestMalformedInputIsNotADecodingFailure(t *testing.T) {
	code := codeFrom(t, simulatedParams())
	for want, word := range map[string]Word{
		"has 1 shots":                     {nil},
		"shot 1, packet 0, has 2 symbols": {nil, {{1, 2}}},
		"shot 0, packet 0, holds 3":       {{slices.Repeat([]byte{3}, 12)}, nil},
	} {
		_, _, overbeck := code.DecodeLO(word)
		_, _, unique := code.DecodeUnique(word)
		_, list := code.DecodeList(word)
		for _, err := range []error{overbeck, unique, list} {
			assert.ErrorContains(t, err, want)
			assert.NotErrorIs(t, err, ErrFailure)
		}
	}
	assert.Equal(t, verdicts{}, decodeEveryWay(t, code, Word{nil, nil}))

	for want, change := range map[string]func(Message) Message{
		"has 2 polynomials":               func(m Message) Message { return m[:2] },
		"polynomial 1 has 2 coefficients": func(m Message) Message { m[1] = m[1][:2]; return m },
		"coefficient 1, holds 7":          func(m Message) Message { m[2][1][0] = 7; return m },
	} {
		message, _ := code.zeroMessage()
		_, err := code.Encode(change(message))
		assert.ErrorContains(t, err, want)
	}
}

func TestAdviceNamesTheImpracticalDecoder(t *testing.T) {
	long := codeFrom(t, Params{Q: 256, M: 16, S: 4, Nt: slices.Repeat([]int{16}, 70), K: []int{560}})
	wide, small := codeFrom(t, referenceCodeParams()), codeFrom(t, simulatedParams())
	assert.Contains(t, long.Advice(LO), "cube")
	assert.Empty(t, wide.Advice(Unique)+wide.Advice(List))
	assert.Empty(t, long.Advice(Unique)+wide.Advice(LO)+small.Advice(LO)+small.Advice(Unique)+small.Advice(List))

	huge := codeFrom(t, Params{Q: 251, M: 50, S: 2, Nt: slices.Repeat([]int{50}, 250), K: []int{6000}})
	assert.Contains(t, huge.Advice(LO), "Every decoder")
	assert.Equal(t, huge.Advice(LO), huge.Advice(Unique))
}

func TestAdviceKnowsEveryKindOfSlowCode(t *testing.T) {
	for _, p := range []Params{
		{Q: 256, M: 17, S: 64, Nt: slices.Repeat([]int{16}, 250), K: []int{3000}},
		{Q: 251, M: 4, S: 64, Nt: slices.Repeat([]int{4}, 250), K: []int{800}},
		{Q: 251, M: 16, S: 64, Nt: slices.Repeat([]int{16}, 20), K: []int{250}},
		{Q: 251, M: 16, S: 4096, Nt: slices.Repeat([]int{16}, 12), K: []int{150}},
		{Q: 251, M: 17, S: 64, Nt: slices.Repeat([]int{16}, 15), K: []int{200}, Complementary: true},
	} {
		assert.Regexp(t, `about [\d,]+ s`, codeFrom(t, p).Advice(LO), "q = %d, s = %d, %d shots", p.Q, p.S, len(p.Nt))
	}
}

func TestDecodersRefuseToExhaustMemory(t *testing.T) {
	code := codeFrom(t, Params{Q: 256, M: 1, S: 60000, Nt: []int{1}, K: []int{1}})
	message, _ := code.zeroMessage()
	word, err := code.Encode(message)
	require.NoError(t, err)
	_, _, err = code.DecodeUnique(word)
	assert.ErrorContains(t, err, "its limit is 2 GiB")
	got, _, err := code.DecodeLO(word)
	require.NoError(t, err)
	assert.True(t, message.Equal(got))
}

func TestParseDecoder(t *testing.T) {
	d, err := ParseDecoder("LO")
	require.NoError(t, err)
	assert.Equal(t, LO, d)
	_, err = ParseDecoder("fast")
	assert.EqualError(t, err, `"fast" is not a decoder; use lo, unique or list`)
}
