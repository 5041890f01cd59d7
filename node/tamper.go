package node

import (
	"math/rand/v2"
	"slices"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/internal/seed"
	"github.com/multishot-net/multishot/lilrs"
)

// inject adds uniformly random packets.
type inject struct{ dimensions int }

func newInject(_ arsenal, dimensions int) Attack { return inject{dimensions} }

func (a inject) Tamper(s *Shot) {
	for _, packet := range s.scratch(a.dimensions) {
		s.Code.Field().Random(packet, s.Random)
		s.Packets = append(s.Packets, packet)
	}
}

// drop keeps a random subspace: what the capacity could carry, less some dimensions.
type drop struct {
	recoder              *coding.Recoder
	dimensions, capacity int
}

func newDrop(kit arsenal, dimensions int) Attack { return drop{kit.recoder, dimensions, kit.capacity} }

// newRoomMaker drops only what would leave no room for so many dimensions.
func newRoomMaker(kit arsenal, dimensions int) Attack {
	return drop{kit.recoder, 0, kit.capacity - dimensions}
}

func (a drop) Tamper(s *Shot) {
	kept := max(0, min(a.recoder.Rank(s.Packets), a.capacity)-a.dimensions)
	s.Packets = append(s.Packets[:0], a.recoder.Subspace(s.scratch(kept), s.Packets, s.Random)...)
}

// pollute adds a random error to the payload of some packets.
type pollute struct {
	dimensions int
	// headerLast is set for the complementary code, whose identity part ends the packet.
	headerLast bool
}

func newPollute(kit arsenal, dimensions int) Attack {
	return pollute{dimensions, kit.code.Params().Complementary}
}

func (a pollute) Tamper(s *Shot) {
	f, header := s.Code.Field(), s.Code.Dimension(s.Index)
	for i := range min(a.dimensions, len(s.Packets)) {
		other := i + s.Random.IntN(len(s.Packets)-i)
		s.Packets[i], s.Packets[other] = s.Packets[other], s.Packets[i]
		payload := s.coded(s.Packets[i])[header:]
		if a.headerLast {
			payload = s.Packets[i][:len(payload)]
		}
		noise := s.scratch(1)[0][:len(payload)]
		randomNonzero(f, noise, s.Random)
		for j, symbol := range noise {
			payload[j] = f.Add(payload[j], symbol)
		}
	}
}

func randomNonzero(f *field.Field, dst []byte, random rand.Source) {
	for f.Random(dst, random); slices.Max(dst) == 0; {
		f.Random(dst, random)
	}
}

// conspiracy is the chance that all adversaries share during one attempt at a codeword.
type conspiracy struct {
	seed              uint64
	codeword, attempt int
	source            rand.PCG
}

// renew reports whether the shot starts another attempt, and then reseeds.
func (p *conspiracy) renew(s *Shot) bool {
	if p.codeword == s.Codeword && p.attempt == s.Attempt {
		return false
	}
	p.codeword, p.attempt = s.Codeword, s.Attempt
	seed.Set(&p.source, p.seed, uint64(s.Codeword), uint64(s.Attempt))
	return true
}

// aligned adds errors c·v, where v is one vector of F_(q^m)^s for the whole
// codeword. Every interleaved row then shows the decoder the same error.
type aligned struct {
	dimensions int
	conspiracy conspiracy
	// vector is v as m planes of s symbols.
	vector []byte
	// Scratch: c, x^j, their product, and multiplication by c as an m × m matrix.
	factor, power, product field.Element
	matrix                 []byte
	from, to               [][]byte
}

func newAligned(kit arsenal, dimensions int) Attack {
	m, s := kit.code.Params().M, kit.code.Params().S
	a := &aligned{
		dimensions: dimensions, conspiracy: conspiracy{seed: seed.Derive(kit.collusion, "aligned")},
		vector: make([]byte, m*s), matrix: make([]byte, m*m),
		factor: make(field.Element, m), power: make(field.Element, m), product: make(field.Element, m),
	}
	a.from = slices.Collect(slices.Chunk(a.vector, s))
	return a
}

func (a *aligned) Tamper(s *Shot) {
	f, m := s.Code.Field(), len(a.factor)
	if a.conspiracy.renew(s) {
		randomNonzero(f, a.vector, &a.conspiracy.source)
	}
	for range a.dimensions {
		randomNonzero(f, a.factor, s.Random)
		for j := range m {
			clear(a.power)
			a.power[j] = 1
			s.Code.Extension().Mul(a.product, a.factor, a.power)
			for i, symbol := range a.product {
				a.matrix[i*m+j] = symbol
			}
		}
		packet := s.coded(s.Add())
		a.to = slices.AppendSeq(a.to[:0], slices.Chunk(packet[len(packet)-len(a.vector):], len(a.vector)/m))
		f.MulRows(a.to, a.matrix, a.from)
	}
}

// forge adds packets of another codeword. Its message is random, since no relay holds the tag key.
type forge struct {
	dimensions int
	conspiracy conspiracy
	recoder    *coding.Recoder
	codec      *lilrs.Codec
	message    []byte
	word       lilrs.Word
	forged     [][]byte
}

func newForge(kit arsenal, dimensions int) Attack {
	return &forge{
		dimensions: dimensions, conspiracy: conspiracy{seed: seed.Derive(kit.collusion, "forge")},
		recoder: kit.recoder, codec: kit.code.NewCodec(lilrs.LO), message: make([]byte, kit.code.MessageLength()),
	}
}

func (a *forge) Tamper(s *Shot) {
	if a.conspiracy.renew(s) {
		s.Code.Field().Random(a.message, &a.conspiracy.source)
		a.word, _ = a.codec.Encode(a.message) // it has the code's length and symbols
	}
	before := len(s.Packets)
	a.forged = a.forged[:0]
	for range a.dimensions {
		a.forged = append(a.forged, s.coded(s.Add()))
	}
	s.Packets = s.Packets[:before+len(a.recoder.Subspace(a.forged, a.word[s.Index], s.Random))]
}

// replay adds packets of the last earlier shot whose packets had this length.
type replay struct {
	recoder    *coding.Recoder
	dimensions int
	// Copies of the honest packets of the last two such shots, by packet length.
	earlier, latest map[int][][]byte
}

func newReplay(kit arsenal, dimensions int) Attack {
	return &replay{recoder: kit.recoder, dimensions: dimensions, earlier: map[int][][]byte{}, latest: map[int][][]byte{}}
}

func (a *replay) observe(s *Shot) {
	length := s.Code.PacketLength(s.Index)
	copies := slices.Grow(a.earlier[length][:0], len(s.Packets))[:len(s.Packets)]
	for i, packet := range s.Packets {
		copies[i] = append(copies[i][:0], packet...)
	}
	a.earlier[length], a.latest[length] = a.latest[length], copies
}

func (a *replay) Tamper(s *Shot) {
	old := a.earlier[s.Code.PacketLength(s.Index)]
	s.Packets = append(s.Packets, a.recoder.Subspace(s.scratch(a.dimensions), old, s.Random)...)
}
