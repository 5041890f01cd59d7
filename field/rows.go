package field

// Kernel names the arithmetic that MulRows uses for this field.
func (f *Field) Kernel() string { return "plain" }

// MulRows sets dst[i] to the sum over j of coef[i*len(src)+j] * src[j], and to
// zero if there is no src. All rows have one length, and no row of dst may
// overlap another row. It does not allocate.
func (f *Field) MulRows(dst [][]byte, coef []byte, src [][]byte) {
	for _, row := range dst {
		clear(row)
	}
	f.AddMulRows(dst, coef, src)
}

// AddMulRows is like MulRows, but adds the sums to dst.
func (f *Field) AddMulRows(dst [][]byte, coef []byte, src [][]byte) {
	for i, row := range dst {
		for j, c := range coef[i*len(src):][:len(src)] {
			f.addMul(row, c, src[j])
		}
	}
}

func (f *Field) addMul(dst []byte, c byte, src []byte) {
	if c == 0 {
		return
	}
	times := &f.mul[c]
	for i, a := range src[:len(dst)] {
		dst[i] = f.add[dst[i]][times[a]]
	}
}
