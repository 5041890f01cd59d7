package topology

import (
	"cmp"
	"slices"
	"sort"

	"github.com/multishot-net/multishot/lilrs"
)

// safeFailure is the most that a safe code fails, per codeword and sink.
const safeFailure = 1e-6

// fastDegrees divide 255, which makes the code over GF(256) a Reed–Solomon code.
var fastDegrees = []int{3, 5, 15, 17, 51, 85}

// What the planner chooses stays within these, unless the file asks for more.
const (
	fastOrder     = 256
	registerBytes = 64
	// Other fields and the interpolation decoders cost more, so their codes are smaller.
	fastCodewordPackets = 255
	slowCodewordPackets = 64
	slowInterleaving    = 16
)

// A search looks for the safe code that completes what a file gives, and carries
// the most message per shot.
type search struct {
	*forecaster
	given partialCode
	// leastShots gives every shot that an attack names a place in the code.
	leastShots int
	best       *lilrs.Code
	// likeliest fails least among the unsafe codes.
	likeliest *lilrs.Code
	failure   float64
	// refusal is why the first impossible code was so.
	refusal error
}

func searchCode(t *Topology, given partialCode, leastShots int) *search {
	s := &search{forecaster: newForecaster(t), given: given, leastShots: leastShots}
	cut := unlimited
	for _, sink := range t.names(Sink) {
		cut = min(cut, t.MinCut(sink))
	}
	for _, shape := range s.shapes(cut) {
		s.try(shape)
	}
	return s
}

// messagePerShot is in packets, headers included: a code's rate, times the
// packets that it puts in a shot.
func messagePerShot(code *lilrs.Code) float64 {
	length := 0
	for shot := range code.Shots() {
		length += code.PacketLength(shot)
	}
	return float64(code.MessageLength()) / float64(length)
}

// shapes returns the codes to try, each without its k unless that is given.
func (s *search) shapes(cut int) []Code {
	var shapes []Code
	g := s.given
	g.Q = cmp.Or(g.Q, fastOrder)
	widest := min(cut, cmp.Or(g.M, slices.Max(fastDegrees)))
	if g.Nt != nil {
		widest = 1
	}
	for nt := widest; nt >= 1; nt-- {
		p := g
		if p.Nt == nil {
			p.Nt = []int{nt}
		}
		p.M = cmp.Or(p.M, p.degree(s.leastShots))
		for _, p.S = range s.interleavings(p, cut) {
			for _, p.shots = range s.shotCounts(p) {
				shapes = append(shapes, p.code())
			}
		}
	}
	return shapes
}

// degree returns the least m for the shots, on the fast field where that has room.
func (p partialCode) degree(leastShots int) int {
	nt := slices.Max(p.Nt)
	if p.K != nil {
		leastShots = max(leastShots, (slices.Max(p.K)+nt-1)/nt)
	}
	for _, m := range fastDegrees {
		if p.Q == fastOrder && !p.Complementary && m >= nt && (p.Q-1)/m >= max(p.shots, leastShots) && coprime(m, p.R) {
			return m
		}
	}
	m := max(nt, p.R)
	for !coprime(m, p.R) {
		m++
	}
	return m
}

func coprime(a, b int) bool {
	for b > 0 {
		a, b = b, a%b
	}
	return a == 1
}

func (s *search) isFast(p partialCode) bool {
	return p.Q == fastOrder && (p.Q-1)%p.M == 0 && s.Decoder == lilrs.LO && !p.Complementary
}

// interleavings fills a datagram, so that both transports get the same code.
func (s *search) interleavings(p partialCode, cut int) []int {
	fits := max(1, (maxDatagramSymbols-s.packetExtra()-slices.Max(p.Nt))/p.M)
	switch {
	case p.S > 0:
		return []int{p.S}
	case p.Complementary: // a shot has s·m packets
		return countDown(min(fits, slowInterleaving, max(1, cut/p.M)), 1)
	case !s.isFast(p):
		return []int{min(fits, slowInterleaving)}
	case fits > registerBytes:
		return []int{fits - fits%registerBytes}
	}
	return []int{fits}
}

// shotCounts returns as many shots as may be, which spreads the margin thinnest.
// For a given k the fewest that are safe are best.
func (s *search) shotCounts(p partialCode) []int {
	if p.shots > 0 {
		return []int{p.shots}
	}
	nt := p.Nt[0]
	most := slowCodewordPackets / nt
	if s.isFast(p) {
		most = fastCodewordPackets / p.M
	}
	least := max(1, s.leastShots)
	if p.K == nil {
		return []int{min(p.Q-1, max(most, least))}
	}
	least = max(least, (slices.Max(p.K)+nt-1)/nt)
	counts := countDown(min(p.Q-1, max(most, 2*least)), min(p.Q-1, least))
	slices.Reverse(counts)
	return counts
}

func countDown(from, to int) []int {
	var counts []int
	for n := from; n >= to; n-- {
		counts = append(counts, n)
	}
	return counts
}

// try keeps a shape's largest safe k, if that beats the best so far.
func (s *search) try(shape Code) {
	total := 0
	for _, nt := range shape.Nt {
		total += nt
	}
	withK := func(k int) *lilrs.Code {
		p := lilrs.Params(shape)
		if p.K == nil {
			p.K = []int{k}
		}
		code, err := lilrs.New(p)
		if err != nil && s.refusal == nil {
			s.refusal = err
		}
		return code
	}
	beats := func(code *lilrs.Code) bool { return s.best == nil || messagePerShot(code) > messagePerShot(s.best) }
	fullest := withK(total)
	if fullest == nil || !beats(fullest) {
		return
	}
	k := total
	for sink := range s.sinks {
		for _, d := range s.damages(shape, shape.Q, sink) {
			if d.failure(withK(k), true) > safeFailure {
				k = sort.Search(k, func(below int) bool { return d.failure(withK(below+1), true) > safeFailure })
			}
			if k == 0 {
				if failure := d.failure(withK(1), true); s.likeliest == nil || failure < s.failure {
					s.likeliest, s.failure = withK(1), failure
				}
				return
			}
			if !beats(withK(k)) {
				return
			}
		}
	}
	s.best = withK(k)
}

// completedBy returns a code as a file would give it, with the defaults left out.
func (p partialCode) completedBy(code *lilrs.Code) Code {
	chosen := code.Params()
	p.Q, p.M, p.S, p.Nt, p.K = chosen.Q, chosen.M, chosen.S, chosen.Nt, chosen.K
	return p.Code
}

// chooseCode completes the file's code. Where none is safe it plans for less and
// less of what the file declares, so that the failure can be studied.
func (d *draft) chooseCode() (*lilrs.Code, error) {
	var s *search
	for _, attempt := range []struct {
		network *Topology
		note    string
	}{
		{d.Topology, "the planner chose the code %v"},
		{d.withoutFaults(), "no code is safe; the planner chose %v, which is safe only while nothing is down"},
		{d.honest(), "no code is safe; the planner chose %v, which is safe only without the attacks and faults"},
		{d.lossless(), "no code is safe; the planner chose %v, which is safe only without the attacks, faults and losses"},
	} {
		if s = searchCode(attempt.network, d.given, d.firstPlainShot()); s.best != nil {
			d.note(attempt.note, d.given.completedBy(s.best))
			return s.best, nil
		}
	}
	if s.likeliest == nil {
		return nil, s.refusal
	}
	d.note("no code with the given parameters is safe, even from singular mixing alone; the planner chose %v", d.given.completedBy(s.likeliest))
	return s.likeliest, nil
}
