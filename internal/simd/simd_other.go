//go:build !amd64

package simd

const unavailable = "simd: unreachable, since this architecture has none of its kernels"

func prepared6(set, *byte, *strided)                            { panic(unavailable) }
func prepared12(set, *byte, *strided)                           { panic(unavailable) }
func unprepared12(set, *byte, *strided)                         { panic(unavailable) }
func turned6(set, *turnedGroup, [][]byte, *byte, *byte, bool)   { panic(unavailable) }
func turned12(set, *turnedGroup, [][]byte, *byte, *byte, bool)  { panic(unavailable) }
func fourier3(set, *byte, *byte, int)                           { panic(unavailable) }
func echelon([][]byte, int) int                                 { panic(unavailable) }
func echelon256(set, *byte, *[256]byte, [][]byte) int           { panic(unavailable) }
func invertHeaders(*byte, [][]byte) int                         { panic(unavailable) }
func exchange16(set, *byte, *byte, int, int)                    { panic(unavailable) }
func quotients(*Inverter, *byte, [][]byte, int, int, int, byte) { panic(unavailable) }
func innerProducts(set, *[16]byte, *[4]*byte, *[4]*byte, int)   { panic(unavailable) }
func inverse(set, *Inverter, *byte, *byte)                      { panic(unavailable) }
func scale(set, *byte, *byte, *byte, int)                       { panic(unavailable) }
func skew(set, *byte, *byte, *byte, int, int)                   { panic(unavailable) }
func gather(*byte, [][]byte, int, int, int)                     { panic(unavailable) }
