package node

import (
	"bytes"
	"cmp"
	"errors"

	"go.uber.org/zap"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/nodeconfig"
)

var errOtherPayload = errors.New("the source sends another payload than this host has")

// knownPayload is what a sink knows of the payload without decoding: its size,
// and perhaps a copy. The copy measures failures, and the decoder never sees it.
type knownPayload struct {
	code      *lilrs.Code
	blockSize int64
	isTagged  bool
	log       *zap.Logger
	// size is the copy's until the source announces it. codewords is 0 while neither is known.
	size      int64
	codewords int
	// local is nil if this host lacks the source's file.
	local      *payload
	isCompared bool
}

func openKnownPayload(spec nodeconfig.Payload, code *lilrs.Code, tagKey []byte, log *zap.Logger) *knownPayload {
	local, err := openPayload(spec, code, tagKey)
	k := &knownPayload{
		code: code, blockSize: int64(coding.PayloadSize(code)), isTagged: coding.Tagged(code), log: log, local: local,
	}
	if err != nil {
		k.forget(err)
	} else {
		k.size, k.codewords = local.size, int(coding.Blocks(code, local.size))
	}
	return k
}

// learnSize takes the size that the source announces.
func (k *knownPayload) learnSize(size int64) error {
	if k.local != nil && k.local.size != size {
		k.forget(errOtherPayload)
	}
	k.size, k.codewords = size, int(coding.Blocks(k.code, size))
	if k.local == nil && !k.isTagged {
		return errors.New("the source's payload is not the one in this config, and without tags nothing else can check it")
	}
	return nil
}

// offset is where a codeword's payload starts in the stream.
func (k *knownPayload) offset(codeword int) int64 { return min(int64(codeword)*k.blockSize, k.size) }

// verify holds a block to the length and end mark that the source announced.
// Where there is no tag, it compares with the generated data instead.
func (k *knownPayload) verify(block coding.Block) (coding.Block, error) {
	end := k.offset(block.Number + 1)
	length := int(end - k.offset(block.Number))
	if k.isTagged {
		if len(block.Payload) != length || block.Last != (end == k.size) {
			return block, coding.ErrWrong
		}
		k.compareOnce(block)
		return block, nil
	}
	sent, err := k.local.block(block.Number)
	if err != nil {
		return block, err
	}
	padding := block.Payload[length:]
	if !bytes.Equal(block.Payload[:length], sent.Payload) || bytes.Count(padding, []byte{0}) != len(padding) {
		return block, coding.ErrWrong
	}
	return sent, nil
}

// compareOnce finds a copy that is another file of the same size.
func (k *knownPayload) compareOnce(verified coding.Block) {
	if k.local == nil || k.isCompared {
		return
	}
	k.isCompared = true
	if own, err := k.local.block(verified.Number); err != nil || !bytes.Equal(own.Payload, verified.Payload) {
		k.forget(cmp.Or(err, errOtherPayload))
	}
}

// codeword returns what the source sent, or nil if that is not known.
func (k *knownPayload) codeword(number int) lilrs.Word {
	if k.local == nil {
		return nil
	}
	sent, err := k.local.codeword(number)
	if err != nil {
		k.forget(err)
		return nil
	}
	return sent
}

// forget gives up a copy that would measure falsely.
func (k *knownPayload) forget(cause error) {
	cause = errors.Join(cause, k.close())
	k.local = nil
	k.log.Warn("the damage of failed codewords will not be measured", zap.Error(cause))
}

func (k *knownPayload) close() error {
	if k.local == nil {
		return nil
	}
	return k.local.close()
}
