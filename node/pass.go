package node

import (
	"crypto/ed25519"
	"encoding/binary"
	"iter"
	"slices"

	"github.com/multishot-net/multishot/node/rundir"
)

// The kinds of frame. Downstream, passes and shots are numbered from 0 without
// gaps, so a node always knows which frame each link owes it.
const (
	// kindPass announces the codewords that follow, or the end of the stream.
	kindPass byte = 1 + iota
	// kindShot holds a link's packets of one shot, and ends that shot.
	kindShot
	// kindReady goes upstream once everything downstream is connected.
	kindReady
	// kindWant goes upstream after a pass, with the codewords to send again.
	kindWant
)

// batchSize is the most codewords that are sent, and repeated, before the
// next ones. It bounds what a node remembers.
const batchSize = 1 << 15

// controlBytes bounds the body of every frame but a shot.
const controlBytes = passHead + batchSize/8 + ed25519.SignatureSize

// pass is one attempt at some of a batch's codewords. The source signs it, so
// no relay can renumber the stream or end it.
type pass struct {
	payloadBytes int64
	// The batch is count codewords, from first.
	first, count int
	// attempt counts from 1. It is 0 at the end of the stream.
	attempt int
	chosen  bitmap
}

func (p pass) isEnd() bool { return p.attempt == 0 }

// round is one attempt at one codeword.
type round struct {
	codeword, attempt int
	// progress is how many codewords the source had sent once before this round.
	progress int
}

func (p pass) rounds() iter.Seq[round] {
	return func(yield func(round) bool) {
		for i := range p.count {
			r := round{p.first + i, p.attempt, p.first + i}
			if p.attempt > 1 {
				r.progress = p.first + p.count
			}
			if p.chosen.has(i) && !yield(r) {
				return
			}
		}
	}
}

const passHead = 8 + 4 + 4 + 4

// signingContext keeps a pass's signature apart from those that TLS makes with the same key.
const signingContext = "multishot pass\x00"

func signedText(number uint64, body []byte) []byte {
	return append(binary.BigEndian.AppendUint64([]byte(signingContext), number), body...)
}

// sign returns the body of the frame with that number.
func (p pass) sign(key ed25519.PrivateKey, number uint64) []byte {
	body := binary.BigEndian.AppendUint64(nil, uint64(p.payloadBytes))
	for _, field := range []int{p.first, p.count, p.attempt} {
		body = binary.BigEndian.AppendUint32(body, uint32(field))
	}
	if p.attempt > 1 {
		body = append(body, p.chosen...)
	}
	return append(body, ed25519.Sign(key, signedText(number, body))...)
}

// openPass reports false unless the source made this body for this number.
func openPass(source ed25519.PublicKey, number uint64, body []byte) (pass, bool) {
	signed := len(body) - ed25519.SignatureSize
	if signed < passHead || !ed25519.Verify(source, signedText(number, body[:signed]), body[signed:]) {
		return pass{}, false
	}
	field := func(i int) int { return int(binary.BigEndian.Uint32(body[8+4*i:])) }
	p := pass{int64(binary.BigEndian.Uint64(body)), field(0), field(1), field(2), slices.Clone(body[passHead:signed])}
	if p.count > batchSize || p.first+p.count > rundir.MaxCodewords {
		return pass{}, false
	}
	if p.attempt <= 1 {
		p.chosen = fullBitmap(p.count)
	}
	return p, len(p.chosen) == bitmapBytes(p.count)
}

// bitmap is a set of a batch's codewords, counted from the batch's first.
type bitmap []byte

func bitmapBytes(count int) int { return (count + 7) / 8 }

func fullBitmap(count int) bitmap {
	b := make(bitmap, bitmapBytes(count))
	for i := range count {
		b[i/8] |= 1 << (i % 8)
	}
	return b
}

func (b bitmap) has(i int) bool { return b[i/8]>>(i%8)&1 == 1 }
func (b bitmap) remove(i int)   { b[i/8] &^= 1 << (i % 8) }
func (b bitmap) isEmpty() bool {
	return !slices.ContainsFunc(b, func(bits byte) bool { return bits != 0 })
}
