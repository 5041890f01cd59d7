package main

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/multishot-net/multishot/lilrs"
)

// shape is a code over GF(256).
type shape struct{ m, s, shots, nt, k int }

var reference = shape{m: 17, s: 64, shots: 4, nt: 16, k: 52}

func (s shape) code() (*lilrs.Code, error) {
	return lilrs.New(lilrs.Params{Q: 256, M: s.m, S: s.s, Nt: slices.Repeat([]int{s.nt}, s.shots), K: []int{s.k}})
}

func encoding(s shape) loopMaker {
	return func() (loop, error) {
		code, err := s.code()
		if err != nil {
			return loop{}, err
		}
		codec, checker := code.NewCodec(lilrs.LO), code.NewCodec(lilrs.LO)
		messages, got := randomRows(seeded(), inputs, code.MessageLength()), make([]byte, code.MessageLength())
		var word lilrs.Word
		return loop{
			work: code.MessageLength(),
			step: func(i int) (err error) {
				word, err = codec.Encode(messages[i])
				return err
			},
			check: func(i int) error {
				damage, err := checker.Decode(got, word, nil)
				if insertions, deletions := damage.Total(); insertions+deletions > 0 || !bytes.Equal(got, messages[i]) {
					return errors.Join(errWrong, err)
				}
				return err
			},
		}, nil
	}
}

// harm is what a network does to a codeword, spread evenly over its shots.
type harm struct {
	insertions, deletions int
	headless              int // of the insertions, those whose header is zero
	errors                errorKind
	hopeless              bool // the decoder must give up
}

func decoding(s shape, h harm) loopMaker { return decodingBy(lilrs.LO, s, h) }

func decodingBy(decoder lilrs.Decoder, s shape, h harm) loopMaker {
	return func() (loop, error) {
		code, err := s.code()
		if err != nil {
			return loop{}, err
		}
		codec, random := code.NewCodec(decoder), seeded()
		messages, got := randomRows(random, inputs, code.MessageLength()), make([]byte, code.MessageLength())
		var words [inputs]lilrs.Word
		for i, message := range messages {
			sent, err := codec.Encode(message)
			if err != nil {
				return loop{}, err
			}
			words[i] = h.inflict(code, sent, random)
		}
		var damage lilrs.Damage
		var failure error
		return loop{
			work: code.MessageLength(),
			step: func(i int) error {
				damage, failure = codec.Decode(got, words[i], nil)
				if h.hopeless && errors.Is(failure, lilrs.ErrFailure) {
					return nil
				}
				return failure
			},
			check: func(i int) error {
				insertions, deletions := damage.Total()
				right := insertions == h.insertions && deletions == h.deletions && bytes.Equal(got, messages[i])
				if h.hopeless && failure == nil || !h.hopeless && !right {
					return fmt.Errorf("%w, with %d insertions and %d deletions", errWrong, insertions, deletions)
				}
				return nil
			},
		}, nil
	}
}

// inflict returns dense random bases of spaces with exactly that damage. An
// insertion that is not headless has the header of a deleted packet, if one is left.
func (h harm) inflict(code *lilrs.Code, sent lilrs.Word, random *rand.ChaCha8) lilrs.Word {
	p := code.Params()
	received := make(lilrs.Word, len(sent))
	direction := randomRows(random, 1, p.S*p.M)[0]
	for shot, packets := range sent {
		nt := len(packets)
		packets = mix(code, packets, random)
		honest := nt
		for d := shot; d < h.deletions; d += len(sent) {
			honest--
		}
		basis, lost := slices.Clone(packets[:honest]), packets[honest:]
		for e := shot; e < h.insertions; e += len(sent) {
			packet := make([]byte, code.PacketLength(shot))
			if e >= h.headless && len(lost) > 0 {
				packet, lost = lost[0], lost[1:]
			}
			for at, symbol := range h.errors.draw(code, e, direction, random) {
				packet[nt+at%p.M*p.S+at/p.M] ^= symbol
			}
			basis = append(basis, packet)
		}
		received[shot] = mix(code, basis, random)
	}
	return received
}

// mix multiplies packets by a random invertible matrix.
func mix(code *lilrs.Code, packets [][]byte, random *rand.ChaCha8) [][]byte {
	n := len(packets)
	for {
		matrix := randomRows(random, n, n)
		coef := slices.Concat(matrix...)
		if code.Field().Echelon(matrix) == n {
			mixed := randomRows(random, n, len(packets[0]))
			code.Field().MulRows(mixed, coef, packets)
			return mixed
		}
	}
}

type errorKind int

const (
	uniform errorKind = iota
	aligned           // multiples of one vector over F_(q^m)
	hidden            // each in a column of its own, from the last down
	decoy             // one is hidden, so that the first columns mislead
)

// draw returns error e, element after element.
func (kind errorKind) draw(code *lilrs.Code, e int, direction []byte, random *rand.ChaCha8) []byte {
	ext := code.Extension()
	vector := randomRows(random, 1, len(direction))[0]
	switch {
	case kind == aligned:
		ext.Scale(vector, slices.Clone(ext.At(vector, 0)), direction)
	case kind == hidden, kind == decoy && e == 0:
		end := len(vector) - e*ext.Degree()
		clear(vector[:end-ext.Degree()])
		clear(vector[end:])
	}
	return vector
}
