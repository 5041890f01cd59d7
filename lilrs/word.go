package lilrs

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/internal/symbols"
)

// Word is a tuple of subspaces, indexed by shot, packet and symbol. A shot's
// packets span its subspace; they may be dependent, and there may be none.
//
// For the methods of Code, a packet is its nt coordinates with respect to the
// shot's locators, then its s elements of F_(q^m) one after another.
type Word [][][]byte

// Message is s skew polynomials. Each has its k coefficients, lowest first.
type Message [][]field.Element

// Equal reports whether two messages have the same coefficients.
func (m Message) Equal(other Message) bool {
	return slices.EqualFunc(m, other, func(f, g []field.Element) bool {
		return slices.EqualFunc(f, g, slices.Equal[field.Element])
	})
}

// Damage is what a channel did to each shot of a codeword.
type Damage struct {
	Insertions []int // dimensions received that were not sent, γ
	Deletions  []int // dimensions sent that were not received, δ
}

// Total sums the damage over the shots.
func (d Damage) Total() (insertions, deletions int) {
	return sumOf(d.Insertions), sumOf(d.Deletions)
}

// Decoder names one of the paper's decoders.
type Decoder string

// The decoders.
const (
	LO     Decoder = "lo"     // Loidreau–Overbeck-like, Algorithm 1
	Unique Decoder = "unique" // interpolation-based probabilistic unique, Algorithm 3
	List   Decoder = "list"   // interpolation-based list, Algorithm 2
)

// ParseDecoder returns the decoder of that name, in any letter case.
func ParseDecoder(name string) (Decoder, error) {
	d := Decoder(strings.ToLower(strings.TrimSpace(name)))
	if d != LO && d != Unique && d != List {
		return "", fmt.Errorf("%q is not a decoder; use lo, unique or list", name)
	}
	return d, nil
}

// ErrFailure means that a decoder gave up on a well-formed word.
var ErrFailure = errors.New("decoding failure")

func (c *Code) checkMessage(message Message) error {
	if len(message) != c.params.S {
		return fmt.Errorf("message has %d polynomials; it needs s = %d", len(message), c.params.S)
	}
	for l, f := range message {
		if len(f) != c.k[l] {
			return fmt.Errorf("message polynomial %d has %d coefficients; it needs k = %d, zeros included", l, len(f), c.k[l])
		}
		for j, coefficient := range f {
			if problem := symbols.Problem(coefficient, c.params.M, c.params.Q); problem != "" {
				return fmt.Errorf("message polynomial %d, coefficient %d, %s", l, j, problem)
			}
		}
	}
	return nil
}

func (c *Code) checkReceived(received Word) error {
	if len(received) != c.Shots() {
		return fmt.Errorf("received has %d shots; it needs %d, empty ones included", len(received), c.Shots())
	}
	return c.checkPackets("received", received)
}

func (c *Code) checkPackets(name string, word Word) error {
	for shot, packets := range word {
		length := c.PacketLength(shot)
		for j, packet := range packets {
			if len(packet) == length && c.params.Q == 256 { // every byte is a symbol
				continue
			}
			if problem := symbols.Problem(packet, length, c.params.Q); problem != "" {
				return fmt.Errorf("%s shot %d, packet %d, %s", name, shot, j, problem)
			}
		}
	}
	return nil
}

// zeroMessage returns the zero message, and the symbols that its coefficients
// share, polynomial after polynomial.
func (c *Code) zeroMessage() (Message, []byte) {
	symbols := make([]byte, c.MessageLength())
	coefficients := make([]field.Element, c.kSum)
	for j := range coefficients {
		coefficients[j] = c.ext.At(symbols, j)
	}
	message := make(Message, len(c.k))
	for l, k := range c.k {
		message[l], coefficients = coefficients[:k:k], coefficients[k:]
	}
	return message, symbols
}
