// Command kernelgen writes the x86 kernels of package field. It is a module of
// its own, so that avo stays out of the product's dependencies.
//
// The kernels have one shape: for each step along the rows and each group of
// outputs, the sums stay in registers while the sources go by. Coefficients are
// looked up as they are used, so a new matrix costs nothing to prepare.
package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const (
	vectorSize = 64
	sliceSize  = 24 // of a slice header
	// product repeats the type of that name in package field.
	product = "struct{ dst, src [][]byte; coef []byte; stride int; add bool }"
)

func main() {
	generate("mulGFNI4", "*[256][8]byte", &gfni{vectors: 4}, 4, 2, 1)
	generate("mulGFNI3", "*[256][8]byte", &gfni{vectors: 3}, 4, 2, 1)
	generate("mulGFNI", "*[256][8]byte", &gfni{vectors: 1, masked: true}, 8, 4, 1)
	generate("mulGFNI256", "*[256][8]byte", &gfni256{}, 4, 1)
	generate("mulAVX2", "*[256][32]byte", &avx2{}, 4, 1)
	for piece := 1; piece <= ymmSize; piece *= 2 {
		generate(fmt.Sprint("mulAVX2End", 2*piece), "*[256][32]byte", &avx2{piece: piece}, 4, 1)
	}
	hasGFNI()
	Generate()
}

// An instructionSet supplies the vector instructions of a kernel.
type instructionSet interface {
	// prepare runs once per call, and returns the bytes of a row per step.
	prepare() int
	// step runs once per step.
	step(k *kernel)
	// begin starts the sums of n outputs at zero.
	begin(n int)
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
	TEXT(name, NOSPLIT, fmt.Sprintf("func(table %s, p *%s, from, to int)", tableType, product))
	k := &kernel{
		table:   Load(Param("table"), GP64()),
		stride:  Load(member("stride"), GP64()),
		offset:  Load(Param("from"), GP64()),
		stride3: GP64(),
	}
	LEAQ(Mem{Base: k.stride, Index: k.stride, Scale: 2}, k.stride3)
	size := set.prepare()
	Label("step")
	set.step(k)
	k.dst = Load(member("dst").Base(), GP64())
	rows, coef := Load(member("dst").Len(), GP64()), Load(member("coef").Base(), GP64())
	for _, k.group = range groups {
		CMPQ(rows, U8(k.group))
		JB(k.ref("done"))
		Label(k.label("group"))
		k.sumGroup(set, coef)
		ADDQ(U32(k.group*sliceSize), k.dst)
		LEAQ(Mem{Base: coef, Index: k.stride, Scale: uint8(k.group)}, coef)
		SUBQ(U8(k.group), rows)
		CMPQ(rows, U8(k.group))
		JAE(k.ref("group"))
		Label(k.label("done"))
	}
	ADDQ(U32(size), k.offset)
	CMPQ(k.offset, address(Param("to")))
	JB(LabelRef("step"))
	VZEROUPPER()
	RET()
}

// sumGroup computes one step of one group of outputs.
func (k *kernel) sumGroup(set instructionSet, coef Register) {
	set.begin(k.group)
	CMPB(address(member("add")), U8(0))
	JE(k.ref("sum"))
	for i := range k.group {
		set.load(i, k.row(k.dst, i))
	}
	Label(k.label("sum"))
	k.source, k.left = Load(member("src").Base(), GP64()), Load(member("src").Len(), GP64())
	k.columns = [2]Register{GP64(), GP64()}
	MOVQ(coef, k.columns[0])
	if k.group > 4 {
		LEAQ(Mem{Base: coef, Index: k.stride, Scale: 4}, k.columns[1])
	}
	set.accumulate(k)
	for i := range k.group {
		set.store(i, k.row(k.dst, i))
	}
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

func member(name string) gotypes.Component { return Dereference(Param("p")).Field(name) }

func address(c gotypes.Component) Mem {
	basic, err := c.Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}
