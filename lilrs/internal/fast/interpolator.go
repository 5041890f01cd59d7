package fast

import "slices"

const (
	// maxInterpolationBytes bounds an Interpolator's estimate of its working memory.
	maxInterpolationBytes = 256 << 20
	// longPerComponent is the number of points per component from which divide
	// and conquer wins, unless re-encoding has taken most points away.
	longPerComponent = 32
)

// Interpolator gives the results of the interpolation and root-finding steps of
// Algorithms 2 and 3. It serves one goroutine at a time.
//
// It shrinks the paper's Problem 1 twice, in ways that keep the degrees of its
// basis and move its roots along:
//
//  1. Re-encoding, after Kötter and Vardy. Subtract the codeword that agrees with
//     the first kMin positions. The points there become (ξ, 0), which says only
//     that Q_0 is a left multiple of their vanishing polynomial G.
//  2. Column reduction. The points that are left have few independent columns. A
//     dependent one, y_l = Σ c·y_p, is a row of the basis as it stands.
//
// For the reference code with 8 insertions and 8 deletions, 64 points in 65
// components become 12 points in 9.
type Interpolator struct {
	receiver
	word *word // holds the payloads

	// lagrange has a polynomial's n values and then its kMin + 1 coefficients in
	// each row. Row j is -1 at position j and 0 at the other first kMin, and the
	// last row vanishes at them all.
	lagrange  matrix
	reencoder stage
	powers    matrix // the values of 1, x, ..., x^(kMax-1)
	minusA    [][]byte

	shots     []pointSet
	columns   []int  // the independent ones, which are components 1, 2, ...
	relations matrix // minus the multiple of each of those in every column
	vanishing []byte // the coefficients of G
	basis     basis

	// These keep their memory from word to word.
	factors []byte
	terms   []term
	bases   []int
}

// pointSet is a shot's part of the interpolation problem.
type pointSet struct {
	// zeros counts the headers, moved to the front, that re-encoding leaves no payload.
	zeros int
	// points has a row for each other header and then each deviation. It holds
	// G(ξ) and the independent columns, element after element.
	points     [][]byte
	insertions int
}

// NewInterpolator takes a code that Suits.
func NewInterpolator(params Params) *Interpolator {
	p := &Interpolator{receiver: newReceiver(params), shots: make([]pointSet, len(params.A))}
	p.word = p.newWord()
	p.payloads = p.word.payloads
	k, powers := p.kMin, p.moore(max(p.kMax, p.kMin+1))
	p.powers = p.matrixOf(powers[:p.kMax], p.n)
	for j := range k + 1 {
		powers[j] = append(powers[j], make([]byte, (k+1)*p.m)...)
		powers[j][(p.n+j)*p.m] = 1
	}
	p.lagrange = p.matrixOf(powers[:k+1], p.n+k+1)
	// The code is MDS, so no pivot is zero.
	for j := range k {
		p.eliminate(p.lagrange, j, j)
	}
	parity := p.rows(p.n-k, k*p.m)
	for i, row := range parity {
		for j := range k {
			p.lagrange.get(p.ext.At(row, j), j, k+i)
		}
		p.ext.Neg(row, row)
	}
	p.reencoder = p.stageOf(parity, k)
	for _, a := range p.A {
		minus := slices.Clone(a)
		p.ext.Neg(minus, minus)
		p.minusA = append(p.minusA, minus)
	}
	p.scratch = scratch{} // what was taken so far is kept for good
	return p
}

// Receive takes well-formed packets. It returns the dimension nr of their
// spaces, and that of their headers.
func (p *Interpolator) Receive(received [][][]byte) (nr, headers int) {
	p.release(scratchMark{})
	for i := range received {
		p.unmix(i, received)
		headers += len(p.spaces[i].headers)
		nr += len(p.spaces[i].headers) + len(p.spaces[i].deviations)
	}
	return nr, headers
}

// Interpolate is the interpolation step for what was received. It reports false
// if that could take too much memory, or if package interpolation is faster.
func (p *Interpolator) Interpolate() bool {
	zeros, count := p.sortPoints()
	width, levels := min(count, p.s)+1, p.n-min(zeros, p.kMin-1)+1
	if float64(width)*float64(p.m)*(float64(levels)*float64(p.span(width))+float64(count)) > maxInterpolationBytes {
		return false
	}
	if count > longPerComponent*width && 4*count > p.n {
		return false
	}
	points := p.reduceColumns(p.reencode(count))
	for i := range p.shots {
		count := len(p.spaces[i].headers) - p.shots[i].zeros + len(p.spaces[i].deviations)
		p.shots[i].points, points = points[:count], points[count:]
	}
	p.findVanishing(zeros)
	p.solve(zeros)
	return true
}

// Freedom describes the roots of the basis rows of weighted degree below d,
// which is at least kMax. They have none unless possible. If complete, those are
// s rows, and Root finds the only one that there can be. Otherwise the roots, if
// any, are an affine space of at least that dimension over F_(q^m).
func (p *Interpolator) Freedom(d int) (possible, complete bool, dimension int) {
	b := &p.basis
	complete = true
	for l, degree := range b.degrees[1:] {
		weight := b.weights[l+1]
		if degree < d {
			dimension -= degree - weight
		} else {
			complete, dimension = false, dimension+weight+1
		}
	}
	return b.degrees[0] >= d, complete, max(dimension, 0)
}

// Root is the root-finding step for the s rows that do not lead in Q_0, if
// those are the lowest. If they have a common root, it fills message, and Ranks
// describes the damage. It may be called once after Interpolate.
func (p *Interpolator) Root(message []byte) bool {
	degree := p.kMax - 1
	for _, d := range p.basis.degrees[1:] {
		degree = max(degree, d)
	}
	if p.basis.degrees[0] <= degree {
		return false
	}
	for i := range p.shots {
		p.shots[i].insertions = 0
	}
	if len(p.columns) > 0 {
		f, ok := p.divide(degree)
		if !ok {
			return false
		}
		values := p.evaluate(f)
		p.countInsertions(values)
		p.addRoot(values)
	}
	p.storeMessage(message, 0)
	return true
}

// Ranks returns the dimension of a shot's received space, and that of its
// intersection with the root's codeword.
func (p *Interpolator) Ranks(i int) (received, intact int) {
	received = len(p.spaces[i].headers) + len(p.spaces[i].deviations)
	return received, received - p.shots[i].insertions
}
