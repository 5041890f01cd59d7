//go:build !amd64

package gfni

const unavailable = "gfni: unreachable, since this architecture has no GFNI"

func echelon([][]byte, int) int                          { panic(unavailable) }
func innerProducts(*[16]byte, *[4]*byte, *[4]*byte, int) { panic(unavailable) }
func inverse(*Inverter, *byte, *byte)                    { panic(unavailable) }
func scale(*byte, *byte, int, uint64)                    { panic(unavailable) }
func gather(*byte, [][]byte, int, int, int)              { panic(unavailable) }
func invertHeaders(*byte, [][]byte) int                  { panic(unavailable) }
