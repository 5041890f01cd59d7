package skew

import (
	"errors"
	"slices"

	"github.com/multishot-net/multishot/field"
)

// karatsubaAbove is the number of coefficients above which three half-size
// products beat one whole one. BenchmarkMul shows the crossover.
const karatsubaAbove = 96

// Mul returns f·g. Long factors take Karatsuba's method, which holds for blocks
// of m coefficients because x^m commutes with everything.
func (r *Ring) Mul(f, g Poly) Poly { return r.mul(f, g, karatsubaAbove) }

func (r *Ring) mul(f, g Poly, crossover int) Poly {
	f, g = r.trim(f), r.trim(g)
	if len(f) == 0 || len(g) == 0 {
		return nil
	}
	product := make(Poly, len(f)+len(g)-r.m)
	r.addProduct(product, f, g, crossover)
	return product
}

func (r *Ring) addProduct(sum, f, g Poly, crossover int) {
	block, longest := r.m*r.m, max(len(f), len(g))
	if longest <= max(crossover*r.m, block) {
		r.addSchoolbook(sum, f, g)
		return
	}
	half := (longest + 2*block - 1) / (2 * block) * block
	switch {
	case len(g) <= half:
		r.addProduct(sum, f[:half], g, crossover)
		r.addProduct(sum[half:], f[half:], g, crossover)
	case len(f) <= half:
		r.addProduct(sum, f, g[:half], crossover)
		r.addProduct(sum[half:], f, g[half:], crossover)
	default:
		low, high := r.mul(f[:half], g[:half], crossover), r.mul(f[half:], g[half:], crossover)
		both := r.mul(r.Add(f[:half], f[half:]), r.Add(g[:half], g[half:]), crossover)
		for i, part := range []Poly{low, r.Sub(r.Sub(both, low), high), high} {
			window := sum[i*half:][:len(part)]
			r.ext.Add(window, window, part)
		}
	}
}

// addSchoolbook adds the sum of f_i·(x^i·g). Each x^i·g is a window on one of
// the m twists of g, padded with zeros.
func (r *Ring) addSchoolbook(sum, f, g Poly) {
	terms, padding := len(f)/r.m, len(f)-r.m
	twists := zeroRows(min(terms, r.m), len(g)+2*padding)
	for i, twist := range twists {
		r.ext.Frobenius(twist[padding:][:len(g)], g, i*r.r)
	}
	shifted := make([][]byte, terms)
	for i := range shifted {
		shifted[i] = twists[i%r.m][padding-i*r.m:][:padding+len(g)]
	}
	r.ext.AddMulRows([][]byte{sum[:padding+len(g)]}, f, shifted)
}

// ErrZeroDivisor is the error of a division by zero.
var ErrZeroDivisor = errors.New("division by the zero polynomial")

// DivideRight divides with g on the right: f = quotient·g + remainder, and the
// remainder's degree is below g's.
func (r *Ring) DivideRight(f, g Poly) (quotient, remainder Poly, err error) {
	g, remainder = r.trim(g), slices.Clone(r.trim(f))
	if len(g) == 0 {
		return nil, nil, ErrZeroDivisor
	}
	if len(remainder) < len(g) {
		return nil, remainder, nil
	}
	m := r.m
	inverse, minus := make(field.Element, m), make(field.Element, m)
	r.ext.Inv(inverse, field.Element(g[len(g)-m:]))
	quotient = make(Poly, len(remainder)-len(g)+m)
	for i := len(quotient)/m - 1; i >= 0; i-- {
		window, c := remainder[i*m:][:len(g)], r.ext.At(quotient, i)
		r.ext.Mul(c, field.Element(window[len(g)-m:]), r.Twist(inverse, i))
		r.ext.Neg(minus, c)
		r.ext.AddMulRows([][]byte{window}, minus, [][]byte{r.Twist(g, i)})
	}
	return quotient, r.trim(remainder), nil
}

// DivideLeft divides with g on the left: f = g·quotient + remainder, and the
// remainder's degree is below g's.
func (r *Ring) DivideLeft(f, g Poly) (quotient, remainder Poly, err error) {
	opposite := r.Opposite()
	quotient, remainder, err = opposite.DivideRight(r.Adjoint(f), r.Adjoint(g))
	return opposite.Adjoint(quotient), opposite.Adjoint(remainder), err
}
