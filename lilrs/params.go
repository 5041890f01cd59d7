package lilrs

import (
	"fmt"
	"slices"

	"github.com/multishot-net/multishot/field"
)

// The largest codes that New accepts. Besides these, m is at most
// field.MaxDegree.
const (
	maxInterleaving    = 1 << 16
	maxPacketSymbols   = 1 << 20
	maxCodewordSymbols = 1 << 28
)

// Params describe a code, in the paper's symbols (Definition 6).
type Params struct {
	Q int // the order of the base field: a prime power up to 256
	M int // the degree of the extension field
	S int // the interleaving order
	R int // the automorphism is a -> a^(q^r), so r counts modulo m; zero means 1

	Nt []int // the packets in each shot, at most m; there are at most q-1 shots
	K  []int // the coefficients per message polynomial: one number, or s of them

	// Modulus defines F_(q^m), lowest coefficient first. The default is that of
	// field.StandardExtension.
	Modulus []byte
	// A holds one element per shot, from different conjugacy classes: they are
	// nonzero and their norms differ. The default is the powers of F_q's
	// generator where those will do, and otherwise the powers of an element
	// whose norm generates F_q*.
	A []field.Element
	// Beta holds each shot's locators, which are independent over F_q. The
	// default is 1, z, z^2 and so on.
	Beta [][]field.Element

	// Complementary selects the code of the dual spaces, which swaps the parts
	// of insertions and deletions.
	Complementary bool
}

// ParamError says which parameter New refused, why, and how to mend it.
type ParamError struct {
	Key     string // q, m, s, r, nt, k, modulus, a or beta
	Problem string // continues a sentence that starts with the key
}

// Error returns the whole sentence.
func (e *ParamError) Error() string { return e.Key + " " + e.Problem }

func refuseParam(key, format string, args ...any) error {
	return &ParamError{Key: key, Problem: fmt.Sprintf(format, args...)}
}

func (p Params) clone() Params {
	p.Nt, p.K, p.Modulus = slices.Clone(p.Nt), slices.Clone(p.K), slices.Clone(p.Modulus)
	p.A, p.Beta = cloneElements(p.A), slices.Clone(p.Beta)
	for i, locators := range p.Beta {
		p.Beta[i] = cloneElements(locators)
	}
	return p
}

func cloneElements(elements []field.Element) []field.Element {
	elements = slices.Clone(elements)
	for i, e := range elements {
		elements[i] = slices.Clone(e)
	}
	return elements
}

// checkSizes checks the numbers, before anything is allocated from them.
func (p Params) checkSizes() error {
	switch {
	case p.M < 1 || p.M > field.MaxDegree:
		return refuseParam("m", "is %d; use an extension degree from 1 to %d", p.M, field.MaxDegree)
	case p.S < 1 || p.S > maxInterleaving:
		return refuseParam("s", "is %d; use an interleaving order from 1 to %d", p.S, maxInterleaving)
	case p.R < 1:
		return refuseParam("r", "is %d; use a positive number that is coprime to m = %d, such as 1", p.R, p.M)
	case len(p.Nt) == 0:
		return refuseParam("nt", "is missing; give the number of packets in each shot")
	case len(p.Nt) >= p.Q:
		return refuseParam("nt", "has %d shots, but q = %d allows at most %d; use fewer shots or a larger q", len(p.Nt), p.Q, p.Q-1)
	}
	for shot, nt := range p.Nt {
		if nt < 1 {
			return refuseParam("nt", "is %d in shot %d; every shot needs at least 1 packet", nt, shot)
		}
		if nt > p.M {
			return refuseParam("nt", "is %d in shot %d, but a shot holds at most m = %d packets; lower nt or raise m", nt, shot, p.M)
		}
		if length := p.packetLength(shot); length > maxPacketSymbols {
			return refuseParam("s", "is %d, which makes packets of %d symbols, but the limit is %d; lower s or m", p.S, length, maxPacketSymbols)
		}
	}
	if codeword := p.codewordSymbols(); codeword > maxCodewordSymbols {
		return refuseParam("s", "is %d, which makes codewords of %d symbols, but the limit is %d; lower s or m, or use fewer shots", p.S, codeword, maxCodewordSymbols)
	}
	return p.checkK()
}

func (p Params) checkK() error {
	if len(p.K) == 0 {
		return refuseParam("k", "is missing; give a number from 1 to %d", sumOf(p.Nt))
	}
	if len(p.K) != 1 && len(p.K) != p.S {
		return refuseParam("k", "has %d values, but s is %d; give one number, or one for each interleaved row", len(p.K), p.S)
	}
	if k := slices.Min(p.K); k < 1 {
		return refuseParam("k", "is %d; use a number from 1 to %d", k, sumOf(p.Nt))
	}
	k := slices.Max(p.K)
	if k <= sumOf(p.Nt) {
		return nil
	}
	shots := fmt.Sprintf("%d shots of %d packets carry", len(p.Nt), p.Nt[0])
	if len(p.Nt) == 1 {
		shots = "the one shot carries"
	} else if slices.Min(p.Nt) != slices.Max(p.Nt) {
		shots = fmt.Sprintf("the %d shots carry", len(p.Nt))
	}
	mend := "lower k or add a shot"
	if len(p.Nt) == p.Q-1 {
		mend = "lower k or raise nt"
	}
	return refuseParam("k", "is %d, but %s at most %d; %s", k, shots, sumOf(p.Nt), mend)
}

func (p Params) packetLength(shot int) int { return p.Nt[shot] + p.S*p.M }

func (p Params) dimension(shot int) int {
	if p.Complementary {
		return p.S * p.M
	}
	return p.Nt[shot]
}

func (p Params) codewordSymbols() (total int64) {
	for shot := range p.Nt {
		total += int64(p.dimension(shot)) * int64(p.packetLength(shot))
	}
	return total
}

func sumOf(numbers []int) int {
	total := 0
	for _, n := range numbers {
		total += n
	}
	return total
}
