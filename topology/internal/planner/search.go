package planner

import (
	"cmp"
	"iter"
	"slices"
	"sort"

	"github.com/multishot-net/multishot/lilrs"
)

// FastDegrees divide 255, which makes the code over GF(256) a Reed–Solomon code.
var FastDegrees = []int{3, 5, 15, 17, 51, 85}

// FastCodewordPackets bounds m times the shots on that field.
const FastCodewordPackets = 255

// What the planner chooses stays within these, unless the file asks for more.
const (
	fastOrder     = 256
	registerBytes = 64
	// Other fields and the interpolation decoders cost more, so their codes are smaller.
	slowCodewordPackets = 64
	slowInterleaving    = 16
	// shortestPayload is the symbols down to which packets are shortened for Request.Allows.
	shortestPayload = 64
)

// A Request says what a code must have. Its zero parameters are left to the
// search, and a single Nt stands for every shot.
type Request struct {
	lilrs.Params
	// Shots may be 0. LeastShots gives every shot that an attack names a place.
	Shots, LeastShots int
	// Accepts, if not nil, may rule out a code once its k is known.
	Accepts func(*lilrs.Code) bool
	// LongestPacket is the symbols that fit a datagram.
	LongestPacket int
	// Interpolates means that the sinks use a decoder that costs more.
	Interpolates bool
	// Allows, if not nil, rules out long codewords. Fewer shots and shorter packets are then tried too.
	Allows func(shape lilrs.Params) bool
}

// Found is the result of a search.
type Found struct {
	// Best is the safe code that carries the most message per shot, if there is one.
	Best *lilrs.Code
	// Likeliest fails least among the unsafe codes.
	Likeliest *lilrs.Code
	// Refusal is why the first impossible code was so.
	Refusal error
}

type search struct {
	Request
	Found
	// A code must fail at most with the tolerance, under each of the damages that each planner predicts.
	planners  []*Planner
	damages   func(p *Planner, c lilrs.Params, q, sink int) []damage
	tolerance float64
	// leastFailure is that of Likeliest.
	leastFailure float64
}

// Search completes the request.
func (p *Planner) Search(r Request) Found {
	s := search{Request: r, planners: []*Planner{p}, damages: (*Planner).worstDamages, tolerance: SafeFailure}
	for _, shape := range r.shapes(slices.Min(p.Cuts())) {
		s.try(shape)
	}
	return s.Found
}

// MessagePerShot is in packets, headers included: a code's rate, times the
// packets that it puts in a shot.
func MessagePerShot(code *lilrs.Code) float64 {
	length := 0
	for shot := range code.Shots() {
		length += code.PacketLength(shot)
	}
	return float64(code.MessageLength()) / float64(length)
}

// shapes returns the codes to try, each without its k unless that is given.
func (r Request) shapes(cut int) (shapes []lilrs.Params) {
	r.Q = cmp.Or(r.Q, fastOrder)
	widest := min(cut, cmp.Or(r.M, slices.Max(FastDegrees)))
	if r.Nt != nil {
		widest = 1
	}
	for nt := widest; nt >= 1; nt-- {
		p := r
		if p.Nt == nil {
			p.Nt = []int{nt}
		}
		p.M = cmp.Or(p.M, p.degree())
		for _, s := range p.interleavings(cut) {
			for _, shots := range p.shotCounts() {
				shape := p.Params
				shape.S = s
				if len(p.Nt) == 1 {
					shape.Nt = slices.Repeat(p.Nt, shots)
				}
				shapes = append(shapes, r.shortened(shape)...)
			}
		}
	}
	return shapes
}

// shortened returns the shape, or if that is not allowed, the most shots that are for each of a few packet lengths.
func (r Request) shortened(shape lilrs.Params) (allowed []lilrs.Params) {
	if r.Allows == nil || r.Allows(shape) {
		return []lilrs.Params{shape}
	}
	fewest := max(1, r.LeastShots)
	if r.Shots > 0 || len(r.Nt) > 1 || r.K != nil { // with a given k, each number of shots is a shape already
		fewest = len(shape.Nt)
	}
	for ; ; shape.S /= 2 {
		for shorter := shape; len(shorter.Nt) >= fewest; shorter.Nt = shorter.Nt[1:] {
			if r.Allows(shorter) {
				allowed = append(allowed, shorter)
				break
			}
		}
		if r.S > 0 || r.Complementary || shape.S/2*shape.M < shortestPayload {
			return allowed
		}
	}
}

