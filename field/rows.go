package field

const (
	// vectorSize is the number of bytes of a row that a kernel takes per step.
	vectorSize = 64
	// stripeSize is how much of each long row is taken at once, so that the
	// sources stay in cache from one group of outputs to the next.
	stripeSize = 2048
	// stagedRows is how many short rows mulStaged pads at once.
	stagedRows = 16
	// minStagedWork is the number of products below which padding does not pay.
	minStagedWork = 128
)

// MulRows sets dst[i] to the sum over j of coef[i*len(src)+j] * src[j], and to
// zero if there is no src. All rows have one length, and no row of dst may
// overlap another row. It does not allocate.
func (f *Field) MulRows(dst [][]byte, coef []byte, src [][]byte) { f.mulRows(dst, coef, src, false) }

// AddMulRows is like MulRows, but adds the sums to dst.
func (f *Field) AddMulRows(dst [][]byte, coef []byte, src [][]byte) { f.mulRows(dst, coef, src, true) }

func (f *Field) mulRows(dst [][]byte, coef []byte, src [][]byte, add bool) {
	if len(dst) == 0 {
		return
	}
	length := len(dst[0])
	if len(coef) < len(dst)*len(src) || !haveLength(dst, length) || !haveLength(src, length) {
		panic("field: the rows differ in length, or there are too few coefficients")
	}
	f.mulRange(dst, coef, src, 0, length, add)
}

func haveLength(rows [][]byte, length int) bool {
	for _, row := range rows {
		if len(row) != length {
			return false
		}
	}
	return true
}

// mulRange works on the bytes from..to of each row, and trusts the sizes.
func (f *Field) mulRange(dst [][]byte, coef []byte, src [][]byte, from, to int, add bool) {
	if f.kernel == plain || len(src) == 0 {
		f.mulPlain(dst, coef, src, from, to, add)
		return
	}
	end := to
	if f.kernel != gfni {
		end -= (to - from) % vectorSize
	}
	for ; from < end; from += stripeSize {
		f.mulVector(dst, coef, len(src), src, from, min(from+stripeSize, end), add)
	}
	if work := (to - end) * len(dst) * len(src); work >= minStagedWork {
		f.mulStaged(dst, coef, src, end, to, add)
	} else if work > 0 {
		f.mulPlain(dst, coef, src, end, to, add)
	}
}

// mulStaged handles less than a vector of each row, for kernels without masked
// loads and stores, on padded copies.
func (f *Field) mulStaged(dst [][]byte, coef []byte, src [][]byte, from, to int, add bool) {
	var buffers [2][stagedRows][vectorSize]byte
	var out, in [stagedRows][]byte
	for i := 0; i < len(dst); i += stagedRows {
		outputs := dst[i:min(i+stagedRows, len(dst))]
		for n, row := range outputs {
			out[n] = buffers[0][n][:]
			copy(out[n], row[from:to])
		}
		for j := 0; j < len(src); j += stagedRows {
			inputs := src[j:min(j+stagedRows, len(src))]
			for n, row := range inputs {
				in[n] = buffers[1][n][:]
				copy(in[n], row[from:to])
			}
			f.mulVector(out[:len(outputs)], coef[i*len(src)+j:], len(src), in[:len(inputs)], 0, vectorSize, add || j > 0)
		}
		for n, row := range outputs {
			copy(row[from:to], out[n])
		}
	}
}

// mulPlain is the twin of the vector kernels, and serves every field.
func (f *Field) mulPlain(dst [][]byte, coef []byte, src [][]byte, from, to int, add bool) {
	for i, row := range dst {
		row = row[from:to]
		if !add {
			clear(row)
		}
		for j, c := range coef[i*len(src):][:len(src)] {
			if c != 0 {
				f.addMul(row, c, src[j][from:to])
			}
		}
	}
}

// addMul adds c * src to dst.
func (f *Field) addMul(dst []byte, c byte, src []byte) {
	times, src := &f.mul[c], src[:len(dst)]
	if f.order%2 == 0 {
		for i, a := range src {
			dst[i] ^= times[a]
		}
		return
	}
	for i, a := range src {
		dst[i] = f.add[dst[i]][times[a]]
	}
}
