package skew

import (
	"errors"
	"slices"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/internal/symbols"
)

// karatsubaAbove is the number of coefficients above which three half-size
// products beat one whole one. BenchmarkMul shows the crossover.
const karatsubaAbove = 224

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
	twists := symbols.ZeroRows(min(terms, r.m), len(g)+2*padding)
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
	return r.divide(f, g, func(c, top, inverse field.Element, i int) Poly {
		r.ext.Mul(c, top, r.Twist(inverse, i))
		return r.Mul(Poly(c), r.Twist(g, i))
	})
}

// DivideLeft divides with g on the left: f = g·quotient + remainder, and the
// remainder's degree is below g's.
func (r *Ring) DivideLeft(f, g Poly) (quotient, remainder Poly, err error) {
	return r.divide(f, g, func(c, top, inverse field.Element, _ int) Poly {
		r.ext.Mul(c, top, inverse)
		r.ext.Frobenius(c, c, -r.Degree(g)*r.r)
		multiple := slices.Clone(r.trim(g))
		for j := range len(multiple) / r.m {
			term := r.ext.At(multiple, j)
			r.ext.Mul(term, term, r.Twist(c, j))
		}
		return multiple
	})
}

// divide is long division. Given the remainder's top coefficient and the inverse
// of g's, step sets the quotient's coefficient c of x^i. It returns that term's
// product with g, from x^i upwards.
func (r *Ring) divide(f, g Poly, step func(c, top, inverse field.Element, i int) Poly) (quotient, remainder Poly, err error) {
	degree, remainder := r.Degree(g), slices.Clone(r.trim(f))
	if degree < 0 {
		return nil, nil, ErrZeroDivisor
	}
	inverse := make(field.Element, r.m)
	r.ext.Inv(inverse, r.ext.At(g, degree))
	quotient = make(Poly, max(len(remainder)-degree*r.m, 0))
	for i := len(quotient)/r.m - 1; i >= 0; i-- {
		multiple := step(r.ext.At(quotient, i), r.ext.At(remainder, i+degree), inverse, i)
		window := remainder[i*r.m:][:len(multiple)]
		r.ext.Sub(window, window, multiple)
	}
	return quotient, r.trim(remainder), nil
}
