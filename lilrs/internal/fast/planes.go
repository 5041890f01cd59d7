package fast

import (
	"math/bits"
	"unsafe"

	"github.com/multishot-net/multishot/internal/simd"
)

// expandedBytes bounds the multiples that addProduct keeps at once, so that
// they stay in the first cache.
const expandedBytes = 20 << 10

// algebra is linear algebra over F_(q^m) on the F_q kernel.
//
// A vector of some width is stored as m planes of that many symbols, and then
// padding up to span(width), whose content does not matter. A product with an
// element is an F_q-combination of the vector's multiples by 1, z, z², ...
type algebra struct {
	scratch
	*elements

	// The multiples that multiplesOf returned last, for a binomial modulus.
	windows     [][]byte
	windowWidth int
	doubled     []byte
}

// matrix is a list of vectors of one width.
type matrix struct {
	rows  [][]byte
	width int
}

func (a *algebra) span(width int) int { return roundUp(a.m*width, a.unit) }

func (a *algebra) matrix(height, width int) matrix {
	return matrix{a.rows(height, a.span(width)), width}
}

func (a *algebra) zeroMatrix(height, width int) matrix {
	x := a.matrix(height, width)
	for _, row := range x.rows {
		clear(row)
	}
	return x
}

// row returns one row as a matrix.
func (x matrix) row(i int) matrix { return matrix{x.rows[i : i+1], x.width} }

// get copies an entry to the element e.
func (x matrix) get(e []byte, row, column int) {
	vector := x.rows[row]
	for i := range e {
		e[i] = vector[column]
		column += x.width
	}
}

// getColumn copies a column's entries to dst, one after another.
func (a *algebra) getColumn(dst []byte, x matrix, column int) {
	if a.kernels.Gather(dst, x.rows, column, x.width, a.m) {
		return
	}
	for i := range x.rows {
		x.get(dst[i*a.m:][:a.m], i, column)
	}
}

// set copies the element e to an entry.
func (x matrix) set(row, column int, e []byte) {
	vector := x.rows[row]
	for _, symbol := range e {
		vector[column] = symbol
		column += x.width
	}
}

// matrixOf takes vectors that hold their elements one after another.
func (a *algebra) matrixOf(vectors [][]byte, width int) matrix {
	x := a.matrix(len(vectors), width)
	for row, vector := range vectors {
		for column := range width {
			x.set(row, column, vector[column*a.m:][:a.m])
		}
	}
	return x
}

// nonzeroColumn returns a column before `end` in which a row is not zero and
// that is not to be skipped, or -1.
func (a *algebra) nonzeroColumn(x matrix, row, end int, skip uint64) int {
	vector := x.rows[row][:a.m*x.width]
	for left := ^skip & (1<<end - 1); left != 0; left &= left - 1 {
		column := bits.TrailingZeros64(left)
		for at := column; at < len(vector); at += x.width {
			if vector[at] != 0 {
				return column
			}
		}
	}
	return -1
}

// expandedSize is the memory that expand takes.
func (a *algebra) expandedSize(width int) int {
	if a.binomial {
		return 2 * a.span(width)
	}
	return a.m * a.span(width)
}

// expand sets multiples[j] to z^j times a vector, in scratch memory.
func (a *algebra) expand(multiples [][]byte, vector []byte, width int) {
	length, span := a.m*width, a.span(width)
	data := a.bytes(a.expandedSize(width))
	if a.binomial {
		a.double(data, vector, width)
		a.cutWindows(multiples, data, width)
		return
	}
	multiples[0] = data[:span]
	copy(multiples[0], vector)
	for j := 1; j < a.m; j++ {
		mark := a.used
		previous, next := multiples[j-1], data[j*span:][:span]
		clear(next[:width])
		copy(next[width:length], previous)
		a.base.AddMulRows(a.cut(next, a.m, width, width), a.overflow[0], a.one(previous[length-width:length]))
		multiples[j] = next
		a.release(mark)
	}
}

// double writes z^m times a vector, and then the vector. With a binomial modulus
// a product with z moves each plane up, and the top one, so scaled, to the
// bottom. So the multiples are windows on that.
func (a *algebra) double(data, vector []byte, width int) {
	span := a.span(width)
	a.wrap(data[:span], vector[:span])
	a.move(data[a.m*width:], vector[:span])
}

func (a *algebra) cutWindows(multiples [][]byte, doubled []byte, width int) {
	span, at := a.span(width), a.m*width
	for j := range multiples {
		multiples[j] = doubled[at-j*width:][:span]
	}
}

// multiplesOf expands one vector, until the next call or release. The windows of
// one width are cut once, since for short vectors that costs more than the rest.
func (a *algebra) multiplesOf(vector []byte, width int) [][]byte {
	if !a.binomial {
		return a.expandAll(matrix{a.one(vector), width})
	}
	if width != a.windowWidth {
		if size := a.expandedSize(width); size > len(a.doubled) {
			a.doubled, a.windows = simd.Aligned(size), make([][]byte, a.m)
		}
		a.windowWidth = width
		a.cutWindows(a.windows, a.doubled, width)
	}
	a.double(a.doubled, vector, width)
	return a.windows
}

