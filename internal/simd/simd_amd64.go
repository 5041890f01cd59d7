package simd

//go:noescape
func prepared6(s set, table *byte, p *strided)

//go:noescape
func prepared12(s set, table *byte, p *strided)

//go:noescape
func unprepared12(s set, table *byte, p *strided)

//go:noescape
func turned6(s set, p *turnedGroup, dst [][]byte, src, copies *byte, add bool)

//go:noescape
func turned12(s set, p *turnedGroup, dst [][]byte, src, copies *byte, add bool)

//go:noescape
func fourier3(s set, zeta, rows *byte, length int)

//go:noescape
func echelon(rows [][]byte, length int) int

//go:noescape
func echelon256(s set, table *byte, inverses *[256]byte, rows [][]byte) int

//go:noescape
func invertHeaders(dst *byte, rows [][]byte) (columns int)

//go:noescape
func exchange16(s set, dst, src *byte, rows, stride int)

//go:noescape
func quotients(v *Inverter, dst *byte, rows [][]byte, first, step, pivot int, excess byte)

//go:noescape
func innerProducts(s set, sums *[16]byte, a, b *[4]*byte, length int)

//go:noescape
func inverse(s set, v *Inverter, dst, a *byte)

//go:noescape
func scale(s set, entry, dst, src *byte, length int)

//go:noescape
func skew(s set, dst, src, masks *byte, rows, length int)

//go:noescape
func gather(dst *byte, rows [][]byte, first, step, count int)
