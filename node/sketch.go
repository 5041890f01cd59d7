package node

import (
	"errors"
	"math"
	"math/rand/v2"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/internal/seed"
)

// A sketcher logs each packet of some codewords as its header and a few random
// linear functions of it. The source logs its bases alike, so whoever has both
// can tell which packets lay outside the source's space, with no key and no
// payload. No node reads these logs.
type sketcher struct {
	node *Node
	// functions is a check under a key that every node has, which therefore proves nothing.
	functions  *coding.Check
	symbols    int
	headerLast bool
	random     rand.PCG
	room       arena
	lines      []byte
}

const (
	// sketchBits is how surely a sketch shows that a packet is polluted.
	sketchBits   = 24
	sketchBuffer = 64 << 10
)

func newSketcher(n *Node) (s *sketcher, err error) {
	s = &sketcher{node: n, headerLast: n.config.Code.Complementary}
	s.symbols = int(math.Ceil(sketchBits / math.Log2(float64(n.code.Field().Order()))))
	key := seed.Key(n.config.Sample.Seed)
	s.functions, err = coding.NewCheck(n.code, s.symbols, key[:coding.KeySize])
	return s, err
}

// isSampled picks one codeword of each run of Every.
func (s *sketcher) isSampled(codeword int) bool {
	sample := s.node.config.Sample
	seed.Set(&s.random, sample.Seed, uint64(codeword/sample.Every))
	return int(s.random.Uint64()%uint64(sample.Every)) == codeword%sample.Every
}

func (s *sketcher) add(link int, at shot, packets [][]byte) error {
	if !s.isSampled(at.codeword) {
		return nil
	}
	code := s.node.code
	length, dimension, header := code.PacketLength(at.index), code.Dimension(at.index), 0
	if s.headerLast {
		header = length - dimension
	}
	s.room.reset()
	copies := s.room.take(len(packets), length+s.symbols)
	for i, packet := range packets {
		copy(copies[i], packet[:length])
	}
	s.functions.Sign(at.codeword, at.index, copies)
	for _, packet := range copies {
		s.lines = rundir.Sketch{
			Link: link, Codeword: at.codeword, Shot: at.index, Header: packet[header : header+dimension], Functions: packet[length:],
		}.Append(s.lines)
	}
	if len(s.lines) < sketchBuffer {
		return nil
	}
	return s.flush()
}

// flush opens the file each time, so that a thousand nodes in one process hold no descriptors.
func (s *sketcher) flush() error {
	config := s.node.config
	file, err := rundir.OpenLog(config.Results.Node(config.Node.Name, rundir.SketchFile))
	if err != nil {
		return err
	}
	_, err = file.Write(s.lines)
	s.lines = s.lines[:0]
	return errors.Join(err, file.Close())
}
