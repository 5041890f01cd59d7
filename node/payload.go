package node

import (
	"cmp"
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/seed"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/nodeconfig"
)

// payload gives any block of the stream on demand, so repeats need no memory.
type payload struct {
	size int64
	// Either file or generator is set.
	file      *os.File
	modified  time.Time
	generator cipher.Block
	encoder   *coding.Encoder
	buffer    []byte
}

func checkPayload(spec nodeconfig.Payload, code *lilrs.Code) error {
	if spec.File != "" && !coding.Tagged(code) {
		return errors.New("this code's messages have no room for a tag, so it cannot carry a file")
	}
	return nil
}

func openPayload(spec nodeconfig.Payload, code *lilrs.Code, tagKey []byte) (*payload, error) {
	if err := checkPayload(spec, code); err != nil {
		return nil, err
	}
	encoder, err := coding.NewEncoder(code, tagKey)
	if err != nil {
		return nil, err
	}
	p := &payload{size: spec.Size, encoder: encoder, buffer: make([]byte, coding.PayloadSize(code))}
	if spec.File == "" {
		key := seed.Key(spec.Seed)
		p.generator, err = aes.NewCipher(key[:16])
		return p, err
	}
	// Stat comes first, since opening a pipe would block.
	info, err := os.Stat(spec.File)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file", spec.File)
	}
	if p.file, err = os.Open(spec.File); err != nil {
		return nil, err
	}
	p.size, p.modified = info.Size(), info.ModTime()
	return p, nil
}

// block is valid until the next call.
func (p *payload) block(number int) (coding.Block, error) {
	offset := int64(number) * int64(len(p.buffer))
	data := p.buffer[:max(0, min(int64(len(p.buffer)), p.size-offset))]
	block := coding.Block{Number: number, Payload: data, Last: offset+int64(len(data)) == p.size}
	if p.file == nil {
		var counter [aes.BlockSize]byte
		binary.BigEndian.PutUint64(counter[:], uint64(number))
		clear(data)
		cipher.NewCTR(p.generator, counter[:]).XORKeyStream(data, data)
		return block, nil
	}
	_, readErr := p.file.ReadAt(data, offset)
	// Blocks from before and after a change would pass their tags and make a file that never was.
	info, err := p.file.Stat()
	if err == nil && (info.Size() != p.size || !info.ModTime().Equal(p.modified)) {
		err = fmt.Errorf("%s changed during the run; send a copy that nothing writes to", p.file.Name())
	}
	return block, cmp.Or(err, readErr)
}

// codeword is valid until the next call.
func (p *payload) codeword(number int) (lilrs.Word, error) {
	block, err := p.block(number)
	if err != nil {
		return nil, err
	}
	return p.encoder.Encode(block)
}

func (p *payload) close() error {
	if p.file == nil {
		return nil
	}
	return p.file.Close()
}
