package node

import (
	"errors"
	"fmt"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/internal/wire"
)

// storedSupply is a file or generated data, of which any block can be read at any time.
type storedSupply struct {
	*payload
	codewords int
}

func newStoredSupply(s *stream) (*storedSupply, error) {
	payload, err := openPayload(*s.config.Payload, s.code, s.config.Keys.Tag)
	if err != nil {
		return nil, err
	}
	codewords := coding.Blocks(s.code, payload.size)
	if codewords > rundir.MaxCodewords {
		err := fmt.Errorf("the payload takes %d codewords, and a run has at most %d", codewords, rundir.MaxCodewords)
		return nil, errors.Join(err, payload.close())
	}
	return &storedSupply{payload, int(codewords)}, nil
}

func (p *storedSupply) prepare() error {
	_, err := p.codeword(0)
	return err
}

func (p *storedSupply) bytes() int64 { return p.size }
func (*storedSupply) settled() int   { return 0 }
func (*storedSupply) forget(batch)   {}

func (p *storedSupply) sendNew(s *source) error {
	size := wire.MaxBatch
	if s.config.Repair != nil {
		size = min(size, s.config.Repair.Batch)
	}
	for s.progress < p.codewords {
		if err := s.sendOwed(); err != nil {
			return err
		}
		count := min(size, p.codewords-s.progress)
		if duration := s.config.Payload.Duration; duration > 0 {
			count = s.time.CountBefore(duration, s.progress, count)
		}
		if count == 0 {
			break
		}
		if err := s.sendNext(count); err != nil {
			return err
		}
	}
	return nil
}

// storedOutlet checks a payload whose size is known, and writes it if it is a file.
type storedOutlet struct {
	stream *stream
	*knownPayload
	// file is nil for generated data.
	file    *receivedFile
	decoded wire.Bitmap
}

func (o *storedOutlet) open() (err error) {
	c := o.stream.config
	o.knownPayload = openKnownPayload(*c.Payload, o.stream.code, c.Keys.Tag, o.stream.log)
	o.codeword(0) // this work would otherwise fall on the first failure
	if c.Payload.File != "" {
		o.file, err = createReceivedFile(c.Results, c.Node.Name)
	}
	return err
}

func (o *storedOutlet) begin(p *wire.Pass) (err error) {
	if o.file != nil {
		err = o.file.start()
	}
	return errors.Join(err, o.learnSize(p.PayloadBytes))
}

func (o *storedOutlet) has(codeword int) bool        { return o.decoded.Has(codeword) }
func (o *storedOutlet) sent(codeword int) lilrs.Word { return o.codeword(codeword) }
func (*storedOutlet) settle(int) error               { return nil }

func (o *storedOutlet) put(block coding.Block) error {
	o.decoded.Add(block.Number)
	if o.file == nil {
		return nil
	}
	return o.file.write(block.Payload, o.offset(block.Number))
}

func (o *storedOutlet) close() (kept rundir.Delivery, err error) {
	if o.file != nil {
		kept, err = o.file.close(o.size, o.gaps)
	}
	return kept, errors.Join(err, o.knownPayload.close())
}

// gaps yields the ranges of the payload that were never decoded.
func (o *storedOutlet) gaps(yield func(rundir.Range) bool) {
	for codeword := 0; codeword < o.codewords; codeword++ {
		first := codeword
		for codeword < o.codewords && !o.decoded.Has(codeword) {
			codeword++
		}
		if codeword > first && !yield(rundir.Range{Start: o.offset(first), End: o.offset(codeword)}) {
			return
		}
	}
}
