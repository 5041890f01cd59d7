// Package simd holds the GF(256) kernels of x86-64 other than matrix times rows:
// those on small matrices, on single elements, on pairs of rows, and the products
// that know a code's structure. Each caller has a twin for other machines.
//
// Symbols are those of package field. GFNI multiplies two vectors in the field of
// AES, which has another polynomial, so a kernel that needs that maps them there and back.
package simd

import "unsafe"

//go:generate go run -C ../../field/internal/kernelgen ./simd -out ../../../internal/simd/simd_amd64.s -pkg simd

// A set is the instructions that a kernel may use. The assembly branches on it.
type set = uint8

const (
	avx2 set = iota
	gfni256
	gfni512
)

// Kernels are those of one instruction set. They are safe for concurrent use.
type Kernels struct {
	set  set
	size int // of a vector
	*symbolTables
}

// For returns what goes with a kernel of package field, in the field of q
// elements, or nil if nothing does.
func For(kernel string, q int) *Kernels {
	switch {
	case q != 256:
	case kernel == "gfni":
		return &Kernels{gfni512, 64, sharedTables()}
	case kernel == "gfni256":
		return &Kernels{gfni256, 32, sharedTables()}
	case kernel == "avx2":
		return &Kernels{avx2, 32, sharedTables()}
	}
	return nil
}

// rowSize is the length of the longest vector, and of a cache line.
const rowSize = 64

// Aligned returns n bytes that start a cache line.
func Aligned(n int) []byte {
	data := make([]byte, n+rowSize)
	return data[-uintptr(unsafe.Pointer(&data[0]))%rowSize:][:n]
}

// The largest matrix that Echelon takes.
const (
	maxRows   = 64
	maxLength = 64
)

// Echelon brings one or more rows of one length into reduced row echelon form,
// and returns their rank. If it has no kernel for their size, it changes nothing.
func (k *Kernels) Echelon(rows [][]byte) (rank int, done bool) {
	switch length := len(rows[0]); {
	case k == nil:
	case k.set == gfni512 && len(rows) <= maxRows && length <= maxLength:
		return echelon(rows, length), true
	case k.set != gfni512 && length == maxLength:
		return echelon256(k.set, k.table(), &k.inverses, rows), true
	}
	return 0, false
}

// InvertHeaders takes n rows whose first n symbols are a square matrix, and reports
// whether it has written its inverse to dst. It does if there is one, and a kernel for that size.
func (k *Kernels) InvertHeaders(dst []byte, rows [][]byte) bool {
	n := len(rows)
	return k != nil && k.set == gfni512 && 2*n <= maxLength && invertHeaders(&dst[:n*n][0], rows) == n
}

// tile is the number of rows on each side that innerProducts takes.
const tile = 4

// InnerProducts is that of package field, for rows that are not empty, and trusts
// the sizes. If it has no kernel for them, it changes nothing.
func (k *Kernels) InnerProducts(dst []byte, a, b [][]byte) (done bool) {
	if k == nil || k.set == avx2 || k.set == gfni256 && len(a[0]) < k.size {
		return false
	}
	var sums [tile * tile]byte
	var left, right [tile]*byte
	for j := 0; j < len(b); j += tile {
		for n := range right {
			right[n] = &b[min(j+n, len(b)-1)][0]
		}
		for i := 0; i < len(a); i += tile {
			for n := range left {
				left[n] = &a[min(i+n, len(a)-1)][0]
			}
			innerProducts(k.set, &sums, &left, &right, len(a[0]))
			for n := range min(tile, len(a)-i) {
				if row := dst[(i+n)*len(b):][j:len(b)]; len(row) >= tile {
					*(*[tile]byte)(row) = [tile]byte(sums[n*tile:]) // one move, and no call
				} else {
					copy(row, sums[n*tile:])
				}
			}
		}
	}
	return true
}
