package node

import (
	"crypto/ed25519"
	"encoding/binary"
	"iter"
	"math"
	"slices"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/internal/rundir"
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
	// kindResume follows frames that a link has missed. It has the number of the
	// next one, and holds the pass that this belongs to.
	kindResume
	// kindPause tells the receiver not to wait, since the sender has no input.
	// One that is sent at no time means that nothing will ever follow.
	kindPause
)

// batchSize is the most codewords that are sent, and repeated, before the
// next ones. It bounds what a node remembers.
const batchSize = 1 << 15

// controlBytes bounds the body of every frame but a shot.
const controlBytes = 8 << 10

// pass is one attempt at some of a batch's codewords. The source signs it, so
// no relay can renumber the stream, end it or move its due times.
type pass struct {
	number       uint64
	payloadBytes int64
	// The batch is count codewords, from first.
	first, count int
	// attempt counts from 1. It is 0 at the end of the stream.
	attempt int
	selection
	// progress is how many codewords the source had sent once before.
	progress int
	// answered is the number of the latest request that the source has acted on.
	answered uint64
	// epoch is network time 0 in Unix nanoseconds, and position the timetable's.
	epoch    int64
	position nettime.Position
	// signed is the body of its frame.
	signed []byte
}

func (p *pass) isEnd() bool { return p.attempt == 0 }

// round is one attempt at one codeword.
type round struct {
	codeword, attempt int
	// progress is how many codewords the source had sent once before this round.
	progress int
	// sizes are those of a repair's shots, and nil for a whole codeword.
	sizes []int
}

func (p *pass) rounds() iter.Seq[round] {
	return func(yield func(round) bool) {
		for i := range p.count {
			r := round{p.first + i, p.attempt, p.progress, p.sizesOf(i, p.count)}
			if p.attempt == 1 {
				r.progress += i
			}
			if p.chosen.has(i) && !yield(r) {
				return
			}
		}
	}
}

// after returns the number of the frame that follows the pass's last shot.
func (p *pass) after(shots int) uint64 {
	number := p.number + 1
	for range p.rounds() {
		number += uint64(shots)
	}
	return number
}

// passFormat is how a run writes its passes.
type passFormat struct {
	// isTimed is false in the first wire format.
	isTimed bool
	// sizedShots is the code's shots under incremental repair, and otherwise 0.
	sizedShots int
}

const (
	passHead  = 8 + 4 + 4 + 4
	timedHead = passHead + 4 + 8 + 8 + 8 + 8
)

// signingContext keeps a pass's signature apart from those that TLS makes with the same key.
const signingContext = "multishot pass\x00"

func signedText(number uint64, body []byte) []byte {
	return append(binary.BigEndian.AppendUint64([]byte(signingContext), number), body...)
}

// sign sets p.signed.
func (format passFormat) sign(p *pass, key ed25519.PrivateKey) {
	body := binary.BigEndian.AppendUint64(nil, uint64(p.payloadBytes))
	for _, field := range []int{p.first, p.count, p.attempt} {
		body = binary.BigEndian.AppendUint32(body, uint32(field))
	}
	if format.isTimed {
		body = binary.BigEndian.AppendUint32(body, uint32(p.progress))
		for _, field := range []uint64{p.answered, uint64(p.epoch), math.Float64bits(p.position.Free), math.Float64bits(p.position.Due)} {
			body = binary.BigEndian.AppendUint64(body, field)
		}
	}
	if p.attempt > 1 {
		body = p.append(body, p.count)
	}
	p.signed = append(body, ed25519.Sign(key, signedText(p.number, body))...)
}

// open returns nil unless the source made this body for this number.
func (format passFormat) open(source ed25519.PublicKey, number uint64, body []byte) *pass {
	head, signed := passHead, len(body)-ed25519.SignatureSize
	if format.isTimed {
		head = timedHead
	}
	if signed < head || !ed25519.Verify(source, signedText(number, body[:signed]), body[signed:]) {
		return nil
	}
	short := func(i int) int { return int(binary.BigEndian.Uint32(body[8+4*i:])) }
	long := func(i int) uint64 { return binary.BigEndian.Uint64(body[passHead+4+8*i:]) }
	p := &pass{
		number: number, payloadBytes: int64(binary.BigEndian.Uint64(body)), first: short(0), count: short(1), attempt: short(2),
		progress: short(0), answered: number, signed: slices.Clone(body),
	}
	switch {
	case p.count > batchSize || p.first+p.count > rundir.MaxCodewords:
		return nil
	case format.isTimed:
		p.progress, p.answered, p.epoch = short(3), long(0), int64(long(1))
		p.position = nettime.Position{Free: math.Float64frombits(long(2)), Due: math.Float64frombits(long(3))}
	case p.attempt > 1:
		p.progress += p.count
	}
	ok := true
	if p.chosen = fullBitmap(p.count); p.attempt > 1 {
		p.selection, ok = parseSelection(body[head:signed], p.count, format.sizedShots)
	}
	if !ok {
		return nil
	}
	return p
}