// expandAll returns the multiples of each row in turn.
func (a *algebra) expandAll(x matrix) [][]byte {
	multiples := a.list(len(x.rows) * a.m)
	for j, vector := range x.rows {
		a.expand(multiples[j*a.m:][:a.m], vector, x.width)
	}
	return multiples
}

// addProduct adds a matrix of elements times the rows of src to the vectors
// dst. The elements are in coef, row after row.
func (a *algebra) addProduct(dst [][]byte, coef []byte, src matrix) {
	batch := max(expandedBytes/a.expandedSize(src.width), 1)
	for first := 0; first < len(src.rows); first += batch {
		mark := a.used
		vectors := src.rows[first:min(first+batch, len(src.rows))]
		multiples := a.expandAll(matrix{vectors, src.width})
		factors := coef
		if len(vectors) < len(src.rows) {
			factors = a.bytes(len(dst) * len(multiples))
			for i := range dst {
				copy(factors[i*len(multiples):][:len(multiples)], coef[(i*len(src.rows)+first)*a.m:])
			}
		}
		a.base.AddMulRows(dst, factors, multiples)
		a.release(mark)
	}
}

// multiply multiplies a vector by the element e, in place.
func (a *algebra) multiply(vector []byte, width int, e []byte) {
	mark := a.used
	a.base.MulRows(a.one(vector), e, a.multiplesOf(vector, width))
	a.release(mark)
}

// conjugate sets each entry of the vector dst to the power q^i of that of src.
func (a *algebra) conjugate(dst, src []byte, width, i int) {
	mark, length := a.used, roundUp(width, a.unit)
	before, after := a.bytes(a.m*width+length), a.bytes(a.m*length)
	copy(before, src)
	a.base.MulRows(a.cut(after, a.m, length, length), a.planeMap(i), a.cut(before, a.m, width, length))
	a.copyColumns(dst, width, after, length, 0, width)
	a.release(mark)
}

// eliminate is one step of Gauss–Jordan elimination. It scales a row to make its
// entry in the column -1, and adds multiples of it to make the column zero in
// the other rows.
func (a *algebra) eliminate(x matrix, pivot, column int) { a.pivotOn(x, pivot, column, 0, 0) }

// exchange is eliminate, after which the column says nothing. So it is used to
// record what multiple of the pivot row, as it was before, each row has gained.
func (a *algebra) exchange(x matrix, pivot, column int) { a.pivotOn(x, pivot, column, 1, 0) }

// exchangeFirst is exchange with row 0, which it leaves of no use.
func (a *algebra) exchangeFirst(x matrix, column int) { a.pivotOn(x, 0, column, 1, 1) }

// pivotOn adds to the rows from first on.
func (a *algebra) pivotOn(x matrix, pivot, column int, record byte, first int) {
	mark := a.used
	m, row := a.m, x.rows[pivot]
	factors := a.bytes(len(x.rows)*m + simd.QuotientSlack)
	if a.inverter.Divides(len(row)) {
		// Scaling the factors is quicker than scaling the row.
		row[column] ^= record
		multiples := a.multiplesOf(row, x.width)
		a.inverter.Quotients(factors, x.rows, column, x.width, pivot, record)
		a.base.AddMulRows(x.rows[first:], factors[first*m:], multiples)
	} else {
		a.getColumn(factors, x, column)
		own := factors[pivot*m:][:m]
		row[column] = a.base.Add(row[column], record)
		a.multiply(row, x.width, a.minusInverse(own))
		clear(own)
		a.base.AddMulRows(x.rows[first:], factors[first*m:], a.multiplesOf(row, x.width))
	}
	row[column] = a.base.Add(row[column], record)
	a.release(mark)
}

// copyColumns copies n columns of the vector src, starting at from, to the
// first columns of dst.
func (a *algebra) copyColumns(dst []byte, dstWidth int, src []byte, srcWidth, from, n int) {
	if n < 8 || n > 16 {
		for plane := range a.m {
			copy(dst[plane*dstWidth:][:n], src[plane*srcWidth+from:])
		}
		return
	}
	// Two moves that overlap cost less than a call, and less than checking their bounds.
	to, part := unsafe.Pointer(&dst[:(a.m-1)*dstWidth+n][0]), unsafe.Pointer(&src[from:][:(a.m-1)*srcWidth+n][0])
	for at, end, from := 0, a.m*dstWidth, 0; at < end; at, from = at+dstWidth, from+srcWidth {
		*(*[8]byte)(unsafe.Add(to, at)) = *(*[8]byte)(unsafe.Add(part, from))
		*(*[8]byte)(unsafe.Add(to, at+n-8)) = *(*[8]byte)(unsafe.Add(part, from+n-8))
	}
}
