package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// strided repeats the layout of simd.strided.
const strided = "struct{ dst, src, coef struct{ first *byte; row, step int }; outputs, sources, steps int }"

// eachSource has take consume the sources: in pairs if one instruction can add both.
func (s set) eachSource(label string, left Register, take func(count int)) {
	count := 1
	if s == gfni512 {
		count = 2
		TESTQ(U32(1), left)
		JZ(s.ref(label))
		take(1)
		DECQ(left)
		JZ(s.ref(label + "Done"))
	}
	s.label(label)
	take(count)
	SUBQ(U8(count), left)
	JNZ(s.ref(label))
	s.label(label + "Done")
}

// eachOutput visits a group's outputs, or as many as there are.
func (s set) eachOutput(label string, group int, outputs Op, visit func(i int)) {
	for i := range group {
		if i > 0 {
			CMPQ(outputs, U8(i))
			JE(s.ref(label))
		}
		visit(i)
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
		s.eachSource("source", Load(p.Field("sources"), GP64()), func(count int) {
			var operands []operand
			var columns []Register
			for range count {
				operands = append(operands, s.operand(s.load(Mem{Base: source})))
				columns = append(columns, copyOf(factors))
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
		s.eachOutput("stored", group, outputs, func(i int) {
			s.move(sums[i], Mem{Base: output})
			ADDQ(row, output)
		})
		ADDQ(of("dst", "step"), dst)
		ADDQ(of("src", "step"), src)
		ADDQ(of("coef", "step"), coef)
		DECQ(steps)
		JNZ(s.ref("step"))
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
