// Package tiny is the encoder and the unique decoders once more, for short
// codes whose F_(q^m) fits in a byte. Simulations run millions of such words,
// and there a table lookup beats a call to any vector kernel.
//
// Package lilrs explains the algorithms, and its tests compare the two forms.
package tiny

import (
	"slices"
	"sync"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/lilrs/skew"
)

const (
	maxOrder        = 256
	maxDegree       = 8
	maxPackets      = 32
	maxInterleaving = 16
)

// Suits reports whether this package takes a code with nt packets in all.
func Suits(q, m, s, nt int) bool {
	order := 1
	for range min(m, maxDegree+1) {
		order = min(order*q, maxOrder+1)
	}
	return order <= maxOrder && nt <= maxPackets && s <= maxInterleaving
}

// Code is an LILRS code on tables. An element is the byte whose base-q digits
// are its symbols, so a symbol of F_q is its own element. It is safe for
// concurrent use.
type Code struct {
	add, mul                 [maxOrder][maxOrder]byte
	neg, inv, sigma, unsigma [maxOrder]byte
	symbols                  [maxOrder][maxDegree]byte

	q        byte // modulo 256, which only matters when m > 1
	m, s     int
	nt, kMax int
	k        []int
	a        []byte
	beta     [][]byte
	spaces   sync.Pool // of *space
}

// New builds the tables of a checked code that Suits. k has s entries.
func New(ext *field.Extension, ring *skew.Ring, k []int, a []field.Element, beta [][]field.Element) *Code {
	q, m := ext.Base().Order(), ext.Degree()
	c := &Code{q: byte(q), m: m, s: len(k), k: k, kMax: slices.Max(k)}
	order := 1
	for range m {
		order *= q
	}
	var all []byte
	for x := range order {
		for j, rest := 0, x; j < m; j, rest = j+1, rest/q {
			c.symbols[x][j] = byte(rest % q)
		}
		all = append(all, c.symbols[x][:m]...)
	}
	row := make([]byte, len(all))
	for x := range order {
		ext.Add(row, all, slices.Repeat(ext.At(all, x), order))
		c.pack(c.add[x][:order], row)
		ext.Scale(row, ext.At(all, x), all)
		c.pack(c.mul[x][:order], row)
		c.neg[x] = byte(slices.Index(c.add[x][:order], 0))
		c.inv[x] = byte(max(slices.Index(c.mul[x][:order], 1), 0))
	}
	c.pack(c.sigma[:order], ring.Twist(all, 1))
	c.pack(c.unsigma[:order], ring.Twist(all, -1))
	c.a = make([]byte, len(a))
	c.pack(c.a, slices.Concat(a...))
	for shot, locators := range beta {
		c.beta = append(c.beta, make([]byte, len(locators)))
		c.pack(c.beta[shot], slices.Concat(locators...))
		c.nt += len(locators)
	}
	return c
}

// pack fills dst with elements, from m symbols each.
func (c *Code) pack(dst, symbols []byte) {
	m, q := c.m, c.q
	for i := range dst {
		var x byte
		for j := m - 1; j >= 0; j-- {
			x = x*q + symbols[i*m+j]
		}
		dst[i] = x
	}
}

func (c *Code) unpack(symbols, elements []byte) {
	m := c.m
	for i, x := range elements {
		for j, symbol := range c.symbols[x][:m] {
			symbols[i*m+j] = symbol
		}
	}
}

// addMul adds factor·src to the start of dst.
func (c *Code) addMul(dst []byte, factor byte, src []byte) {
	times, dst := &c.mul[factor], dst[:len(src)]
	for i, x := range src {
		dst[i] = c.add[dst[i]][times[x]]
	}
}

func (c *Code) dot(u, v []byte) (sum byte) {
	v = v[:len(u)]
	for i, x := range u {
		sum = c.add[c.mul[x][v[i]]][sum]
	}
	return sum
}

// operator returns D_a(b).
func (c *Code) operator(a, b byte) byte { return c.mul[a][c.sigma[b]] }

// addValues adds f_l(b)_a to each values[l]. f holds the coefficients of x^0 in
// all s polynomials, then those of x^1, and so on.
func (c *Code) addValues(values, f []byte, a, b byte) {
	for ; len(f) > 0; f = f[c.s:] {
		c.addMul(values, b, f[:c.s])
		b = c.operator(a, b)
	}
}

// Lift writes a checked message's codeword to zeroed packets.
func (c *Code) Lift(word [][][]byte, message [][]field.Element) {
	var coefficients [maxPackets * maxInterleaving]byte
	f := coefficients[:c.kMax*c.s]
	for l, polynomial := range message {
		for j, coefficient := range polynomial {
			c.pack(f[j*c.s+l:][:1], coefficient)
		}
	}
	for shot, packets := range word {
		for j, packet := range packets {
			var values [maxInterleaving]byte
			c.addValues(values[:], f, c.a[shot], c.beta[shot][j])
			packet[j] = 1
			c.unpack(packet[len(packets):], values[:c.s])
		}
	}
}