// degree returns the least m for the shots, on the fast field where that has room.
func (r Request) degree() int {
	nt, leastShots := slices.Max(r.Nt), r.LeastShots
	if r.K != nil {
		leastShots = max(leastShots, (slices.Max(r.K)+nt-1)/nt)
	}
	for _, m := range FastDegrees {
		if r.Q == fastOrder && !r.Complementary && m >= nt && (r.Q-1)/m >= max(r.Shots, leastShots) && coprime(m, r.R) {
			return m
		}
	}
	m := max(nt, r.R)
	for !coprime(m, r.R) {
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

func (r Request) isFast() bool {
	return r.Q == fastOrder && (r.Q-1)%r.M == 0 && !r.Interpolates && !r.Complementary
}

// interleavings fills a datagram, so that both transports get the same code.
func (r Request) interleavings(cut int) []int {
	fits := max(1, (r.LongestPacket-slices.Max(r.Nt))/r.M)
	switch {
	case r.S > 0:
		return []int{r.S}
	case r.Complementary: // a shot has s·m packets
		return countDown(min(fits, slowInterleaving, max(1, cut/r.M)), 1)
	case !r.isFast():
		return []int{min(fits, slowInterleaving)}
	case fits > registerBytes:
		return []int{fits - fits%registerBytes}
	}
	return []int{fits}
}

// shotCounts returns as many shots as may be, which spreads the margin thinnest.
// For a given k the fewest that are safe are best.
func (r Request) shotCounts() []int {
	if r.Shots > 0 {
		return []int{r.Shots}
	}
	nt := r.Nt[0]
	most := slowCodewordPackets / nt
	if r.isFast() {
		most = FastCodewordPackets / r.M
	}
	least := max(1, r.LeastShots)
	if r.K == nil {
		return []int{min(r.Q-1, max(most, least))}
	}
	least = max(least, (slices.Max(r.K)+nt-1)/nt)
	counts := countDown(min(r.Q-1, max(most, 2*least)), min(r.Q-1, least))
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
func (s *search) try(shape lilrs.Params) {
	total := 0
	for _, nt := range shape.Nt {
		total += nt
	}
	codes := map[int]*lilrs.Code{} // every sink asks for the same few, and each is slow to build
	withK := func(k int) *lilrs.Code {
		if code, known := codes[k]; known {
			return code
		}
		p := shape
		if p.K == nil {
			p.K = []int{k}
		}
		code, err := lilrs.New(p)
		if err != nil && s.Refusal == nil {
			s.Refusal = err
		}
		codes[k] = code
		return code
	}
	beats := func(code *lilrs.Code) bool { return s.Best == nil || MessagePerShot(code) > MessagePerShot(s.Best) }
	fullest := withK(total)
	if fullest == nil || !beats(fullest) {
		return
	}
	k := total
	for p, d := range s.allDamages(shape) {
		failure := func(k int) float64 { return p.judge(withK(k), true).meanFailure(d) }
		if failure(k) > s.tolerance {
			k = sort.Search(k, func(below int) bool { return failure(below+1) > s.tolerance })
		}
		if k == 0 {
			if s.accepts(withK(1)) && (s.Likeliest == nil || failure(1) < s.leastFailure) {
				s.Likeliest, s.leastFailure = withK(1), failure(1)
			}
			return
		}
		if !beats(withK(k)) {
			return
		}
	}
	if s.accepts(withK(k)) {
		s.Best = withK(k)
	}
}

func (r Request) accepts(code *lilrs.Code) bool { return r.Accepts == nil || r.Accepts(code) }

func (s *search) allDamages(shape lilrs.Params) iter.Seq2[*Planner, damage] {
	return func(yield func(*Planner, damage) bool) {
		for _, p := range s.planners {
			for sink := range p.Sinks {
				for _, d := range s.damages(p, shape, shape.Q, sink) {
					if !yield(p, d) {
						return
					}
				}
			}
		}
	}
}
