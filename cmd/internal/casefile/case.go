package casefile

import (
	"fmt"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/lilrs"
)

// A Case is one entry of a file. Its message and received word are read only
// on request, so each command ignores the key that it does not need.
type Case struct {
	Code  *lilrs.Code
	place string
	keys  map[string]value
}

// Locate puts the case's file and line before an error, unless it is nil.
func (c *Case) Locate(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", c.place, err)
}

// Message returns the case's message. Polynomials that leave out their highest
// coefficients are filled up with zeros.
func (c *Case) Message() (lilrs.Message, error) {
	p := c.Code.Params()
	message, err := list(c.keys["message"], "polynomials", func(row int, v value) ([]field.Element, error) {
		k := p.K[min(row, len(p.K)-1)]
		coefficients, err := v.elements(p.Q, p.M)
		if err == nil && len(coefficients) > k {
			return nil, fmt.Errorf("%s has %s, but k is %d; drop some or raise k", v.path, human.Plural(len(coefficients), "coefficient"), k)
		}
		for err == nil && row < p.S && len(coefficients) < k {
			coefficients = append(coefficients, make(field.Element, p.M))
		}
		return coefficients, err
	})
	if err == nil && len(message) != p.S {
		err = fmt.Errorf("message has %s, but s is %d; give one per interleaved row", human.Plural(len(message), "polynomial"), p.S)
	}
	return message, c.Locate(err)
}

// Received returns the case's received word.
func (c *Case) Received() (lilrs.Word, error) {
	p := c.Code.Params()
	word, err := list(c.keys["received"], "shots, each a list of packets", func(shot int, v value) ([][]byte, error) {
		return list(v, "packets", func(_ int, v value) ([]byte, error) {
			packet, err := v.symbols(p.Q)
			if err == nil && shot < len(p.Nt) && len(packet) != c.Code.PacketLength(shot) {
				err = fmt.Errorf("%s has %s, but a packet of this shot has nt + s*m = %d",
					v.path, human.Plural(len(packet), "symbol"), c.Code.PacketLength(shot))
			}
			return packet, err
		})
	})
	if err == nil && len(word) != len(p.Nt) {
		err = fmt.Errorf("received has %s, but the code has %d; write [] for a shot in which nothing arrived", human.Plural(len(word), "shot"), len(p.Nt))
	}
	return word, c.Locate(err)
}

// elements takes a list of elements of F_(q^m).
func (v value) elements(q, m int) ([]field.Element, error) {
	return list(v, "field elements", func(_ int, v value) (field.Element, error) {
		element, err := v.symbols(q)
		if err == nil && len(element) != m {
			err = fmt.Errorf("%s has %s, but an element has m = %d, lowest power first", v.path, human.Plural(len(element), "symbol"), m)
		}
		return element, err
	})
}
