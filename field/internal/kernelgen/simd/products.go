package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// groupSizes are the numbers of outputs that a product keeps in registers.
var groupSizes = []int{6, 12}

// These repeat the layouts of simd.strided and simd.turnedGroup.
const (
	strided = "struct{ dst, src, coef struct{ first *byte; row, step int }; outputs, sources, steps int }"
	turned  = "struct{ records []byte; sources, length int }"
)

// eachSource has take consume the sources: in pairs if one instruction can add both.
func (s set) eachSource(left Register, take func(count int)) {
	count := 1
	if s == gfni512 {
		count = 2
		TESTQ(U32(1), left)
		JZ(s.ref("source"))
		take(1)
		DECQ(left)
		JZ(s.ref("summed"))
	}
	s.label("source")
	take(count)
	SUBQ(U8(count), left)
	JNZ(s.ref("source"))
	s.label("summed")
}

// eachOutput visits the sums, or as many as there are outputs.
func (s set) eachOutput(label string, sums []VecVirtual, outputs Op, visit func(i int, sum Register)) {
	for i, sum := range sums {
		if i > 0 {
			CMPQ(outputs, U8(i))
			JE(s.ref(label))
		}
		visit(i, sum)
	}
	s.label(label)
}

// stridedProduct reads its coefficients as entries if they are prepared, and otherwise as symbols.
func stridedProduct(name string, group int, prepared bool) {
	TEXT(name, NOSPLIT, "func(s uint8, table *byte, p *"+strided+")")
	bodies(everySet, func(s set) {
		p, table := Dereference(Param("p")), Load(Param("table"), GP64())
		of := func(rows, name string) Mem { return address(p.Field(rows).Field(name)) }
		dst, src, coef := copyOf(of("dst", "first")), copyOf(of("src", "first")), copyOf(of("coef", "first"))
		steps, outputs := Load(p.Field("steps"), GP64()), Load(p.Field("outputs"), GP64())
		s.label("step")
		sums, source, factors := s.zeros(group), copyOf(src), copyOf(coef)
		s.eachSource(Load(p.Field("sources"), GP64()), func(count int) {
			var operands []operand
			var columns []Register
			for range count {
				operands, columns = append(operands, s.operand(s.load(Mem{Base: source}))), append(columns, copyOf(factors))
				ADDQ(of("src", "row"), source)
				ADDQ(of("coef", "row"), factors)
			}
			for i, sum := range sums {
				s.addProducts(sum, operands, func(j int) Mem {
					if prepared {
						return Mem{Base: columns[j], Disp: i * s.entrySize()}
					}
					return s.entryOf(table, Mem{Base: columns[j], Disp: i})
				})
			}
		})
		output, row := copyOf(dst), copyOf(of("dst", "row"))
		s.eachOutput("stored", sums, outputs, func(_ int, sum Register) {
			s.move(sum, Mem{Base: output})
			ADDQ(row, output)
		})
		ADDQ(of("dst", "step"), dst)
		ADDQ(of("src", "step"), src)
		ADDQ(of("coef", "step"), coef)
		DECQ(steps)
		JNZ(s.ref("step"))
	})
}

// turnedProduct follows the records of a simd.Turned.
func turnedProduct(group int) {
	TEXT(fmt.Sprint("turned", group), NOSPLIT, "func(s uint8, p *"+turned+", dst [][]byte, src, copies *byte, add bool)")
	bodies(withGFNI, func(s set) {
		p, offset := Dereference(Param("p")), GP64()
		length, copies := Load(p.Field("length"), GP64()), Load(Param("copies"), GP64())
		const turnAt, copyAt, entriesAt = 0, 8, 16
		recordSize := entriesAt + (group+1)*s.entrySize()
		XORL(offset.As32(), offset.As32())
		s.label("step")
		sums, source, record := s.zeros(group), Load(Param("src"), GP64()), Load(p.Field("records").Base(), GP64())
		s.eachSource(Load(p.Field("sources"), GP64()), func(count int) {
			var scaled []Register
			for j := range count {
				own := Mem{Base: record, Disp: j * recordSize}
				// The carry says whether the row's end is passed.
				at, passed, before := copyOf(own.Offset(turnAt)), copyOf(U32(0)), GP64()
				ADDQ(offset, at)
				LEAQ(Mem{Base: at, Index: length, Scale: 1}, before)
				CMOVQCC(before, at)
				SETCS(passed.As8())
				v := s.load(Mem{Base: source, Index: at, Scale: 1})
				PREFETCHT0(Mem{Base: source, Index: at, Scale: 1, Disp: vectorSize})
				ADDQ(length, source)
				copied := fmt.Sprintf("copied%d%d", count, j)
				TESTQ(copies, copies)
				JZ(s.ref(copied))
				ADDQ(own.Offset(copyAt), at)
				s.move(v, Mem{Base: copies, Index: at, Scale: 1})
				s.label(copied)
				scaled = append(scaled, s.times(s.operand(v), own.Offset(entriesAt).Idx(passed, uint8(s.entrySize()))))
			}
			s.add(sums[0], scaled...)
			var operands []operand
			for _, v := range scaled {
				operands = append(operands, s.operand(v))
			}
			for i := 1; i < group; i++ {
				s.addProducts(sums[i], operands, func(j int) Mem {
					return Mem{Base: record, Disp: j*recordSize + entriesAt + (i+1)*s.entrySize()}
				})
			}
			ADDQ(U32(count*recordSize), record)
		})
		dst, outputs := Load(Param("dst").Base(), GP64()), Load(Param("dst").Len(), GP64())
		output := func(i int) Mem {
			return Mem{Base: copyOf(Mem{Base: dst, Disp: i * sliceSize}), Index: offset, Scale: 1}
		}
		CMPB(address(Param("add")), U8(0))
		JE(s.ref("added"))
		s.eachOutput("added", sums, outputs, func(i int, sum Register) { s.xor(output(i), sum, sum) })
		s.eachOutput("stored", sums, outputs, func(i int, sum Register) { s.move(sum, output(i)) })
		ADDQ(U8(s.size()), offset)
		CMPQ(offset, length)
		JB(s.ref("step"))
	})
}

// fourier3 takes rows a, b, c to a + b + c, a + ζb + ζ²c and a + ζ²b + ζc, where ζ² = ζ + 1.
func fourier3() {
	TEXT("fourier3", NOSPLIT, "func(s uint8, zeta, rows *byte, length int)")
	bodies(everySet, func(s set) {
		zeta, at, length := Load(Param("zeta"), GP64()), Load(Param("rows"), GP64()), Load(Param("length"), GP64())
		left, first := copyOf(length), Mem{Base: at}
		s.label("step")
		a, b, c, both := s.load(first), s.load(first.Idx(length, 1)), s.load(first.Idx(length, 2)), s.vector()
		s.xor(b, c, both)
		common := s.times(s.operand(both), Mem{Base: zeta})
		s.add(common, a)
		s.add(a, both)
		s.add(b, common)
		s.add(c, common)
		s.move(a, first)
		s.move(c, first.Idx(length, 1))
		s.move(b, first.Idx(length, 2))
		ADDQ(U8(s.size()), at)
		SUBQ(U8(s.size()), left)
		JNZ(s.ref("step"))
	})
}
