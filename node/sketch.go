package node

import (
	"errors"
	"math"
	"math/rand/v2"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/internal/seed"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/internal/wire"
	"github.com/multishot-net/multishot/node/nodeconfig"
)

// A sketcher logs each packet of some codewords as its header and a few random
// linear functions of it. The source logs its bases alike, so whoever has both
// can tell which packets lay outside the source's space, with no key and no
// payload. No node reads these logs. A nil sketcher logs nothing.
type sketcher struct {
	code   *lilrs.Code
	sample nodeconfig.Sample
	path   string
	// functions is a check under a key that every node has, which therefore proves nothing.
	functions  *coding.Check
	symbols    int
	headerLast bool
	random     rand.PCG
	room       wire.Arena
	lines      []byte
}

const (
	// sketchBits is how surely a sketch shows that a packet is polluted.
	sketchBits   = 24
	sketchBuffer = 64 << 10
)

func newSketcher(code *lilrs.Code, sample nodeconfig.Sample, path string) (s *sketcher, err error) {
	s = &sketcher{code: code, sample: sample, path: path, headerLast: code.Params().Complementary}
	s.symbols = int(math.Ceil(sketchBits / math.Log2(float64(code.Field().Order()))))
	key := seed.Key(sample.Seed)
	s.functions, err = coding.NewCheck(code, s.symbols, key[:coding.KeySize])
	return s, err
}

// isSampled picks one codeword of each run of Every.
func (s *sketcher) isSampled(codeword int) bool {
	seed.Set(&s.random, s.sample.Seed, uint64(codeword/s.sample.Every))
	return int(s.random.Uint64()%uint64(s.sample.Every)) == codeword%s.sample.Every
}

// add logs a shot. Packets without origins, as the source's, count as those of link 0.
func (s *sketcher) add(at wire.Shot, b wire.Bundle) error {
	if s == nil || !s.isSampled(at.Codeword) {
		return nil
	}
	length, dimension, header := s.code.PacketLength(at.Index), s.code.Dimension(at.Index), 0
	if s.headerLast {
		header = length - dimension
	}
	s.room.Reset()
	copies := s.room.Take(len(b.Packets), length+s.symbols)
	for i, packet := range b.Packets {
		copy(copies[i], packet[:length])
	}
	s.functions.Sign(at.Codeword, at.Index, copies)
	sketch := rundir.Sketch{Codeword: at.Codeword, Shot: at.Index}
	for i, packet := range copies {
		if b.Origins != nil {
			sketch.Link = b.Origins[i].Link
		}
		sketch.Header, sketch.Functions = packet[header:header+dimension], packet[length:]
		s.lines = sketch.Append(s.lines)
	}
	if len(s.lines) < sketchBuffer {
		return nil
	}
	return s.flush()
}

// flush opens the file each time, so that a thousand nodes in one process hold no descriptors.
func (s *sketcher) flush() error {
	file, err := rundir.OpenLog(s.path)
	if err != nil {
		return err
	}
	_, err = file.Write(s.lines)
	s.lines = s.lines[:0]
	return errors.Join(err, file.Close())
}
