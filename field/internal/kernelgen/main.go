// Command kernelgen writes the x86 kernels of package field. It is a module of
// its own, so that avo stays out of the product's dependencies.
//
// Both kernels have one shape: for each group of outputs and each 64 bytes, the
// sums stay in registers while the sources go by. Coefficients are looked up as
// they are used, so a new matrix costs nothing to prepare.
package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const (
	vectorSize = 64
	sliceSize  = 24 // of a slice header
	arguments  = "dst [][]byte, coef []byte, stride int, src [][]byte, from, to int, add bool"
)

func main() {
	generate("mulGFNI", "*[256]uint64", &gfni{}, 8, 4, 2, 1)
	generate("mulAVX2", "*[256][32]byte", &avx2{}, 4, 1)
	Generate()
}

// An instructionSet supplies the vector instructions of a kernel.
type instructionSet interface {
	// prepare runs once per call.
	prepare()
	// begin starts a vector of each of n outputs, with sums of zero.
	begin(k *kernel, n int)
	load(output int, from Mem)
	store(output int, to Mem)
	// accumulate adds the products with all the sources to the sums.
	accumulate(k *kernel)
}

// kernel holds the registers that walk the arguments.
type kernel struct {
	group           int // outputs in the group
	table, dst      Register
	stride, stride3 Register
	offset          Register    // into every row
	source, left    Register    // the next source's header, and how many remain
	columns         [2]Register // its coefficient in outputs 0 and 4
}

func generate(name, tableType string, set instructionSet, groups ...int) {
	TEXT(name, NOSPLIT, fmt.Sprintf("func(table %s, %s)", tableType, arguments))
	k := &kernel{
		table:   Load(Param("table"), GP64()),
		dst:     Load(Param("dst").Base(), GP64()),
		stride:  Load(Param("stride"), GP64()),
		stride3: GP64(),
	}
	rows, coef := Load(Param("dst").Len(), GP64()), Load(Param("coef").Base(), GP64())
	LEAQ(Mem{Base: k.stride, Index: k.stride, Scale: 2}, k.stride3)
	set.prepare()
	for _, k.group = range groups {
		Label(k.label("group"))
		CMPQ(rows, U8(k.group))
		JB(k.ref("done"))
		k.walkRows(set, coef)
		ADDQ(U32(k.group*sliceSize), k.dst)
		LEAQ(Mem{Base: coef, Index: k.stride, Scale: uint8(k.group)}, coef)
		SUBQ(U8(k.group), rows)
		JMP(k.ref("group"))
		Label(k.label("done"))
	}
	VZEROUPPER()
	RET()
}

// walkRows computes one group of outputs, a vector at a time.
func (k *kernel) walkRows(set instructionSet, coef Register) {
	k.offset = Load(Param("from"), GP64())
	Label(k.label("vector"))
	set.begin(k, k.group)
	CMPB(argument("add"), U8(0))
	JE(k.ref("sum"))
	for i := range k.group {
		set.load(i, k.row(k.dst, i))
	}
	Label(k.label("sum"))
	k.source, k.left = Load(Param("src").Base(), GP64()), Load(Param("src").Len(), GP64())
	k.columns = [2]Register{GP64(), GP64()}
	MOVQ(coef, k.columns[0])
	if k.group > 4 {
		LEAQ(Mem{Base: coef, Index: k.stride, Scale: 4}, k.columns[1])
	}
	set.accumulate(k)
	for i := range k.group {
		set.store(i, k.row(k.dst, i))
	}
	ADDQ(U8(vectorSize), k.offset)
	CMPQ(k.offset, argument("to"))
	JB(k.ref("vector"))
}

// row addresses the current vector of the i-th slice after header.
func (k *kernel) row(header Register, i int) Mem {
	base := GP64()
	MOVQ(Mem{Base: header, Disp: i * sliceSize}, base)
	return Mem{Base: base, Index: k.offset, Scale: 1}
}

// coefficient loads the factor of the j-th next source in an output.
func (k *kernel) coefficient(output, j int) GPVirtual {
	at := Mem{Base: k.columns[output/4], Disp: j}
	switch output % 4 {
	case 1, 2:
		at = at.Idx(k.stride, uint8(output%4))
	case 3:
		at = at.Idx(k.stride3, 1)
	}
	c := GP64()
	MOVBLZX(at, c.As32())
	return c
}

// advance passes n sources, and sets the zero flag if none is left.
func (k *kernel) advance(n int) {
	ADDQ(U8(n*sliceSize), k.source)
	for _, column := range k.columns[:(k.group+3)/4] {
		ADDQ(U8(n), column)
	}
	SUBQ(U8(n), k.left)
}

func (k *kernel) label(name string) string { return fmt.Sprint(name, k.group) }
func (k *kernel) ref(name string) LabelRef { return LabelRef(k.label(name)) }

func argument(name string) Mem {
	basic, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}
