package lilrs

import (
	"slices"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/internal/symbols"
)

// chooseExtension builds F_(q^m) from the given modulus, or the standard one.
func chooseExtension(base *field.Field, p Params) (*field.Extension, error) {
	if len(p.Modulus) == 0 {
		return field.StandardExtension(base, p.M)
	}
	if len(p.Modulus) != p.M+1 {
		return nil, refuseParam("modulus", "has %d coefficients, but m = %d needs %d; list them lowest first, ending in 1", len(p.Modulus), p.M, p.M+1)
	}
	ext, err := field.NewExtension(base, p.Modulus)
	if err != nil {
		return nil, refuseParam("modulus", "defines no field: %v; give a monic irreducible polynomial over F_%d, lowest coefficient first, or leave it out", err, p.Q)
	}
	return ext, nil
}

// defaultRepresentatives returns the first powers of an element whose norm has
// an order of at least shots. Conjugacy classes are the fibres of the norm, so
// these lie in different classes.
func defaultRepresentatives(ext *field.Extension, shots int) []field.Element {
	base := ext.Base()
	alpha := ext.Embed(base.Generator())
	for n := base.Order(); !hasDistinctPowers(base, ext.Norm(alpha), shots); n++ {
		for j, rest := 0, n; j < len(alpha); j, rest = j+1, rest/base.Order() {
			alpha[j] = byte(rest % base.Order())
		}
	}
	a := []field.Element{ext.Embed(1)}
	for i := 1; i < shots; i++ {
		a = append(a, ext.Embed(0))
		ext.Mul(a[i], a[i-1], alpha)
	}
	return a
}

// hasDistinctPowers reports whether the first n powers of a nonzero c differ.
func hasDistinctPowers(f *field.Field, c byte, n int) bool {
	power := c
	for range n - 1 {
		if power == 1 {
			return false
		}
		power = f.Mul(power, c)
	}
	return true
}

func checkRepresentatives(ext *field.Extension, p Params) error {
	if len(p.A) != len(p.Nt) {
		return refuseParam("a", "has %d elements, but there are %d shots; give one per shot, or leave it out", len(p.A), len(p.Nt))
	}
	var norms []byte
	for shot, a := range p.A {
		if problem := symbols.Problem(a, p.M, p.Q); problem != "" {
			return refuseParam("a", "in shot %d %s", shot, problem)
		}
		if a.IsZero() {
			return refuseParam("a", "is zero in shot %d; use a nonzero element, or leave a out", shot)
		}
		norm := ext.Norm(a)
		if other := slices.Index(norms, norm); other >= 0 {
			return refuseParam("a", "has conjugate elements in shots %d and %d (both have the norm %d); use elements of different norms, or leave it out", other, shot, norm)
		}
		norms = append(norms, norm)
	}
	return nil
}

func defaultLocators(p Params) [][]field.Element {
	// The shots share these, which is safe because Code.Params copies.
	powers := make([]field.Element, slices.Max(p.Nt))
	for j := range powers {
		powers[j] = make(field.Element, p.M)
		powers[j][j] = 1
	}
	beta := make([][]field.Element, len(p.Nt))
	for shot, nt := range p.Nt {
		beta[shot] = powers[:nt]
	}
	return beta
}

func checkLocators(base *field.Field, p Params) error {
	if len(p.Beta) != len(p.Nt) {
		return refuseParam("beta", "has %d lists, but there are %d shots; give one list of locators per shot, or leave it out", len(p.Beta), len(p.Nt))
	}
	for shot, locators := range p.Beta {
		if len(locators) != p.Nt[shot] {
			return refuseParam("beta", "has %d locators in shot %d, but nt is %d there; give one per packet", len(locators), shot, p.Nt[shot])
		}
		rows := make([][]byte, len(locators))
		for j, b := range locators {
			if problem := symbols.Problem(b, p.M, p.Q); problem != "" {
				return refuseParam("beta", "in shot %d, locator %d, %s", shot, j, problem)
			}
			rows[j] = slices.Clone(b)
		}
		if rank := base.Echelon(rows); rank < len(rows) {
			return refuseParam("beta", "has rank %d in shot %d, not %d; use locators that are independent over F_%d, or leave it out", rank, shot, len(rows), p.Q)
		}
	}
	return nil
}
