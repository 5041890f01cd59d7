// Package gfni holds the GF(256) kernels other than matrix times rows: those on
// small matrices, single elements and pairs of rows. They need x86-64 with
// AVX-512 and GFNI, which package field detects, and each caller has a twin for
// other machines.
//
// Symbols are those of package field. The processor multiplies in the field of
// AES, which has another polynomial, so a kernel maps them there and back.
package gfni

//go:generate go run -C ../../field/internal/kernelgen ./gfni -out ../../../internal/gfni/gfni_amd64.s -pkg gfni

// The largest matrix that Echelon takes.
const (
	MaxRows   = 64
	MaxLength = 64
)

// Echelon brings 1 to MaxRows rows of one length, at most MaxLength, into
// reduced row echelon form, and returns their rank.
func Echelon(rows [][]byte) int { return echelon(rows, len(rows[0])) }

// InvertHeaders takes n rows, at most MaxLength/2, whose first n symbols are a
// square matrix. It reports whether that has an inverse, and writes it to dst.
func InvertHeaders(dst []byte, rows [][]byte) bool {
	n := len(rows)
	return invertHeaders(&dst[:n*n][0], rows) == n
}

// tile is the number of rows on each side that innerProducts takes.
const tile = 4

// InnerProducts is that of package field, for rows that are not empty. It
// trusts the sizes.
func InnerProducts(dst []byte, a, b [][]byte) {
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
			innerProducts(&sums, &left, &right, len(a[0]))
			for n := range min(tile, len(a)-i) {
				if row := dst[(i+n)*len(b):][j:len(b)]; len(row) >= tile {
					*(*[tile]byte)(row) = [tile]byte(sums[n*tile:]) // one move, and no call
				} else {
					copy(row, sums[n*tile:])
				}
			}
		}
	}
}
