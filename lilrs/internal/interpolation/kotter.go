// Package interpolation holds the two steps of the interpolation-based
// decoders: finding the polynomials Q = Q_0 + Q_1·y_1 + ... + Q_s·y_s that
// vanish on the received points, and finding their common roots.
package interpolation

import (
	"slices"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/lilrs/skew"
)

// Problem is the paper's Problem 1.
type Problem struct {
	Rings   Rings
	Weights []int    // w = (0, k_1 - 1, ..., k_s - 1)
	Vectors [][]byte // ξ, u_1, ..., u_s, each over all the shots
	Shots   []Shot
}

// Shot is a run of points with one evaluation parameter.
type Shot struct {
	A   field.Element
	End int // the index of the point after its last
}

// Basis generates all solutions of a Problem as a left module. It is in weak
// Popov form: with terms ordered by weighted degree and then by component,
// row i leads in component i, with the coefficient 1.
type Basis struct {
	Degrees []int // each row's weighted degree

	rings   Rings
	weights []int
	rows    [][]skew.Poly
}

// Crossover holds the sizes up to which the quadratic algorithms are used.
type Crossover struct {
	Points int // per component, in the interpolation step
	Degree int // of Q_1, ..., Q_s, in the root-finding step
}

// Measured is where divide and conquer starts to win. BenchmarkCrossover in
// package lilrs compares it with its neighbours.
var Measured = Crossover{Points: 32, Degree: 512}

// Solve is the interpolation step. It uses up the problem's vectors.
func Solve(p Problem, crossover Crossover) Basis {
	k := kotter{ring: p.Rings.ring, ext: p.Rings.ext, shots: p.Shots, values: p.Vectors, degrees: slices.Clone(p.Weights)}
	rows := k.split(0, len(p.Vectors[0])/k.ext.Degree(), crossover.Points)
	return Basis{Degrees: k.degrees, rings: p.Rings, weights: p.Weights, rows: rows}
}

// kotter is the state of skew Kötter interpolation.
type kotter struct {
	ring    *skew.Ring
	ext     *field.Extension
	shots   []Shot
	values  [][]byte // each row's evaluation at every point
	degrees []int    // each row's weighted degree
}

// iterate passes the points [from, to) one by one. It returns the matrix by
// which that multiplies the basis, and touches no value outside the range.
func (k *kotter) iterate(from, to int) [][]skew.Poly {
	rows := make([][]skew.Poly, len(k.values))
	for i := range rows {
		rows[i] = make([]skew.Poly, len(rows))
		rows[i][i] = skew.Poly(k.ext.Embed(1))
	}
	inverse := k.ext.Embed(0)
	for point := from; point < to; point++ {
		pivot, others := k.choosePivot(point)
		if pivot < 0 {
			continue
		}
		k.ext.Inv(inverse, k.ext.At(k.values[pivot], point))
		k.ext.Neg(inverse, inverse)
		k.cancel(rows, pivot, others, inverse, point, to)
		k.raise(rows[pivot], pivot, inverse, point, to)
	}
	return rows
}

// choosePivot returns the least row that is nonzero at the point, or -1, and
// the other rows that are.
func (k *kotter) choosePivot(point int) (pivot int, others []int) {
	pivot, others = -1, make([]int, 0, len(k.values))
	for i, values := range k.values {
		if k.ext.At(values, point).IsZero() {
			continue
		}
		others = append(others, i)
		if pivot < 0 || k.degrees[i] < k.degrees[pivot] {
			pivot = i
		}
	}
	return pivot, slices.DeleteFunc(others, func(i int) bool { return i == pivot })
}

