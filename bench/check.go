package main

import (
	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/lilrs"
)

const checkSymbols = 8

// checkedWords is a check of the reference code, with signed codewords into
// each shot of which some forged dimensions are mixed.
type checkedWords struct {
	*coding.Check
	words [inputs]lilrs.Word
	work  int
}

// A checkMaker is coding.NewCodewordCheck, or coding.NewCheck for one secret in a whole run.
type checkMaker func(code *lilrs.Code, symbols int, key []byte) (*coding.Check, error)

func newCheckedWords(newCheck checkMaker, forged int) (*checkedWords, error) {
	code, err := reference.code()
	if err != nil {
		return nil, err
	}
	check, err := newCheck(code, checkSymbols, make([]byte, coding.KeySize))
	if err != nil {
		return nil, err
	}
	c, random := &checkedWords{Check: check, work: code.MessageLength()}, seeded()
	for codeword := range c.words {
		for shot := range code.Shots() {
			packets := randomRows(random, reference.nt, code.PacketLength(shot)+checkSymbols)
			check.Sign(codeword, shot, packets[forged:])
			c.words[codeword] = append(c.words[codeword], mix(code, packets, random))
		}
	}
	return c, nil
}

// sieve returns how many of a codeword's packets it drops.
func (c *checkedWords) sieve(codeword int) (dropped int) {
	for shot, packets := range c.words[codeword] {
		dropped += len(packets) - len(c.Sieve(codeword, shot, packets))
	}
	return dropped
}

// signing starts from packets whose check symbols are all wrong.
func signing(newCheck checkMaker) loopMaker {
	return func() (loop, error) {
		c, err := newCheckedWords(newCheck, reference.nt)
		if err != nil {
			return loop{}, err
		}
		return loop{
			work: c.work,
			step: func(i int) error {
				for shot, packets := range c.words[i] {
					c.Sign(i, shot, packets)
				}
				return nil
			},
			check: func(i int) error { return wrongUnless(c.sieve(i) == 0) },
		}, nil
	}
}

func sieving(newCheck checkMaker, forged int) loopMaker {
	return func() (loop, error) {
		c, err := newCheckedWords(newCheck, forged)
		if err != nil {
			return loop{}, err
		}
		dropped := 0
		return loop{
			work: c.work,
			step: func(i int) error {
				dropped = c.sieve(i)
				return nil
			},
			check: func(int) error { return wrongUnless(dropped == forged*reference.shots) },
		}, nil
	}
}
