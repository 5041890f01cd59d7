package field

const (
	// vectorSize is the number of bytes of a row that a kernel takes per step.
	vectorSize = 64
	// stagedRows is how many short rows mulStaged pads at once.
	stagedRows = 16
	// minStagedWork is the number of products below which padding does not pay.
	minStagedWork = 128
)

// product is a matrix times rows. The assembly reads it, so kernelgen repeats
// its layout.
type product struct {
	dst, src [][]byte
	coef     []byte // those of dst[i] start at i*stride
	stride   int
	add      bool // to dst, instead of replacing it
}

// MulRows sets dst[i] to the sum over j of coef[i*len(src)+j] * src[j], and to
// zero if there is no src. All rows have one length, and no row of dst may
// overlap another row. It does not allocate.
func (f *Field) MulRows(dst [][]byte, coef []byte, src [][]byte) {
	f.mulRows(&product{dst, src, coef, len(src), false})
}

// AddMulRows is like MulRows, but adds the sums to dst.
func (f *Field) AddMulRows(dst [][]byte, coef []byte, src [][]byte) {
	f.mulRows(&product{dst, src, coef, len(src), true})
}

func (f *Field) mulRows(p *product) {
	if len(p.dst) == 0 {
		return
	}
	length := len(p.dst[0])
	if len(p.coef) < len(p.dst)*len(p.src) || !haveLength(p.dst, length) || !haveLength(p.src, length) {
		panic("field: the rows differ in length, or there are too few coefficients")
	}
	f.mulRange(p, 0, length)
}

func haveLength(rows [][]byte, length int) bool {
	for i := range rows {
		if len(rows[i]) != length {
			return false
		}
	}
	return true
}

// mulRange works on the bytes from..to of each row, and trusts the sizes. Every
// kernel finishes the outputs in order, so the last may be the only source.
func (f *Field) mulRange(p *product, from, to int) {
	if f.kernel == plain || len(p.src) == 0 {
		f.mulPlain(p, from, to)
		return
	}
	end := to
	if f.kernel == neon {
		end -= (to - from) & (vectorSize - 1)
	}
	if from < end {
		f.mulVector(p, from, end)
	}
	if work := (to - end) * len(p.dst) * len(p.src); work >= minStagedWork {
		f.mulStaged(p, end, to)
	} else if work > 0 {
		f.mulPlain(p, end, to)
	}
}

// mulStaged handles less than a vector of each row, on padded copies, since the
// NEON kernel takes only whole ones.
func (f *Field) mulStaged(p *product, from, to int) {
	var buffers [2][stagedRows][vectorSize]byte
	var out, in [stagedRows][]byte
	for i := 0; i < len(p.dst); i += stagedRows {
		outputs := p.dst[i:min(i+stagedRows, len(p.dst))]
		for n, row := range outputs {
			out[n] = buffers[0][n][:]
			copy(out[n], row[from:to])
		}
		for j := 0; j < len(p.src); j += stagedRows {
			inputs := p.src[j:min(j+stagedRows, len(p.src))]
			for n, row := range inputs {
				in[n] = buffers[1][n][:]
				copy(in[n], row[from:to])
			}
			f.mulVector(&product{out[:len(outputs)], in[:len(inputs)], p.coef[i*p.stride+j:], p.stride, p.add || j > 0}, 0, vectorSize)
		}
		for n, row := range outputs {
			copy(row[from:to], out[n])
		}
	}
}

// mulPlain is the twin of the vector kernels, and serves every field.
func (f *Field) mulPlain(p *product, from, to int) {
	for i, row := range p.dst {
		row = row[from:to]
		if !p.add {
			clear(row)
		}
		for j, c := range p.coef[i*p.stride:][:len(p.src)] {
			if c != 0 {
				f.addMul(row, c, p.src[j][from:to])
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
