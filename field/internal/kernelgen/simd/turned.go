package main

import (
	"fmt"
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// turned repeats the layout of simd.turnedGroup, and these are the places in one of its records.
const (
	turned                    = "struct{ records []byte; sources, length int }"
	turnAt, copyAt, entriesAt = 0, 8, 16
)

// turnedKernel holds the registers that last through a call.
type turnedKernel struct {
	set
	group                  int
	offset, length, copies Register
}

// turnedProduct takes two vectors at a time, which share the loads of the matrices, and then the last.
func turnedProduct(group int, sets ...set) {
	const signature = "func(s uint8, p *" + turned + ", dst [][]byte, src, copies *byte, add bool)"
	TEXT(fmt.Sprint("turned", group), NOSPLIT, signature)
	bodies(sets, func(s set) {
		length := Load(Dereference(Param("p")).Field("length"), GP64())
		k := turnedKernel{s, group, copyOf(U32(0)), length, Load(Param("copies"), GP64())}
		for _, vectors := range []int{2, 1} {
			name, end := fmt.Sprint("take", vectors), GP64()
			s.label(name)
			LEAQ(Mem{Base: k.offset, Disp: vectors * s.size()}, end)
			CMPQ(end, length)
			JA(s.ref(name + "Done"))
			k.step(name, vectors)
			ADDQ(U32(vectors*s.size()), k.offset)
			JMP(s.ref(name))
			s.label(name + "Done")
		}
	})
}

func (k turnedKernel) step(name string, vectors int) {
	p, recordSize := Dereference(Param("p")), entriesAt+(k.group+1)*k.entrySize()
	sums := slices.Collect(slices.Chunk(k.fixedZeros(k.group*vectors), vectors))
	source, record := Load(Param("src"), GP64()), Load(p.Field("records").Base(), GP64())
	k.eachSource(name+"Source", Load(p.Field("sources"), GP64()), func(count int) {
		scaled := make([][]Register, vectors) // by vector and source
		for j := range count {
			own := Mem{Base: record, Disp: j * recordSize}
			for n := range scaled {
				label := fmt.Sprintf("%sCopied%d%d%d", name, count, j, n)
				scaled[n] = append(scaled[n], k.read(label, source, own, n, vectors))
			}
			ADDQ(k.length, source)
		}
		for n, sum := range sums[0] {
			k.add(sum, scaled[n]...)
		}
		for i := 1; i < k.group; i++ {
			var matrices []Register
			for j := range count {
				matrices = append(matrices, k.vector())
				VPBROADCASTQ(Mem{Base: record, Disp: j*recordSize + entriesAt + (i+1)*k.entrySize()}, matrices[j])
			}
			for n, sum := range sums[i] {
				var terms []Register
				for j, matrix := range matrices {
					terms = append(terms, k.vector())
					VGF2P8AFFINEQB(U8(0), matrix, scaled[n][j], terms[j])
				}
				k.add(sum, terms...)
			}
		}
		ADDQ(U32(count*recordSize), record)
	})
	dst, outputs := Load(Param("dst").Base(), GP64()), Load(Param("dst").Len(), GP64())
	eachSum := func(label string, visit func(sum Register, at Mem)) {
		k.eachOutput(label, k.group, outputs, func(i int) {
			row := Mem{Base: copyOf(Mem{Base: dst, Disp: i * sliceSize}), Index: k.offset, Scale: 1}
			for n, sum := range sums[i] {
				visit(sum, row.Offset(n*k.size()))
			}
		})
	}
	CMPB(address(Param("add")), U8(0))
	JE(k.ref(name + "Added"))
	eachSum(name+"Added", func(sum Register, at Mem) { k.xor(at, sum, sum) })
	eachSum(name+"Stored", func(sum Register, at Mem) { k.move(sum, at) })
}

// read copies vector n of a step from a source, and returns it as a term of the first output.
func (k turnedKernel) read(label string, source Register, record Mem, n, vectors int) Register {
	// The sum carries if the row's end is passed.
	at, before, passed := GP64(), GP64(), copyOf(U32(0))
	LEAQ(Mem{Base: k.offset, Disp: n * k.size()}, at)
	ADDQ(record.Offset(turnAt), at)
	LEAQ(Mem{Base: at, Index: k.length, Scale: 1}, before)
	CMOVQCC(before, at)
	SETCS(passed.As8())
	place := Mem{Base: source, Index: at, Scale: 1}
	v := k.load(place)
	if n*k.size()%vectorSize == 0 {
		PREFETCHT0(place.Offset(vectors * k.size()))
	}
	TESTQ(k.copies, k.copies)
	JZ(k.ref(label))
	ADDQ(record.Offset(copyAt), at)
	k.move(v, Mem{Base: k.copies, Index: at, Scale: 1})
	k.label(label)
	return k.times(k.operand(v), record.Offset(entriesAt).Idx(passed, uint8(k.entrySize())))
}

// fixedZeros names its registers, since avo finds no allocation when all are needed.
func (s set) fixedZeros(n int) (vectors []Register) {
	spec := S256
	if s == gfni512 {
		spec = S512
	}
	for i := range n {
		v := LookupPhysical(KindVector, Index(i), spec)
		s.xor(v, v, v)
		vectors = append(vectors, v)
	}
	return vectors
}
