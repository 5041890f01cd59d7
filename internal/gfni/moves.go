package gfni

// Factor is multiplication by one symbol, as a matrix on the bits of a byte.
type Factor uint64

// One copies, and by whole vectors, which the runtime does not for short rows.
const One Factor = 0x0102040810204080

// NewFactor returns the multiplication by c.
func NewFactor(c byte) (f Factor) {
	for in := range 8 {
		product := toAES(multiply(toAES(c), toAES(1<<in)))
		for out := range 8 {
			f |= Factor(product>>out&1) << (8*(7-out) + in)
		}
	}
	return f
}

// Scale sets dst to the factor times src, which is not empty. It spares short
// rows the cost of setting up a matrix product.
func (f Factor) Scale(dst, src []byte) { scale(&dst[:len(src)][0], &src[0], len(src), uint64(f)) }

// MaxGathered is the length of the longest rows that Gather takes.
const MaxGathered = 4 * 64

// Gather sets dst[i*count+j] = rows[i][first+j*step], for j below count, which
// is at most MaxDegree. The rows, at least one, are all as long as the first:
// a multiple of 64, up to MaxGathered.
func Gather(dst []byte, rows [][]byte, first, step, count int) {
	gather(&dst[:len(rows)*count][0], rows, first, step, count)
}
