package field

import "encoding/binary"

// stagedColumns is how many columns innerStaged transposes at once.
const stagedColumns = 128

// InnerProducts sets dst[i*len(b)+j] to the sum over n of a[i][n] * b[j][n].
// The rows of a have one length. Those of b may be longer, and their rest is
// ignored. It does not allocate.
func (f *Field) InnerProducts(dst []byte, a, b [][]byte) {
	if len(a) == 0 {
		return
	}
	length := len(a[0])
	if len(dst) < len(a)*len(b) || !haveLength(a, length) || !reachLength(b, length) {
		panic("field: the rows differ in length, or there is too little room for their products")
	}
	switch {
	case f.kernel == plain || length == 0:
		f.innerPlain(dst, a, b)
	case !f.small.InnerProducts(dst, a, b):
		for j := 0; j < len(b); j += vectorSize {
			f.innerStaged(dst[j:], len(b), a, b[j:min(j+vectorSize, len(b))])
		}
	}
}

// innerStaged turns the columns of b, at most a vector high, into rows for the
// row kernel. The products of a[i] start at dst[i*stride].
func (f *Field) innerStaged(dst []byte, stride int, a, b [][]byte) {
	var columns [stagedColumns][vectorSize]byte
	var coef [stagedRows * stagedColumns]byte
	var src [stagedColumns][]byte
	for n := range src {
		src[n] = columns[n][:]
	}
	for i := 0; i < len(a); i += stagedRows {
		var sums [stagedRows][vectorSize]byte
		var out [stagedRows][]byte
		left := a[i:min(i+stagedRows, len(a))]
		for from := 0; from < len(a[0]); from += stagedColumns {
			count := min(stagedColumns, len(a[0])-from)
			transposeInto(columns[:count], b, from)
			for n, row := range left {
				out[n] = sums[n][:]
				copy(coef[n*stagedColumns:][:count], row[from:])
			}
			f.mulVector(&product{out[:len(left)], src[:count], coef[:], stagedColumns, true}, 0, vectorSize)
		}
		for n := range left {
			copy(dst[(i+n)*stride:][:len(b)], sums[n][:])
		}
	}
}

// transposeInto sets columns[n][j] to rows[j][from+n], four words at a time
// where it can.
func transposeInto(columns [][vectorSize]byte, rows [][]byte, from int) {
	height, width := len(rows)&^3, len(columns)&^7
	for j := 0; j < height; j += 4 {
		r0, r1, r2, r3 := rows[j][from:][:width], rows[j+1][from:][:width], rows[j+2][from:][:width], rows[j+3][from:][:width]
		for n := 0; n < width; n += 8 {
			a, b := exchangeLanes(binary.LittleEndian.Uint64(r0[n:n+8]), binary.LittleEndian.Uint64(r1[n:n+8]), 8, 0x00ff00ff00ff00ff)
			c, d := exchangeLanes(binary.LittleEndian.Uint64(r2[n:n+8]), binary.LittleEndian.Uint64(r3[n:n+8]), 8, 0x00ff00ff00ff00ff)
			a, c = exchangeLanes(a, c, 16, 0x0000ffff0000ffff)
			b, d = exchangeLanes(b, d, 16, 0x0000ffff0000ffff)
			out, at := (*[8][vectorSize]byte)(columns[n:]), j&(vectorSize-4)
			putHalves(out[0][at:at+4], out[4][at:at+4], a)
			putHalves(out[1][at:at+4], out[5][at:at+4], b)
			putHalves(out[2][at:at+4], out[6][at:at+4], c)
			putHalves(out[3][at:at+4], out[7][at:at+4], d)
		}
	}
	for j, row := range rows {
		if j == height {
			width = 0
		}
		for n := width; n < len(columns); n++ {
			columns[n][j] = row[from+n]
		}
	}
}

// exchangeLanes swaps the odd lanes of a with the even lanes of b.
func exchangeLanes(a, b uint64, bits int, even uint64) (uint64, uint64) {
	change := (a>>bits ^ b) & even
	return a ^ change<<bits, b ^ change
}

func putHalves(low, high []byte, word uint64) {
	binary.LittleEndian.PutUint32(low, uint32(word))
	binary.LittleEndian.PutUint32(high, uint32(word>>32))
}

func reachLength(rows [][]byte, length int) bool {
	for i := range rows {
		if len(rows[i]) < length {
			return false
		}
	}
	return true
}

// innerPlain is the twin of the vector kernels, and serves every field.
func (f *Field) innerPlain(dst []byte, a, b [][]byte) {
	for i, left := range a {
		for j, right := range b {
			var sum byte
			right = right[:len(left)]
			if f.order%2 == 0 {
				for n, c := range left {
					sum ^= f.mul[c][right[n]]
				}
			} else {
				for n, c := range left {
					sum = f.add[sum][f.mul[c][right[n]]]
				}
			}
			dst[i*len(b)+j] = sum
		}
	}
}
