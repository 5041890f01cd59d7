package lilrs

import (
	"errors"
	"math"
)

// errUndecided means that a fast decoder leaves the word to its plain twin.
var errUndecided = errors.New("undecided")

func (c *Codec) decodeFast(message []byte, received Word, accept func([]byte) bool) (Damage, error) {
	c.PrepareDecoding()
	received = c.code.primalWord(received)
	if c.decoder == LO {
		if !c.fastDecoder.Decode(message, received) {
			return Damage{}, ErrFailure
		}
		return c.damageFrom(c.fastDecoder.Ranks), nil
	}
	nr, headers := c.interpolator.Receive(received)
	// With fewer than k headers, their vanishing polynomial is a Q without a root.
	if !c.code.admits(nr) || headers < c.code.kMax {
		return Damage{}, ErrFailure
	}
	if !c.interpolator.Interpolate() {
		return Damage{}, errUndecided
	}
	if c.decoder == Unique {
		return c.uniqueRoot(message)
	}
	return c.listedRoot(message, nr, accept)
}

// uniqueRoot ends Algorithm 3.
func (c *Codec) uniqueRoot(message []byte) (Damage, error) {
	if !c.interpolator.Root(message) || !c.code.InUniqueRegion(c.damageFrom(c.interpolator.Ranks).Total()) {
		return Damage{}, ErrFailure
	}
	return c.damage, nil
}

// listedRoot ends Algorithm 2, and chooses from its list as decodeFromList does.
// It leaves the search of a list that may be short to that function.
func (c *Codec) listedRoot(message []byte, nr int, accept func([]byte) bool) (Damage, error) {
	possible, complete, dimension := c.interpolator.Freedom(c.code.listDegree(nr))
	switch {
	case !possible:
		return Damage{}, ErrFailure
	case complete:
		if !c.interpolator.Root(message) || accept != nil && !accept(message) {
			return Damage{}, ErrFailure
		}
		return c.damageFrom(c.interpolator.Ranks), nil
	}
	// A root of all s rows is one of those that make the list, and its likeliest member.
	if damage, err := c.uniqueRoot(message); err == nil && (accept == nil || accept(message)) {
		return damage, nil
	}
	size := math.Pow(float64(c.code.params.Q), float64(dimension*c.code.params.M))
	if size > maxSearchedList || size > 1 && accept == nil {
		return Damage{}, ErrFailure
	}
	return Damage{}, errUndecided
}

func (c *Codec) damageFrom(ranks func(shot int) (received, intact int)) Damage {
	for shot := range c.code.Shots() {
		nr, intact := ranks(shot)
		c.code.setDamage(c.damage, shot, nr, intact)
	}
	return c.damage
}
