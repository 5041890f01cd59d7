package skew

import (
	"errors"
	"fmt"
	"slices"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/internal/symbols"
)

// Points are evaluation points that share one evaluation parameter.
type Points struct {
	A field.Element // the parameter
	B []byte        // the vector of points
}

// Operator returns D_a(b) = σ(b)·a for each point b.
func (r *Ring) Operator(p Points) []byte {
	moved := r.Twist(p.B, 1)
	r.ext.Scale(moved, p.A, moved)
	return moved
}

// Moore returns the σ-generalized Moore matrix Λ_d: its row i is the vector of
// D_a^i(b) over all the points, block after block. It has no rows unless d > 0.
func (r *Ring) Moore(d int, blocks ...Points) [][]byte {
	length := 0
	for _, p := range blocks {
		length += len(p.B)
	}
	rows := symbols.ZeroRows(max(d, 0), length)
	from := 0
	for _, p := range blocks {
		to := from + len(p.B)
		for i, row := range rows {
			if i == 0 {
				copy(row[from:to], p.B)
				continue
			}
			r.ext.Frobenius(row[from:to], rows[i-1][from:to], r.r)
			r.ext.Scale(row[from:to], p.A, row[from:to])
		}
		from = to
	}
	return rows
}

// Evaluate is generalized operator evaluation. For each polynomial f it returns
// the vector of f(b)_a = sum of f_i·D_a^i(b), over the points b.
func (r *Ring) Evaluate(p Points, polys ...Poly) [][]byte {
	longest := 0
	for _, f := range polys {
		longest = max(longest, len(f))
	}
	width := min(longest, r.m*r.m)
	coef := make([]byte, len(polys)*width)
	if longest > width {
		r.fold(coef, polys, r.ext.Norm(p.A), longest)
	} else {
		for l, f := range polys {
			copy(coef[l*width:], f)
		}
	}
	values := symbols.ZeroRows(len(polys), len(p.B))
	r.ext.AddMulRows(values, coef, r.Moore(width/r.m, p))
	return values
}

// fold reduces each polynomial modulo x^m - norm, to m coefficients in dst.
// That keeps its values, since D_a^m multiplies by the norm of a.
func (r *Ring) fold(dst []byte, polys []Poly, norm byte, longest int) {
	base, block := r.ext.Base(), r.m*r.m
	powers := []byte{1}
	for range longest / block {
		powers = append(powers, base.Mul(powers[len(powers)-1], norm))
	}
	var blocks [][]byte
	sum := make([][]byte, 1)
	for l, f := range polys {
		for blocks = blocks[:0]; len(f) >= block; f = f[block:] {
			blocks = append(blocks, f[:block])
		}
		n := len(blocks)
		sum[0] = dst[l*block:][:block]
		base.MulRows(sum, powers[:n], blocks)
		if len(f) > 0 {
			sum[0] = sum[0][:len(f)]
			base.AddMulRows(sum, powers[n:n+1], append(blocks[:0], f))
		}
	}
}

// ErrDependent means that points do not determine a polynomial: those of one
// parameter are dependent over F_q, or conjugate parameters make them so.
var ErrDependent = errors.New("the interpolation points are dependent")

// Interpolate is Lagrange interpolation (Lemma 1), computed in Newton's form.
// Each vector of values has one element for each of the n points, block after
// block, and gives the one polynomial of degree below n that takes them.
func (r *Ring) Interpolate(blocks []Points, values ...[]byte) ([]Poly, error) {
	m := r.m
	// vanishing is zero on the points passed so far; ahead holds its values.
	vanishing, ahead := Poly(r.ext.Embed(1)), r.Moore(1, blocks...)[0]
	missing, polys := symbols.ZeroRows(len(values), len(ahead)), symbols.ZeroRows(len(values), len(ahead))
	for l, v := range values {
		if len(v) != len(ahead) {
			return nil, fmt.Errorf("vector %d has %d symbols, but the points have %d", l, len(v), len(ahead))
		}
		copy(missing[l], v)
	}
	inverse, coef := make(field.Element, m), make([]byte, len(values)*m)
	windows := make([][]byte, len(values))
	for at := 0; at < len(ahead); at += m {
		if field.Element(ahead[at : at+m]).IsZero() {
			return nil, ErrDependent
		}
		r.ext.Inv(inverse, ahead[at:at+m])
		r.ext.Scale(vanishing, inverse, vanishing)
		r.ext.Scale(ahead[at:], inverse, ahead[at:])

		for l := range values {
			copy(coef[l*m:], missing[l][at:at+m])
			windows[l] = polys[l][:len(vanishing)]
		}
		r.ext.AddMulRows(windows, coef, [][]byte{vanishing})
		r.ext.Neg(coef, coef)
		for l := range values {
			windows[l] = missing[l][at:]
		}
		r.ext.AddMulRows(windows, coef, [][]byte{ahead[at:]})

		vanishing = r.passPoint(vanishing, ahead, blocks, at)
	}
	result := make([]Poly, len(polys))
	for l, f := range polys {
		result[l] = r.trim(f)
	}
	return result, nil
}

// passPoint takes a polynomial f with the value 1 at the point that starts at
// symbol `at`. It returns (x - a)·f, which is zero there, and updates the
// values from that point on.
func (r *Ring) passPoint(f Poly, values []byte, blocks []Points, at int) Poly {
	var minusA []byte
	end := 0
	for _, p := range blocks {
		from := max(end, at)
		end += len(p.B)
		if end <= from {
			continue
		}
		if minusA == nil {
			minusA = slices.Clone(p.A)
			r.ext.Neg(minusA, minusA)
		}
		moved := r.Operator(Points{A: p.A, B: values[from:end]})
		r.ext.AddMulRows([][]byte{moved}, minusA, [][]byte{values[from:end]})
		copy(values[from:end], moved)
	}
	product := make(Poly, len(f)+r.m)
	r.ext.Frobenius(product[r.m:], f, r.r)
	r.ext.AddMulRows([][]byte{product[:len(f)]}, minusA, [][]byte{f})
	return product
}
