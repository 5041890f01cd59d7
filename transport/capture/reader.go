package capture

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/google/gopacket"

	"github.com/multishot-net/multishot/lilrs"
)

// Reader reads a capture as a Writer left it, and checks every byte.
type Reader struct {
	blocks blockReader
	info   Info
	code   *lilrs.Code
	err    error
}

// NewReader reads a capture's description.
func NewReader(r io.Reader) (*Reader, error) {
	reader := &Reader{blocks: blockReader{r: bufio.NewReaderSize(r, bufferSize)}}
	for {
		kind, body, err := reader.blocks.next()
		switch {
		case err != nil:
			return nil, err
		case kind == descriptionBlock:
			if err := reader.describe(body); err != nil {
				return nil, err
			}
			return reader, nil
		case kind != sectionBlock && kind != interfaceBlock:
			return nil, reader.blocks.damaged(errors.New("the description of the code is missing; " +
				"either another program wrote this file, or one saved it again and dropped the description"))
		}
	}
}

func (r *Reader) describe(text []byte) error {
	var d description
	// Unmarshal goes on past a field of the wrong type, so Format is set even then.
	err := json.Unmarshal(text, &d)
	if d.Format > Format {
		return fmt.Errorf("the capture has format %d, but this release reads format %d; use a newer release", d.Format, Format)
	}
	r.info = Info{lilrs.Params(d.Code), d.Key, d.Links, d.Sinks}
	if err == nil {
		r.code, err = r.info.newCode()
	}
	if err != nil {
		return r.blocks.damaged(err)
	}
	return nil
}

// Info returns the capture's description.
func (r *Reader) Info() Info { return r.info }

// Read returns the next record, whose packet is valid until the next call.
// At the end of a whole capture it returns io.EOF.
func (r *Reader) Read() (Record, error) {
	var record Record
	if r.err == nil {
		record, r.err = r.read()
	}
	return record, r.err
}

func (r *Reader) read() (Record, error) {
	kind, body, err := r.blocks.next()
	switch {
	case err != nil:
		return Record{}, err
	case kind == endBlock:
		return Record{}, r.blocks.finish()
	case kind != packetBlock:
		return Record{}, r.blocks.damaged(fmt.Errorf("a block of type %#x stands among the records", kind))
	}
	record, err := parseRecord(body)
	if err == nil {
		err = record.check(r.code, len(r.info.Links))
	}
	if err != nil {
		return Record{}, r.blocks.damaged(err)
	}
	return record, nil
}

// parseRecord reads the body of an enhanced packet block.
func parseRecord(body []byte) (Record, error) {
	const fixed = 20
	le := binary.LittleEndian
	if len(body) < fixed || int64(le.Uint32(body[12:])) > int64(len(body)-fixed) {
		return Record{}, errors.New("a record is longer than its block")
	}
	frame := body[fixed:][:le.Uint32(body[12:])]
	var layer Layer
	if err := layer.DecodeFromBytes(undress(frame), gopacket.NilDecodeFeedback); err != nil {
		return Record{}, err
	}
	if layer.Link != le.Uint32(body) {
		return Record{}, errors.New("a record is on another link's interface")
	}
	return Record{
		Link: int(layer.Link), Time: time.Unix(0, int64(le.Uint32(body[4:]))<<32|int64(le.Uint32(body[8:]))),
		Codeword: int(layer.Codeword), Attempt: int(layer.Attempt), Shot: int(layer.Shot), Index: int(layer.Index),
		Packet: layer.payload,
	}, nil
}
