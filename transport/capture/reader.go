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
	format int
	err    error
	// joined holds a record that was stored in two blocks.
	joined []byte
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
	if d.Format > newestFormat {
		return fmt.Errorf("the capture has format %d, but this release reads up to format %d; use a newer release",
			d.Format, newestFormat)
	}
	r.format = d.Format
	r.info = Info{
		lilrs.Params(d.Code), d.Key, d.Links, d.Sinks,
		d.CheckSymbols, d.CheckKey, d.Incremental, d.HalfRadius, d.SecretPerCodeword,
	}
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

// Format returns the version of the capture.
func (r *Reader) Format() int { return r.format }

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
	if len(body) < recordHead || int64(binary.LittleEndian.Uint32(body[12:])) > int64(len(body)-recordHead) {
		return Record{}, r.blocks.damaged(errors.New("a record is longer than its block"))
	}
	if body, err = r.join(body); err != nil {
		return Record{}, err
	}
	record, err := parseRecord(body)
	if err == nil {
		err = record.check(r.code, &r.info)
	}
	if err != nil {
		return Record{}, r.blocks.damaged(err)
	}
	return record, nil
}

// recordHead is what precedes the frame in an enhanced packet block: the
// interface, the time in two halves, and the stored and the whole length.
const recordHead = 20

// join returns a packet block's head and its whole frame, without padding.
func (r *Reader) join(body []byte) ([]byte, error) {
	stored, whole := int64(binary.LittleEndian.Uint32(body[12:])), int64(binary.LittleEndian.Uint32(body[16:]))
	body = body[:recordHead+stored]
	if stored != maxRecord || whole <= stored {
		return body, nil
	}
	r.joined = append(r.joined[:0], body...)
	kind, rest, err := r.blocks.next()
	if err != nil {
		return nil, err
	}
	if kind != restBlock || int64(len(rest)) < whole-stored {
		return nil, r.blocks.damaged(errors.New("the rest of a long record is missing"))
	}
	r.joined = append(r.joined, rest[:whole-stored]...)
	return r.joined, nil
}

func parseRecord(body []byte) (Record, error) {
	le, frame := binary.LittleEndian, body[recordHead:]
	var layer Layer
	if err := layer.DecodeFromBytes(stripHeaders(frame), gopacket.NilDecodeFeedback); err != nil {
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
