package field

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
	f.innerPlain(dst, a, b)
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