// cancel adds to each other row the multiple of the pivot row that makes it
// vanish at the point. minusInverse is -1/Δ, for the pivot's value Δ there.
func (k *kotter) cancel(rows [][]skew.Poly, pivot int, others []int, minusInverse field.Element, point, to int) {
	m := k.ext.Degree()
	coef, targets := make([]byte, len(others)*m), make([][]byte, len(others))
	for n, i := range others {
		targets[n] = k.values[i][point*m : to*m]
		copy(coef[n*m:], targets[n][:m])
	}
	k.ext.Scale(coef, minusInverse, coef)
	k.ext.AddMulRows(targets, coef, [][]byte{k.values[pivot][point*m : to*m]})
	for l, entry := range rows[pivot] {
		entry = entry[:(k.ring.Degree(entry)+1)*m]
		rows[pivot][l] = entry
		if len(entry) == 0 {
			continue
		}
		for n, i := range others {
			if missing := len(entry) - len(rows[i][l]); missing > 0 {
				rows[i][l] = append(rows[i][l], make([]byte, missing)...)
			}
			targets[n] = rows[i][l][:len(entry)]
		}
		k.ext.AddMulRows(targets, coef, [][]byte{entry})
	}
}

// raise multiplies the pivot row by x - D_a(Δ)/Δ, which makes it vanish at the
// point and raises its degree by one.
func (k *kotter) raise(row []skew.Poly, pivot int, minusInverse field.Element, point, to int) {
	m := k.ext.Degree()
	values := k.values[pivot]
	moved := k.ring.Twist(values[point*m:to*m], 1)
	k.forEachShot(point, to, func(a field.Element, from, to int) {
		part := moved[(from-point)*m : (to-point)*m]
		k.ext.Scale(part, a, part)
	})
	constant := k.ext.Embed(0)
	k.ext.Mul(constant, moved[:m], minusInverse)
	k.ext.AddMulRows([][]byte{moved}, constant, [][]byte{values[point*m : to*m]})
	copy(values[point*m:], moved)
	for l, entry := range row {
		if len(entry) > 0 {
			row[l] = append(make(skew.Poly, m, m+len(entry)), k.ring.Twist(entry, 1)...)
			k.ext.AddMulRows([][]byte{row[l][:len(entry)]}, constant, [][]byte{entry})
		}
	}
	k.degrees[pivot]++
}

// forEachShot cuts a range of points where the evaluation parameter changes.
func (k *kotter) forEachShot(from, to int, visit func(a field.Element, from, to int)) {
	for _, shot := range k.shots {
		if end := min(shot.End, to); end > from {
			visit(shot.A, from, end)
			from = end
		}
	}
}

// split is iterate by divide and conquer. The first half's matrix depends only
// on that half's values, and one evaluation brings the second half's up to date.
func (k *kotter) split(from, to, crossover int) [][]skew.Poly {
	if (to-from-1)/len(k.values) < crossover {
		return k.iterate(from, to)
	}
	middle := (from + to) / 2
	first := k.split(from, middle, crossover)
	k.apply(first, middle, to)
	return k.multiply(k.split(middle, to, crossover), first)
}

// apply replaces the values in a range by those of matrix·basis, using that
// (f·g)(b) = f(g(b)).
func (k *kotter) apply(matrix [][]skew.Poly, from, to int) {
	m := k.ext.Degree()
	column := make([]skew.Poly, len(matrix))
	k.forEachShot(from, to, func(a field.Element, from, to int) {
		before := make([][]byte, len(k.values))
		for l, values := range k.values {
			before[l] = slices.Clone(values[from*m : to*m])
			clear(values[from*m : to*m])
		}
		for l, points := range before {
			for i, row := range matrix {
				column[i] = row[l]
			}
			for i, term := range k.ring.Evaluate(skew.Points{A: a, B: points}, column...) {
				sum := k.values[i][from*m : to*m]
				k.ext.Add(sum, sum, term)
			}
		}
	})
}

func (k *kotter) multiply(left, right [][]skew.Poly) [][]skew.Poly {
	product := make([][]skew.Poly, len(left))
	for i, row := range left {
		product[i] = make([]skew.Poly, len(row))
		for j, f := range row {
			for l, g := range right[j] {
				if len(f) > 0 && len(g) > 0 {
					product[i][l] = k.ring.Add(product[i][l], k.ring.Mul(f, g))
				}
			}
		}
	}
	return product
}
