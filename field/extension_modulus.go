package field

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
)

// MaxDegree is the largest m of an Extension.
const MaxDegree = 256

// NewExtension returns F_(q^m) = F_q[z]/(modulus). The modulus is a monic
// irreducible polynomial of degree m, lowest coefficient first.
func NewExtension(base *Field, modulus []byte) (*Extension, error) {
	m := len(modulus) - 1
	if err := checkDegree(m); err != nil {
		return nil, err
	}
	if top := slices.Max(modulus); int(top) >= base.Order() {
		return nil, fmt.Errorf("%d is not a symbol of F_%d", top, base.Order())
	}
	if modulus[m] != 1 {
		return nil, fmt.Errorf("the last coefficient is %d, not 1", modulus[m])
	}
	e := quotientRing(base, modulus)
	if !e.isField() {
		return nil, errors.New("the polynomial is reducible")
	}
	return e, nil
}

// standardModuli remembers each search, by [2]int{q, m}.
var standardModuli sync.Map

// StandardExtension returns F_(q^m) with a modulus that depends on q and m
// alone. When m divides q-1 that is z^m - g, where g is base.Generator().
func StandardExtension(base *Field, m int) (*Extension, error) {
	if err := checkDegree(m); err != nil {
		return nil, err
	}
	q := base.Order()
	modulus := make([]byte, m+1)
	modulus[m] = 1
	if (q-1)%m == 0 {
		modulus[0] = base.Neg(base.Generator())
		return quotientRing(base, modulus), nil
	}
	if known, ok := standardModuli.Load([2]int{q, m}); ok {
		return quotientRing(base, known.([]byte)), nil
	}
	// One polynomial in m is irreducible, but counting upwards can meet very
	// long runs of reducible ones. Stored codewords depend on this sequence.
	candidates := rand.NewPCG(uint64(q), uint64(m))
	for {
		for i := range m {
			modulus[i] = byte(candidates.Uint64() % uint64(q))
		}
		if polynomialHasRoot(base, modulus) {
			continue
		}
		if e := quotientRing(base, modulus); e.isField() {
			standardModuli.Store([2]int{q, m}, modulus)
			return e, nil
		}
	}
}

func checkDegree(m int) error {
	if m < 1 || m > MaxDegree {
		return fmt.Errorf("the degree is %d, not from 1 to %d", m, MaxDegree)
	}
	return nil
}

func polynomialHasRoot(f *Field, polynomial []byte) bool {
	for x := range f.Order() {
		var value byte
		for _, c := range slices.Backward(polynomial) {
			value = f.Add(f.Mul(value, byte(x)), c)
		}
		if value == 0 {
			return true
		}
	}
	return false
}

// quotientRing returns F_q[z]/(modulus), which need not be a field.
func quotientRing(base *Field, modulus []byte) *Extension {
	m := len(modulus) - 1
	e := &Extension{base: base, m: m, modulus: slices.Clone(modulus), binomial: Element(modulus[1:m]).IsZero()}
	e.carry = make([]byte, base.Order()*m)
	for c := range base.Order() {
		for j, coefficient := range modulus[:m] {
			e.carry[c*m+j] = base.Neg(base.Mul(byte(c), coefficient))
		}
	}
	e.overflow = cutRows(nil, make([]byte, (m-1)*m), m)
	power := make([]byte, m)
	power[m-1] = 1
	for _, next := range e.overflow {
		e.timesZ(next, power)
		power = next
	}
	e.frobenius = make([]func() [][]byte, m)
	for i := 1; i < m; i++ {
		e.frobenius[i] = sync.OnceValue(func() [][]byte { return e.frobeniusMatrix(i) })
	}
	return e
}

// isField is Berlekamp's test. If z^(q^m) = z the modulus has no repeated
// factor, and then it has one factor for each dimension that Frobenius fixes.
func (e *Extension) isField() bool {
	if e.m == 1 {
		return true
	}
	z := make([]byte, e.m)
	z[1] = 1
	image := slices.Clone(z)
	for range e.m {
		e.Frobenius(image, image, 1)
	}
	if !slices.Equal(image, z) {
		return false
	}
	moved := e.frobeniusMatrix(1)
	for j, row := range moved {
		row[j] = e.base.Sub(row[j], 1)
	}
	return e.base.Echelon(moved) == e.m-1
}
