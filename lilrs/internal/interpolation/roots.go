package interpolation

import (
	"slices"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/lilrs/skew"
)

// Roots is the affine space of all (f_1, ..., f_s), with deg f_l ≤ w_l, on which
// some basis rows vanish. It is not safe for concurrent use.
//
// Each row fixes the f_l in which it leads. The coefficients of the other f_l
// are unknowns, bound only by the division leaving no remainder.
type Roots struct {
	rings   Rings
	weights []int
	system  *system

	unknowns    []term
	constraints [][]byte // over the unknowns and a constant, in reduced echelon form
	bound, free []int    // the unknowns that lead a constraint, and the rest
}

// term is the coefficient j of f_l.
type term struct{ l, j int }

// Roots is the root-finding step, for the rows of weighted degree below d. It
// returns nil if they have no common root. There must be such a row.
func (b Basis) Roots(d int, crossover Crossover) *Roots {
	if b.Degrees[0] < d {
		return nil // no message can cancel a leading term in Q_0
	}
	r := &Roots{rings: b.rings, weights: b.weights}
	var rows []int
	for l := 1; l < len(b.rows); l++ {
		if b.Degrees[l] < d {
			rows = append(rows, l)
			continue
		}
		for j := range b.weights[l] + 1 {
			r.unknowns = append(r.unknowns, term{l, j})
		}
	}
	r.system = newSystem(b, rows, crossover.Degree)
	if len(r.unknowns) == 0 {
		return r
	}
	r.constraints, r.bound = echelon(r.system.ext, r.remainders())
	if slices.Contains(r.bound, len(r.unknowns)) {
		return nil
	}
	for u := range r.unknowns {
		if _, isBound := slices.BinarySearch(r.bound, u); !isBound {
			r.free = append(r.free, u)
		}
	}
	return r
}

// RootBytes returns the size of the linear system that Roots solves. It is zero
// if s rows have a weighted degree below d.
func (b Basis) RootBytes(d int) float64 {
	equations, unknowns := 0, 0
	for l := 1; l < len(b.rows); l++ {
		if b.Degrees[l] < d {
			equations += b.Degrees[l] - b.weights[l]
		} else {
			unknowns += b.weights[l] + 1
		}
	}
	return float64(equations) * float64(unknowns) * float64(b.rings.ext.Degree())
}

// remainders returns a matrix with a row for each coefficient of a remainder.
// Its columns are what each unknown leaves, and then what Q_0 leaves.
func (r *Roots) remainders() [][]byte {
	s := r.system
	m, width := s.ext.Degree(), len(s.leads)
	var indices []int
	levels := 0
	for place := range s.leads {
		levels = max(levels, s.leadLevel(place))
		for degree := range s.leadLevel(place) - s.shifts[place] {
			indices = append(indices, s.index(place, degree))
		}
	}
	matrix := make([][]byte, len(indices))
	var v []byte
	for _, u := range append(slices.Clone(r.unknowns), term{}) {
		if u.j == 0 {
			v = s.unpacked(u.l)
		} else { // x times the last remainder leaves the same as x^j·(column l)
			v = append(make([]byte, width*m), s.ring.Twist(v[:levels*width*m], 1)...)
		}
		s.divide(v, nil)
		for i, index := range indices {
			matrix[i] = append(matrix[i], s.ext.At(v, index)...)
		}
	}
	return matrix
}

// Dimension returns the dimension of the space over F_q.
func (r *Roots) Dimension() int { return len(r.free) * r.system.ext.Degree() }

// At returns the root with the given Dimension coordinates. The map is affine
// over F_q and one to one. It returns nil if the space turns out to be empty,
// which only one of dimension 0 can.
func (r *Roots) At(coordinates []byte) []skew.Poly {
	s := r.system
	ext, m := s.ext, s.ext.Degree()
	f := make([]skew.Poly, len(r.weights))
	for l, w := range r.weights {
		f[l] = make(skew.Poly, (w+1)*m)
	}
	v := s.unpacked(0)
	values := r.complete(coordinates)
	for i, u := range r.unknowns {
		if c := ext.At(values, i); !c.IsZero() {
			copy(ext.At(f[u.l], u.j), c)
			s.addTerm(v, c, u.j, u.l, 0)
		}
	}
	s.divide(v, f)
	if !field.Element(v).IsZero() {
		return nil
	}
	for l := range f {
		f[l] = r.rings.swapped().adjoint(f[l])
	}
	return f[1:]
}

// complete returns every unknown, given the free ones.
func (r *Roots) complete(coordinates []byte) []byte {
	ext := r.system.ext
	values, product := make([]byte, len(r.unknowns)*ext.Degree()), ext.Embed(0)
	for i, u := range r.bound {
		ext.Neg(ext.At(values, u), ext.At(r.constraints[i], len(r.unknowns)))
	}
	for n, u := range r.free {
		c := ext.At(coordinates, n)
		if c.IsZero() {
			continue
		}
		copy(ext.At(values, u), c)
		for i, b := range r.bound {
			ext.Mul(product, c, ext.At(r.constraints[i], u))
			ext.Sub(ext.At(values, b), ext.At(values, b), product)
		}
	}
	return values
}

// Coordinates inverts At: f is a root exactly if At(Coordinates(f)) equals it.
// Each f_l must hold all its w_l + 1 coefficients.
func (r *Roots) Coordinates(f []skew.Poly) []byte {
	coordinates := make([]byte, 0, r.Dimension())
	for _, n := range r.free {
		u := r.unknowns[n]
		coordinates = append(coordinates, r.rings.ring.Twist(r.system.ext.At(f[u.l-1], u.j), -u.j)...)
	}
	return coordinates
}

// echelon brings vectors over F_(q^m) to reduced row echelon form. It returns
// the nonzero rows and the column in which each leads.
func echelon(ext *field.Extension, rows [][]byte) (basis [][]byte, leads []int) {
	inverse := ext.Embed(0)
	for col := 0; len(leads) < len(rows) && col < len(rows[0])/ext.Degree(); col++ {
		rank := len(leads)
		p := slices.IndexFunc(rows[rank:], func(row []byte) bool { return !ext.At(row, col).IsZero() })
		if p < 0 {
			continue
		}
		rows[rank], rows[rank+p] = rows[rank+p], rows[rank]
		ext.Inv(inverse, ext.At(rows[rank], col))
		ext.Scale(rows[rank], inverse, rows[rank])
		others := slices.Concat(rows[:rank], rows[rank+1:])
		var coef []byte
		for _, row := range others {
			coef = append(coef, ext.At(row, col)...)
		}
		ext.Neg(coef, coef)
		ext.AddMulRows(others, coef, rows[rank:rank+1])
		leads = append(leads, col)
	}
	return rows[:len(leads)], leads
}
