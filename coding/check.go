package coding

import (
	"crypto/aes"
	"fmt"
	"slices"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/lilrs"
)

const maxCheckSymbols = 64

// Check is the homomorphic MAC of Agrawal and Boneh. A packet gains t symbols:
// a secret linear function of its payload, plus a mask that is linear in its
// header and new for each codeword and shot. Combinations of valid packets are
// valid, so relays mix them without the key.
//
// Whoever lacks the key and adds z ≤ t dimensions to a shot gets one of them
// past Sieve with a chance of about q^(z-t)/(q-1).
//
// A key serves one stream: two different codewords signed under one number
// reveal the secret function on their difference. A Check serves one goroutine
// at a time.
type Check struct {
	code          *lilrs.Code
	field         *field.Field
	complementary bool
	nt            []int
	stream        keyStream

	// secret has a row for each check symbol and a column for each symbol of
	// the longest packet, and then minus the identity, under the check symbols.
	// A shot takes its last columns, as weights, and overwrites those of its
	// header with the mask.
	secret, weights [][]byte
	// masks has one for each shot. They and the secret lie in drawn.
	masks [][]byte
	drawn []byte
	// If isPerCodeword, one stream fills drawn, and it is that of this codeword.
	isPerCodeword bool
	codeword      int

	sums      []byte
	syndromes [][]byte // a row for each check symbol, a column for each packet
	pivots    [][]byte
	dropped   []int
	factors   []byte
	sieved    [][][]byte // the last result for each shot
}

// NewCheck returns a check of 1 to 64 symbols for the packets of the code's
// [lilrs.Codec]. The key has KeySize bytes.
//
// One secret serves all codewords, so an adversary that learns a valid packet
// with a header of zeros can use it for ever. Prefer [NewCodewordCheck].
func NewCheck(code *lilrs.Code, symbols int, key []byte) (*Check, error) {
	if symbols < 1 || symbols > maxCheckSymbols {
		return nil, fmt.Errorf("the check has %d symbols; use 1 to %d", symbols, maxCheckSymbols)
	}
	if len(key) != KeySize {
		return nil, fmt.Errorf("the check's key has %d bytes; it needs %d", len(key), KeySize)
	}
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	params := code.Params()
	c := &Check{
		code: code, field: code.Field(), complementary: params.Complementary, nt: params.Nt,
		stream:  keyStream{cipher: block, q: params.Q},
		weights: make([][]byte, symbols), syndromes: make([][]byte, symbols), sieved: make([][][]byte, code.Shots()),
	}
	longest := slices.Max(params.Nt) + params.S*params.M
	c.layOut(longest + symbols)
	secret := make([]byte, symbols*longest)
	c.stream.fill(secret, purposeSecret, 0, 0)
	for j, row := range c.secret {
		copy(row, secret[j*longest:][:longest])
	}
	c.endInIdentity()
	return c, nil
}

// NewCodewordCheck is [NewCheck] with a secret for each codeword, so that what an
// adversary learns from one is of no use in another. It is quickest if it gets a
// codeword's shots one after the other.
func NewCodewordCheck(code *lilrs.Code, symbols int, key []byte) (*Check, error) {
	c, err := NewCheck(code, symbols, key)
	if err != nil {
		return nil, err
	}
	c.isPerCodeword = true
	c.draw(0)
	return c, nil
}

// layOut makes room for the secret's rows of that length, and for the masks.
func (c *Check) layOut(length int) {
	t, columns := len(c.weights), length
	for shot := range c.code.Shots() {
		columns += c.code.Dimension(shot)
	}
	c.drawn = make([]byte, t*columns)
	c.secret = slices.Collect(slices.Chunk(c.drawn[:t*length], length))
	rest := c.drawn[t*length:]
	for shot := range c.code.Shots() {
		size := t * c.code.Dimension(shot)
		c.masks, rest = append(c.masks, rest[:size]), rest[size:]
	}
}

// draw replaces the secret and the masks by those of a codeword.
func (c *Check) draw(codeword int) {
	c.codeword = codeword
	c.stream.fill(c.drawn, purposeCodeword, codeword, 0)
	c.endInIdentity()
}

func (c *Check) endInIdentity() {
	for j, row := range c.secret {
		end := row[len(row)-len(c.secret):]
		clear(end)
		end[j] = c.field.Neg(1)
	}
}

// Sign fills in the check symbols, which follow the PacketLength(shot) symbols
// of each packet and are a linear function of those.
func (c *Check) Sign(codeword, shot int, packets [][]byte) {
	t, length := len(c.secret), c.code.PacketLength(shot)
	c.sum(codeword, shot, packets, length)
	for i, packet := range packets {
		for j := range t {
			packet[length+j] = c.sums[j*len(packets)+i]
		}
	}
}

// Sieve returns packets, with their check symbols, that span the valid part of
// the given packets' span. After one honest mixer no single packet need be
// valid, so it eliminates on the syndromes: a packet whose syndrome is
// independent of the earlier ones is dropped, and cancels those of the later.
//
// It changes no packet. If all are valid it returns its argument, and otherwise
// copies that last until the next Sieve of the same shot. A packet of the wrong
// length makes it panic, so pass those from a network through an [Inbox].
func (c *Check) Sieve(codeword, shot int, packets [][]byte) [][]byte {
	c.sum(codeword, shot, packets, c.code.PacketLength(shot)+len(c.secret))
	for j := range c.syndromes {
		c.syndromes[j] = c.sums[j*len(packets):][:len(packets)]
	}
	rank := c.field.Echelon(c.syndromes)
	c.dropped = c.dropped[:0]
	if rank == 0 {
		return packets
	}
	kept := resized(c.sieved[shot], len(packets)-rank)
	c.sieved[shot], c.pivots, c.factors = kept, c.pivots[:0], c.factors[:0]
	for i, packet := range packets {
		dropped := len(c.pivots)
		if dropped < rank && c.syndromes[dropped][i] != 0 {
			c.pivots, c.dropped = append(c.pivots, packet), append(c.dropped, i)
			continue
		}
		kept[i-dropped] = append(kept[i-dropped][:0], packet...)
		for _, row := range c.syndromes[:rank] {
			c.factors = append(c.factors, c.field.Neg(row[i]))
		}
	}
	c.field.AddMulRows(kept, c.factors, c.pivots)
	return kept
}

// Dropped returns the rising places of the packets that the last Sieve dropped.
func (c *Check) Dropped() []int { return c.dropped }

// sum sets sums[j*len(packets)+i] to the product of weight row j and packet i
// on their first columns. Without the check symbols that is what check symbol j
// should be, and with them it is syndrome j.
func (c *Check) sum(codeword, shot int, packets [][]byte, columns int) {
	t, length := len(c.secret), c.code.PacketLength(shot)
	for _, packet := range packets {
		if len(packet) != length+t {
			panic(fmt.Sprintf("coding: a packet has %d symbols; with the check it needs %d", len(packet), length+t))
		}
	}
	// The header is where a codeword's basis is the identity.
	from, width := 0, c.code.Dimension(shot)
	if c.complementary {
		from = c.nt[shot]
	}
	if !c.isPerCodeword {
		c.stream.fill(c.masks[shot], purposeMask, codeword, shot)
	} else if codeword != c.codeword {
		c.draw(codeword)
	}
	for j, row := range c.secret {
		c.weights[j] = row[len(row)-t-length:][:columns]
		copy(c.weights[j][from:], c.masks[shot][j*width:][:width])
	}
	c.sums = resized(c.sums, t*len(packets))
	c.field.InnerProducts(c.sums, c.weights, packets)
}
