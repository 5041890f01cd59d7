package coding

import (
	"fmt"
	"slices"

	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/internal/symbols"
	"github.com/multishot-net/multishot/lilrs"
)

// ReceiverOptions say what a sink does around its decoder.
type ReceiverOptions struct {
	// Check, if not nil, sieves each shot. Packets then end in its symbols.
	Check *Check
	// HalfRadius fails a codeword that is damaged beyond half the minimum distance.
	HalfRadius bool
}

// A Receiver decodes as a sink does: it sieves what arrived, and joins it with
// the earlier attempts at the codeword. It serves one goroutine at a time.
type Receiver struct {
	code    *lilrs.Code
	decoder *Decoder
	options ReceiverOptions
	recoder *Recoder
	// headerLast is set for the complementary code, whose identity part ends the packet.
	headerLast bool
	// latest is the last attempt, union that with the earlier ones, and judged
	// the one of them that the outcome belongs to.
	latest, union reception
	judged        *reception
	corrected     lilrs.Damage
	lacking       []int
	heldShots     []rules.HeldShot
	headers       [][]byte
}

// A reception is packets without their check's symbols, before and after the sieve.
type reception struct {
	arrived, sieved lilrs.Word
	// isSieved is false if the two are the same.
	isSieved bool
}

// Held is what a sink keeps of a codeword that it has not decoded yet. Its zero value is empty.
type Held struct {
	reception
	requests rules.Requests
}

// NewReceiver returns a receiver for what an encoder with the same code and key sends.
func NewReceiver(code *lilrs.Code, algorithm lilrs.Decoder, key []byte, o ReceiverOptions) (*Receiver, error) {
	decoder, err := NewDecoder(code, algorithm, key)
	if err != nil {
		return nil, err
	}
	empty := func() reception {
		return reception{arrived: make(lilrs.Word, code.Shots()), sieved: make(lilrs.Word, code.Shots())}
	}
	return &Receiver{
		code: code, decoder: decoder, options: o, recoder: NewRecoder(code.Field()), headerLast: code.Params().Complementary,
		latest: empty(), union: empty(), lacking: make([]int, code.Shots()),
	}, nil
}

// Prepare is [Decoder.Prepare].
func (r *Receiver) Prepare() { r.decoder.Prepare() }

// Decode is [Decoder.Decode] for an attempt, which has every shot, together with
// what is held, which may be nil. The union has fewer deletions but more
// insertions, so if it fails the attempt is also tried alone.
//
// A malformed attempt is an error. Damage and Keep then take it as one of which nothing arrived.
func (r *Receiver) Decode(number int, attempt lilrs.Word, held *Held) (Block, error) {
	if err := r.checkAttempt(attempt); err != nil {
		_, _ = r.Decode(number, make(lilrs.Word, r.code.Shots()), held)
		return Block{}, err
	}
	r.sieve(number, attempt)
	if held == nil || held.arrived == nil {
		return r.decode(number, &r.latest)
	}
	r.union.isSieved = held.isSieved || r.latest.isSieved
	for shot := range attempt {
		r.union.arrived[shot] = append(append(r.union.arrived[shot][:0], held.arrived[shot]...), r.latest.arrived[shot]...)
		r.union.sieved[shot] = append(append(r.union.sieved[shot][:0], held.sieved[shot]...), r.latest.sieved[shot]...)
	}
	block, err := r.decode(number, &r.union)
	if err != nil {
		if alone, failure := r.decode(number, &r.latest); failure == nil {
			return alone, nil
		}
		r.judged = &r.union
	}
	return block, err
}

func (r *Receiver) checkAttempt(attempt lilrs.Word) error {
	if len(attempt) != r.code.Shots() {
		return fmt.Errorf("received has %d shots; it needs %d, empty ones included", len(attempt), r.code.Shots())
	}
	for shot, packets := range attempt {
		length := r.code.PacketLength(shot)
		if r.options.Check != nil {
			length += len(r.options.Check.secret)
		}
		for i, packet := range packets {
			if r.options.Check == nil {
				packet = packet[:min(len(packet), length)] // a sink without the key ignores a check's symbols
			}
			if problem := symbols.Problem(packet, length, r.code.Field().Order()); problem != "" {
				return fmt.Errorf("received shot %d, packet %d, %s", shot, i, problem)
			}
		}
	}
	return nil
}

