package gfni

//go:noescape
func echelon(rows [][]byte, length int) int

//go:noescape
func innerProducts(sums *[16]byte, a, b *[4]*byte, length int)

//go:noescape
func inverse(v *Inverter, dst, a *byte)

//go:noescape
func scale(dst, src *byte, length int, matrix uint64)

//go:noescape
func gather(dst *byte, rows [][]byte, first, step, count int)

//go:noescape
func invertHeaders(dst *byte, rows [][]byte) (columns int)
