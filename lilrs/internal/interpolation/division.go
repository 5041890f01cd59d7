package interpolation

import (
	"slices"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/lilrs/skew"
)

// system is the equations Q_0 + Q_1·f_1 + ... + Q_s·f_s = 0 of some basis rows.
//
// It works on adjoints, in the opposite ring, so that the unknowns stand on the
// left: column 0 plus the sum of f_l·(column l) is zero. A column is stored as
// one vector, in levels that hold one coefficient of each equation. Equations
// are shifted so that their weighted degrees meet at the top level, and they
// run backwards within a level. The weak Popov form then puts the 1 of row l
// last in column l, and solving for f_l is long division.
type system struct {
	ring      *skew.Ring // the opposite ring
	ext       *field.Extension
	crossover int

	leads   []int // the component in which the equation at each place leads
	shifts  []int // the level of that equation's constant term
	levels  int
	columns []column
}

// column is one component of every equation.
type column struct {
	entries []skew.Poly // by place in a level
	start   int         // the index of the first element in twists
	twists  [][]byte    // σ^j of the packed entries, each made on first use
}

// newSystem takes the rows of the given indices, in rising order.
func newSystem(b Basis, rows []int, crossover int) *system {
	s := &system{ring: b.rings.opposite, ext: b.rings.ext, crossover: crossover}
	for _, i := range slices.Backward(rows) {
		s.leads = append(s.leads, i)
		s.levels = max(s.levels, b.Degrees[i]+1)
	}
	for _, i := range s.leads {
		s.shifts = append(s.shifts, s.levels-1-b.Degrees[i])
	}
	for l := range b.rows {
		entries := make([]skew.Poly, len(rows))
		for place, i := range s.leads {
			entries[place] = b.rings.adjoint(b.rows[i][l])
		}
		s.columns = append(s.columns, s.pack(entries))
	}
	return s
}

// index returns where a coefficient of the equation at a place is stored.
func (s *system) index(place, degree int) int {
	return (degree+s.shifts[place])*len(s.leads) + place
}

func (s *system) pack(entries []skew.Poly) column {
	m := s.ext.Degree()
	start, end := s.levels*len(s.leads), 0
	for place, f := range entries {
		if len(f) > 0 {
			start, end = min(start, s.index(place, 0)), max(end, s.index(place, len(f)/m-1)+1)
		}
	}
	start = min(start, end)
	twists := make([][]byte, m)
	twists[0] = make([]byte, (end-start)*m)
	for place, f := range entries {
		for degree := range len(f) / m {
			copy(s.ext.At(twists[0], s.index(place, degree)-start), s.ext.At(f, degree))
		}
	}
	return column{entries: entries, start: start, twists: twists}
}

// unpacked returns column l as a vector of all the levels.
func (s *system) unpacked(l int) []byte {
	v := make([]byte, s.levels*len(s.leads)*s.ext.Degree())
	copy(v[s.columns[l].start*s.ext.Degree():], s.columns[l].twists[0])
	return v
}

// addTerm adds c·x^j·(column l) to v, leaving out the levels below floor.
func (s *system) addTerm(v []byte, c field.Element, j, l, floor int) {
	m, col := s.ext.Degree(), &s.columns[l]
	if col.twists[j%m] == nil {
		col.twists[j%m] = s.ring.Twist(col.twists[0], j)
	}
	start := col.start + j*len(s.leads)
	skip := max(floor*len(s.leads)-start, 0)
	if term := col.twists[j%m][skip*m:]; len(term) > 0 {
		s.ext.AddMulRows([][]byte{v[(start+skip)*m:][:len(term)]}, c, [][]byte{term})
	}
}

// leadLevel returns the level of the 1 in the column that leads at a place.
// The coefficient j of its unknown is found j levels higher.
func (s *system) leadLevel(place int) int {
	return s.shifts[place] + len(s.columns[s.leads[place]].entries[place])/s.ext.Degree() - 1
}

// reach returns the most levels that a leading column spans below its 1.
func (s *system) reach() int {
	reach := 0
	for place, l := range s.leads {
		reach = max(reach, s.leadLevel(place)-s.columns[l].start/len(s.leads))
	}
	return reach
}

// divide adds to v the multiples f_l·(column l) of the leading columns that
// leave the least remainder. It writes those f_l to f, unless f is nil.
func (s *system) divide(v []byte, f []skew.Poly) {
	levels := len(v) / s.ext.Degree() / len(s.leads)
	if f == nil {
		s.divideLong(v, nil, 0, levels)
		return
	}
	s.divideSplit(v, f, 0, levels, s.reach())
}

// divideLong is divide on the levels [low, high), one coefficient at a time.
func (s *system) divideLong(v []byte, f []skew.Poly, low, high int) {
	c := s.ext.Embed(0)
	for at := high*len(s.leads) - 1; at >= low*len(s.leads); at-- {
		level, place := at/len(s.leads), at%len(s.leads)
		j := level - s.leadLevel(place)
		if j < 0 || s.ext.At(v, at).IsZero() {
			continue
		}
		s.ext.Neg(c, s.ext.At(v, at))
		s.addTerm(v, c, j, s.leads[place], low)
		if f != nil {
			copy(s.ext.At(f[s.leads[place]], j), c)
		}
	}
}

// divideSplit is divideLong by divide and conquer: whole products carry what
// the upper half found down to the lower half.
func (s *system) divideSplit(v []byte, f []skew.Poly, low, high, reach int) {
	if min(high-low, reach) <= s.crossover {
		s.divideLong(v, f, low, high)
		return
	}
	m, middle := s.ext.Degree(), (low+high)/2
	s.divideSplit(v, f, middle, high, reach)
	for place, l := range s.leads {
		from := max(middle-s.leadLevel(place), 0)
		to := min(high, middle+reach) - s.leadLevel(place)
		if from < to {
			s.addProduct(v, f[l][from*m:to*m], from, l, low, middle)
		}
	}
	s.divideSplit(v, f, low, middle, reach)
}

// addProduct adds the levels [low, high) of g·x^j·(column l) to v.
func (s *system) addProduct(v []byte, g skew.Poly, j, l, low, high int) {
	m := s.ext.Degree()
	for place, entry := range s.columns[l].entries {
		base := j + s.shifts[place]
		from, to := max(low-base-len(g)/m+1, 0), min(high-base, len(entry)/m)
		if from >= to {
			continue
		}
		product := s.ring.Mul(g, s.ring.Twist(entry[from*m:to*m], j))
		for level := max(low, base+from); level < min(high, base+from+len(product)/m); level++ {
			sum := s.ext.At(v, level*len(s.leads)+place)
			s.ext.Add(sum, sum, s.ext.At(product, level-base-from))
		}
	}
}
