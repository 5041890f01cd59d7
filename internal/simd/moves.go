package simd

// Scale sets dst to c times src, which is not empty and does not overlap it. It
// spares short rows the cost of setting up a matrix product. With c = 1 it copies
// by whole vectors, which the runtime does not for short rows.
func (k *Kernels) Scale(dst []byte, c byte, src []byte) {
	if k.set == gfni512 || len(src) >= k.size {
		scale(k.set, &k.entry(c)[0], &dst[:len(src)][0], &src[0], len(src))
		return
	}
	for i, symbol := range src {
		dst[i] = k.multiply(c, symbol)
	}
}

// maxGathered is the length of the longest rows that Gather takes.
const maxGathered = 4 * 64

// Gather sets dst[i*count+j] = rows[i][first+j*step], for j below count. The rows
// are all as long as the first: a multiple of 64. If it has no kernel for their
// size, it changes nothing.
func (k *Kernels) Gather(dst []byte, rows [][]byte, first, step, count int) (done bool) {
	if k == nil || k.set != gfni512 || len(rows) == 0 || len(rows[0]) > maxGathered || count > maxDegree {
		return false
	}
	gather(&dst[:len(rows)*count][0], rows, first, step, count)
	return true
}

// SkewSlack is how many more rows Skew reads and writes than it needs.
const SkewSlack = 3

// Skew takes a mask for each of n rows, whose length is a multiple of 64. Where
// mask t is set, row i of dst becomes row i + t of src.
func (k *Kernels) Skew(dst, src, masks []byte, n int) {
	length := len(masks) / n
	skew(k.set, &dst[:(n+SkewSlack)*length][0], &src[:(2*n+SkewSlack)*length][0], &masks[0], n, length)
}