func (r *Receiver) sieve(number int, attempt lilrs.Word) {
	r.latest.isSieved = false
	for shot, packets := range attempt {
		passed, length := packets, r.code.PacketLength(shot)
		if r.options.Check != nil {
			passed = r.options.Check.Sieve(number, shot, packets)
		}
		r.latest.arrived[shot] = appendCut(r.latest.arrived[shot][:0], packets, 0, length)
		r.latest.sieved[shot] = appendCut(r.latest.sieved[shot][:0], passed, 0, length)
		r.latest.isSieved = r.latest.isSieved || len(passed) < len(packets)
	}
}

func appendCut(dst, packets [][]byte, from, to int) [][]byte {
	for _, packet := range packets {
		dst = append(dst, packet[from:to])
	}
	return dst
}

func (r *Receiver) decode(number int, word *reception) (block Block, err error) {
	r.judged = word
	block, r.corrected, err = r.decoder.Decode(number, word.sieved)
	if err == nil && r.options.HalfRadius && !r.code.Guaranteed(r.corrected.Total()) {
		return Block{}, lilrs.ErrFailure
	}
	return block, err
}

// Damage returns the damage, before the sieve, of what the last Decode judged.
// The codeword that was sent may be nil if Decode has found it. The result is
// valid until the next Decode.
func (r *Receiver) Damage(sent lilrs.Word) lilrs.Damage {
	if sent == nil && !r.judged.isSieved {
		return r.corrected
	}
	if sent == nil {
		sent, _ = r.decoder.codec.Encode(r.decoder.envelope.symbols) // a decoded message is valid
	}
	return lilrs.MeasureDamage(r.code.Field(), sent, r.judged.arrived)
}

// Keep adds the attempt that the last Decode failed on to what is held. It
// returns the dimensions to ask for in each shot: those that are missing, and
// as many more as the sieve took. With none missing, errors are the cause, and
// it asks for all. If that fails too, or errors pile up, the earlier attempts
// are forgotten.
func (r *Receiver) Keep(held *Held) (lacking []int) {
	held.requests.Next(r.lacking,
		func() []rules.HeldShot { return r.hold(held, r.judged) },
		func() []rules.HeldShot { return r.hold(held, &r.latest) })
	return r.lacking
}

// hold replaces what is held, and measures it.
func (r *Receiver) hold(held *Held, word *reception) []rules.HeldShot {
	held.reception, r.heldShots = r.copyOf(word), r.heldShots[:0]
	for shot, packets := range held.sieved {
		dimension, header := r.code.Dimension(shot), 0
		if r.headerLast {
			header = r.code.PacketLength(shot) - dimension
		}
		r.headers = appendCut(r.headers[:0], packets, header, header+dimension)
		r.heldShots = append(r.heldShots, rules.HeldShot{
			Dimension: dimension, Arrived: len(held.arrived[shot]), Headers: r.recoder.Rank(r.headers),
			Removed: len(r.latest.arrived[shot]) - len(r.latest.sieved[shot]),
		})
	}
	return r.heldShots
}

// basisOf returns independent copies that span the same space as the packets.
func (r *Receiver) basisOf(packets [][]byte) [][]byte {
	const glance = 64
	if len(packets) == 0 {
		return nil
	}
	length := len(packets[0])
	rows := slices.Collect(slices.Chunk(slices.Concat(packets...), length))
	// Packets that differ enough in their first columns need no elimination.
	r.headers = appendCut(r.headers[:0], packets, 0, min(glance, length))
	if r.recoder.Rank(r.headers) == len(rows) {
		return rows
	}
	rank := r.code.Field().Echelon(rows)
	return slices.Collect(slices.Chunk(slices.Concat(rows[:rank]...), length))
}

// copyOf keeps a basis of each shot.
func (r *Receiver) copyOf(word *reception) reception {
	bases := func(word lilrs.Word) (copied lilrs.Word) {
		for _, packets := range word {
			copied = append(copied, r.basisOf(packets))
		}
		return copied
	}
	copied := reception{arrived: bases(word.arrived), isSieved: word.isSieved}
	copied.sieved = copied.arrived
	if word.isSieved {
		copied.sieved = bases(word.sieved)
	}
	return copied
}
