package main

import (
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const tile = 4

// innerProducts keeps a vector of partial sums for each of 4 x 4 pairs of rows, and
// then folds all sixteen together. With 16 registers that takes two passes.
func innerProducts() {
	lastBytes := constant("lastBytes", vectorSize, func(i int) byte { return byte(i/32) * 0xff })
	TEXT("innerProducts", NOSPLIT, "func(s uint8, sums *[16]byte, a, b *[4]*byte, length int)")
	bodies(withGFNI, func(s set) {
		height := tile * s.size() / vectorSize
		convert, a, result := s.repeated(isomorphism), Load(Param("a"), GP64()), Load(Param("sums"), GP64())
		passes, b := copyOf(U32(tile/height)), Load(Param("b"), GP64())
		s.label("pass")
		var rows []Register
		for i := range height {
			rows = append(rows, copyOf(Mem{Base: a, Disp: 8 * i}))
		}
		for i := range tile {
			rows = append(rows, copyOf(Mem{Base: b, Disp: 8 * i}))
		}
		sums, left, offset := s.zeros(height*tile), Load(Param("length"), GP64()), copyOf(U32(0))
		step := func(read func(row int, at Mem) Register) {
			var vectors []Register
			for i, row := range rows {
				vectors = append(vectors, mapped(read(i, Mem{Base: row, Index: offset, Scale: 1}), convert))
			}
			for n, sum := range sums {
				s.add(sum, s.multiply(vectors[n/tile], vectors[height+n%tile]))
			}
		}
		JMP(s.ref("test"))
		s.label("step")
		step(func(row int, at Mem) Register {
			if row >= height { // packets are too short for the processor to fetch ahead by itself
				PREFETCHT0(at.Offset(4 * vectorSize))
			}
			return s.load(at)
		})
		ADDQ(U8(s.size()), offset)
		SUBQ(U8(s.size()), left)
		s.label("test")
		CMPQ(left, U8(s.size()))
		JA(s.ref("step"))
		if s == gfni512 {
			mask := firstBytes(left)
			step(func(_ int, at Mem) Register {
				v := ZMM()
				VMOVDQU8_Z(at, mask, v)
				return v
			})
		} else {
			Comment("The last vector overlaps the one before, so clear in a what was counted.")
			LEAQ(Mem{Base: offset, Index: left, Scale: 1, Disp: -s.size()}, offset)
			mask := GP64()
			LEAQ(lastBytes, mask)
			step(func(row int, at Mem) Register {
				v := s.load(at)
				if row < height {
					VPAND(Mem{Base: mask, Index: left, Scale: 1}, v, v)
				}
				return v
			})
		}
		total := s.fold(sums)
		mapped(total, convert)
		if s == gfni512 {
			VMOVDQU64(total.AsX(), Mem{Base: result})
			return
		}
		VMOVQ(total.AsX(), Mem{Base: result})
		ADDQ(U8(height*tile), result)
		ADDQ(U8(8*height), a)
		DECQ(passes)
		JNZ(s.ref("pass"))
	})
}

// fold returns a vector whose byte n is the sum of all the bytes of sums[n].
func (s set) fold(sums []VecVirtual) VecVirtual {
	for _, interleave := range [][2]func(...Op){
		{VPUNPCKLBW, VPUNPCKHBW}, {VPUNPCKLWD, VPUNPCKHWD}, {VPUNPCKLDQ, VPUNPCKHDQ}, {VPUNPCKLQDQ, VPUNPCKHQDQ},
	} {
		var folded []VecVirtual
		for pair := range slices.Chunk(sums, 2) {
			low, high := s.vector(), s.vector()
			interleave[0](pair[len(pair)-1], pair[0], low)
			interleave[1](pair[len(pair)-1], pair[0], high)
			s.add(low, high)
			folded = append(folded, low)
		}
		sums = folded
	}
	total, swapped := sums[0], s.vector()
	if s != gfni512 {
		VPERM2I128(U8(1), total, total, swapped)
		s.add(total, swapped)
		return total
	}
	for _, swap := range []U8{0b01_00_11_10, 0b10_11_00_01} {
		VSHUFI64X2(swap, total, total, swapped)
		s.add(total, swapped)
	}
	return total
}
