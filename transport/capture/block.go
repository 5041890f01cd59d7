package capture

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
)

// The pcapng block types. The last three are ours, from the range for local use,
// which other programs skip. The description and the end are sealed: the body ends
// with the CRC-32 of all the file's bytes before that place.
const (
	sectionBlock     = 0x0a0d0d0a
	interfaceBlock   = 1
	packetBlock      = 6
	descriptionBlock = 0x804d5301
	endBlock         = 0x804d5302
	// restBlock follows a record that was cut at maxRecord, and holds the rest.
	restBlock = 0x804d5303
)

// maxRecord is the longest record that Wireshark does not call corrupt.
const maxRecord = 256 << 10

// maxBlock is far above the description of the largest code and network.
const maxBlock = 128 << 20

// The ways in which a file is not whole. An error that wraps one also gives the byte offset.
var (
	ErrTruncated = errors.New("the capture is truncated")
	ErrDamaged   = errors.New("the capture is damaged")
)

var errNotPcapng = errors.New("this is not a Multishot capture, or its start is damaged: it does not begin like a pcapng file")

// blockWriter keeps the checksum of all that it has written.
type blockWriter struct {
	w     *bufio.Writer
	block []byte
	sum   uint32
}

// write takes a body in parts, and pads it with zeros.
func (b *blockWriter) write(kind uint32, parts ...[]byte) error {
	le := binary.LittleEndian
	b.block = append(le.AppendUint32(b.block[:0], kind), 0, 0, 0, 0)
	for _, part := range parts {
		b.block = append(b.block, part...)
	}
	b.block = padded(b.block)
	length := uint32(len(b.block) + 4)
	le.PutUint32(b.block[4:], length)
	if kind == descriptionBlock || kind == endBlock {
		seal := len(b.block) - 4
		le.PutUint32(b.block[seal:], crc32.Update(b.sum, crc32.IEEETable, b.block[:seal]))
	}
	b.block = le.AppendUint32(b.block, length)
	b.sum = crc32.Update(b.sum, crc32.IEEETable, b.block)
	_, err := b.w.Write(b.block)
	return err
}

// writeSealed writes one of our blocks, with its text padded by spaces, and flushes.
func (b *blockWriter) writeSealed(kind uint32, text []byte) error {
	return cmp.Or(b.write(kind, text, []byte("   ")[:-len(text)&3], make([]byte, 4)), b.w.Flush())
}

func padded(data []byte) []byte { return append(data, make([]byte, -len(data)&3)...) }

// option returns a pcapng option. Code 0 ends a block's options.
func option(code uint16, value string) []byte {
	le := binary.LittleEndian
	return padded(append(le.AppendUint16(le.AppendUint16(nil, code), uint16(len(value))), value...))
}

// blockReader splits a file into blocks. It does not use pcapgo's reader,
// which knows no offsets and skips our own blocks.
type blockReader struct {
	r *bufio.Reader
	// offset is where the current block starts.
	offset int64
	block  bytes.Buffer
	sum    uint32
}

// next returns a block's type and its body, which is valid until the next call.
func (b *blockReader) next() (kind uint32, body []byte, err error) {
	le := binary.LittleEndian
	b.sum = crc32.Update(b.sum, crc32.IEEETable, b.block.Bytes())
	b.offset += int64(b.block.Len())
	b.block.Reset()
	head, err := b.r.Peek(8)
	if b.offset == 0 && len(head) >= 4 && le.Uint32(head) != sectionBlock {
		return 0, nil, errNotPcapng
	}
	if err != nil {
		return 0, nil, b.cut(err, len(head))
	}
	kind, length := le.Uint32(head), le.Uint32(head[4:])
	if length < 12 || length%4 != 0 || length > maxBlock {
		return 0, nil, b.damaged(fmt.Errorf("a block claims a length of %d bytes", length))
	}
	// The buffer grows with what is really there, whatever the block claims.
	if n, err := io.CopyN(&b.block, b.r, int64(length)); err != nil {
		return 0, nil, b.cut(err, int(n))
	}
	block := b.block.Bytes()
	if le.Uint32(block[length-4:]) != length {
		return 0, nil, b.damaged(errors.New("a block's two lengths differ"))
	}
	body = block[8 : length-4]
	if kind != descriptionBlock && kind != endBlock {
		return kind, body, nil
	}
	if len(body) < 4 || le.Uint32(block[length-8:]) != crc32.Update(b.sum, crc32.IEEETable, block[:length-8]) {
		return 0, nil, b.damaged(errors.New("the bytes up to this block do not match their checksum"))
	}
	return kind, body[:len(body)-4], nil
}

// cut explains an error met after some bytes of a block.
func (b *blockReader) cut(err error, read int) error {
	switch {
	case !errors.Is(err, io.EOF):
		return err
	case read == 0:
		return fmt.Errorf("%w at byte %d: it has no end mark", ErrTruncated, b.offset)
	}
	return fmt.Errorf("%w at byte %d, inside the block that starts at byte %d", ErrTruncated, b.offset+int64(read), b.offset)
}

func (b *blockReader) damaged(cause error) error {
	return fmt.Errorf("%w at byte %d: %w", ErrDamaged, b.offset, cause)
}

// finish returns io.EOF if the current block is the file's last.
func (b *blockReader) finish() error {
	if _, err := b.r.Peek(1); err != nil {
		return err
	}
	b.offset += int64(b.block.Len())
	return b.damaged(errors.New("more bytes follow its end mark"))
}
