package lilrs

import (
	"sync"

	"github.com/multishot-net/multishot/lilrs/internal/tiny"
)

// tablesFor returns a function that gives the code's table form, built on
// first use, or nil if the code is too large for one.
func tablesFor(c *Code) func() *tiny.Code {
	p := c.params
	if !tiny.Suits(p.Q, p.M, p.S, c.nt) {
		return nil
	}
	return sync.OnceValue(func() *tiny.Code { return tiny.New(c.ext, c.ring, c.k, p.A, p.Beta) })
}

// decodeOnTables runs a unique decoder's table form.
func (c *Code) decodeOnTables(d Decoder, received Word) (message Message, damage Damage, err error) {
	received, err = c.primalWord(received), ErrFailure
	found := func(result tiny.Result) {
		var symbols []byte
		message, symbols = c.zeroMessage()
		copy(symbols, result.Message)
		damage, err = c.newDamage(), nil
		for shot, nr := range result.Received {
			c.setDamage(damage, shot, nr, result.Intact[shot])
		}
	}
	if d == LO {
		c.tables().DecodeLO(received, found)
	} else {
		c.tables().DecodeUnique(received, found)
	}
	return message, damage, err
}
