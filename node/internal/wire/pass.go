package wire

import (
	"bytes"
	"crypto/ed25519"
	"crypto/sha512"
	"encoding/binary"
	"iter"
	"slices"
	"sync/atomic"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/transport"
)

// MaxBatch is the most codewords of a pass. It bounds what a node remembers.
const MaxBatch = 1 << 15

// A Pass announces one attempt at some codewords of a batch. The source signs it,
// so no relay can renumber the stream, end it or move its due times.
type Pass struct {
	// Number is that of its frame.
	Number       uint64
	PayloadBytes int64
	// The batch is Count codewords, from First.
	First int
	Selection
	// Attempt counts from 1. It is 0 at the end of the stream.
	Attempt int
	// Spare is the earlier attempts that do not count as retries, since a sink was out of reach.
	Spare int
	// Progress is how many codewords the source had sent once before.
	Progress int
	// Settled tells the sinks of a live stream that the codewords below it will not be sent again.
	Settled int
	// Answered is the number of the latest request that the source has acted on.
	Answered uint64
	// Epoch is network time 0 in Unix nanoseconds, and Position the timetable's.
	Epoch    int64
	Position nettime.Position
	// Signed is the body of its frame.
	Signed []byte
}

// IsEnd says whether the pass ends the stream.
func (p *Pass) IsEnd() bool { return p.Attempt == 0 }

// IsPoll says whether the pass sends nothing, and only asks what the sinks lack of its batch.
func (p *Pass) IsPoll() bool { return p.Attempt > 1 && p.Chosen.IsEmpty() }

// A Round is one attempt at one codeword.
type Round struct {
	Codeword, Attempt int
	// Progress is how many codewords the source had sent once before this round.
	Progress int
	// Sizes are those of an incremental repair's shots, and nil for a whole codeword.
	Sizes []int
}

// Rounds yields the rounds that follow the pass.
func (p *Pass) Rounds() iter.Seq[Round] {
	return func(yield func(Round) bool) {
		for i := range p.Count {
			r := Round{Codeword: p.First + i, Attempt: p.Attempt, Progress: p.Progress, Sizes: p.SizesOf(i)}
			if p.Attempt == 1 {
				r.Progress += i
			}
			if p.Chosen.Has(i) && !yield(r) {
				return
			}
		}
	}
}

// after returns the number of the frame that follows the pass's last shot.
func (p *Pass) after(shots int) uint64 {
	number := p.Number + 1
	for range p.Rounds() {
		number += uint64(shots)
	}
	return number
}

// Format is how one run writes its passes and requests.
type Format struct {
	Version
	source                ed25519.PublicKey
	shots, retries, sinks int
	// epoch is that of the newest stream that the node has seen. Passes of others are not valid.
	epoch int64
	// sizedShots is shots under incremental repair, and otherwise 0.
	sizedShots int
	// opened holds recent passes, by number, so that each signature is checked once.
	opened      []atomic.Pointer[Pass]
	isInProcess bool
}

// NewFormat returns the format of a node's run.
func NewFormat(c *nodeconfig.Config) *Format {
	format := &Format{
		Version: versionOf(c.Format), source: ed25519.PublicKey(c.Source), shots: len(c.Code.Nt), retries: c.Retries,
		sinks: c.Sinks, opened: make([]atomic.Pointer[Pass], 1),
	}
	if c.Repair != nil {
		format.sizedShots = format.shots
	}
	return format
}

// JoinInProcess is for nodes that share a process. They read each pass once between them. None of them
// can forge a frame, so a digest stands in for each signature, which would take much of a small shot's time.
func JoinInProcess(formats []*Format) {
	const remembered = 251
	opened := make([]atomic.Pointer[Pass], remembered)
	for _, format := range formats {
		format.opened, format.isInProcess = opened, true
	}
}

// Asks says whether the sinks are asked, after a pass, what they still lack.
func (format *Format) Asks(p *Pass) bool { return p.Attempt-p.Spare <= format.retries || p.IsPoll() }

// signingContext keeps a pass's signature apart from those that TLS makes with the same key.
const signingContext = "multishot pass\x00"

func signedText(number uint64, body []byte) []byte {
	return append(binary.BigEndian.AppendUint64([]byte(signingContext), number), body...)
}

// Sign sets p.Signed.
func (format *Format) Sign(p *Pass, key ed25519.PrivateKey) {
	body := binary.BigEndian.AppendUint64(nil, uint64(p.PayloadBytes))
	for _, field := range []int{p.First, p.Count, p.Attempt} {
		body = binary.BigEndian.AppendUint32(body, uint32(field))
	}
	body = format.appendTimes(body, p)
	if p.Attempt > 1 {
		body = p.Append(body)
	}
	if format.isInProcess {
		p.Signed = append(body, digest(key.Public().(ed25519.PublicKey), signedText(p.Number, body))...)
	} else {
		p.Signed = append(body, ed25519.Sign(key, signedText(p.Number, body))...)
	}
}

// digest has a signature's length.
func digest(signer ed25519.PublicKey, text []byte) []byte {
	sum := sha512.Sum512(append(text, signer...))
	return sum[:]
}

func (format *Format) isSources(text, signature []byte) bool {
	if format.isInProcess {
		return bytes.Equal(signature, digest(format.source, text))
	}
	return ed25519.Verify(format.source, text, signature)
}

// Open returns nil unless the source has signed this body for this number, in the stream that the node follows.
func (format *Format) Open(number uint64, signed []byte) *Pass {
	if p := format.openAny(number, signed); p != nil && p.Epoch == format.epoch {
		return p
	}
	return nil
}

// FollowNewer returns the pass in a frame if the source has signed it for a newer
// stream than any before, and follows that stream from now on. A source that is
// started again keeps its key, so only the epoch tells its streams apart.
func (format *Format) FollowNewer(f *transport.Frame) *Pass {
	number, signed, ok := passIn(f)
	if !ok || format.readHead(&reader{rest: signed}).Epoch <= format.epoch {
		return nil
	}
	p := format.openAny(number, signed)
	if p != nil {
		format.epoch = p.Epoch
	}
	return p
}

func (format *Format) openAny(number uint64, signed []byte) *Pass {
	slot := &format.opened[number%uint64(len(format.opened))]
	if p := slot.Load(); p != nil && p.Number == number && bytes.Equal(p.Signed, signed) {
		return p
	}
	end := len(signed) - ed25519.SignatureSize
	if end < 0 || !format.isSources(signedText(number, signed[:end]), signed[end:]) {
		return nil
	}
	r := &reader{rest: signed[:end]}
	p := format.readHead(r)
	if p.Count > MaxBatch || p.First+p.Count > rundir.MaxCodewords {
		return nil
	}
	if p.Attempt > 1 {
		p.Selection = format.readSelection(r, p.Count)
	} else {
		p.Selection = All(p.Count)
	}
	if !r.isSpent() {
		return nil
	}
	p.Number, p.Signed = number, slices.Clone(signed)
	slot.Store(p)
	return p
}

// readHead reads the fields before the selection.
func (format *Format) readHead(r *reader) *Pass {
	p := &Pass{PayloadBytes: int64(r.number(8)), First: int(r.number(4))}
	p.Count, p.Attempt = int(r.number(4)), int(r.number(4))
	format.readTimes(r, p)
	return p
}
