#include "go_asm.h"
#include "textflag.h"

// The NEON kernel keeps 64 bytes of four outputs (then of one) in V0-V15 while
// it walks the sources. It is not generated, since avo knows only x86.

#define TABLE   R0
#define DST     R1
#define ROWS    R2
#define COEF    R3
#define STRIDE  R4
#define SRC     R5
#define COUNT   R6
#define PRODUCT R7
#define TO      R8
#define ADDING  R9
#define OFFSET  R10
#define SOURCE  R11
#define LEFT    R12
#define COLUMN  R13
#define ENTRY   R14
#define PTR     R15

// OUTPUT points PTR at the current bytes of output i.
#define OUTPUT(i) \
	MOVD (24*i)(DST), PTR; \
	ADD  OFFSET, PTR

#define ZERO(a, b, c, d) \
	VEOR a.B16, a.B16, a.B16; \
	VEOR b.B16, b.B16, b.B16; \
	VEOR c.B16, c.B16, c.B16; \
	VEOR d.B16, d.B16, d.B16

#define FIRST_SOURCE \
	MOVD SRC, SOURCE; \
	MOVD COUNT, LEFT; \
	MOVD COEF, COLUMN

#define SPLIT(low, high) \
	VUSHR $4, low.B16, high.B16; \
	VAND  V31.B16, low.B16, low.B16

// NEXT_SOURCE loads a source's low nibbles into V16-V19 and its high ones into
// V20-V23, and points ENTRY at its coefficient for the first output.
#define NEXT_SOURCE \
	MOVD.P 24(SOURCE), PTR; \
	ADD    OFFSET, PTR; \
	VLD1   (PTR), [V16.B16, V17.B16, V18.B16, V19.B16]; \
	SPLIT(V16, V20); \
	SPLIT(V17, V21); \
	SPLIT(V18, V22); \
	SPLIT(V19, V23); \
	MOVD   COLUMN, ENTRY; \
	ADD    $1, COLUMN

#define LOOKUP(low, high, sum) \
	VTBL low.B16, [V24.B16], V26.B16; \
	VTBL high.B16, [V25.B16], V27.B16; \
	VEOR V26.B16, V27.B16, V26.B16; \
	VEOR V26.B16, sum.B16, sum.B16

// MULADD adds the source times ENTRY to one output, and moves ENTRY to the next.
#define MULADD(a, b, c, d) \
	MOVBU (ENTRY), PTR; \
	ADD   STRIDE, ENTRY; \
	ADD   PTR<<5, TABLE, PTR; \
	VLD1  (PTR), [V24.B16, V25.B16]; \
	LOOKUP(V16, V20, a); \
	LOOKUP(V17, V21, b); \
	LOOKUP(V18, V22, c); \
	LOOKUP(V19, V23, d)

#define LOAD(i, a, b, c, d) \
	OUTPUT(i); \
	VLD1 (PTR), [a.B16, b.B16, c.B16, d.B16]

#define STORE(i, a, b, c, d) \
	OUTPUT(i); \
	VST1 [a.B16, b.B16, c.B16, d.B16], (PTR)

// func mulNEON(table *[256][32]byte, p *product, from, to int)
TEXT ·mulNEON(SB), NOSPLIT, $0-32
	MOVD  table+0(FP), TABLE
	MOVD  p+8(FP), PRODUCT
	MOVD  from+16(FP), OFFSET
	MOVD  to+24(FP), TO
	LDP   product_src(PRODUCT), (SRC, COUNT)
	MOVD  product_stride(PRODUCT), STRIDE
	MOVBU product_add(PRODUCT), ADDING
	VMOVI $15, V31.B16

step:
	LDP  product_dst(PRODUCT), (DST, ROWS)
	MOVD product_coef(PRODUCT), COEF

group4:
	CMP  $4, ROWS
	BLT  group1
	ZERO(V0, V1, V2, V3)
	ZERO(V4, V5, V6, V7)
	ZERO(V8, V9, V10, V11)
	ZERO(V12, V13, V14, V15)
	FIRST_SOURCE
	CBZ ADDING, source4
	LOAD(0, V0, V1, V2, V3)
	LOAD(1, V4, V5, V6, V7)
	LOAD(2, V8, V9, V10, V11)
	LOAD(3, V12, V13, V14, V15)

source4:
	NEXT_SOURCE
	MULADD(V0, V1, V2, V3)
	MULADD(V4, V5, V6, V7)
	MULADD(V8, V9, V10, V11)
	MULADD(V12, V13, V14, V15)
	SUB  $1, LEFT
	CBNZ LEFT, source4
	STORE(0, V0, V1, V2, V3)
	STORE(1, V4, V5, V6, V7)
	STORE(2, V8, V9, V10, V11)
	STORE(3, V12, V13, V14, V15)
	ADD  $96, DST
	ADD  STRIDE<<2, COEF
	SUB  $4, ROWS
	B    group4

group1:
	CBZ  ROWS, done
	ZERO(V0, V1, V2, V3)
	FIRST_SOURCE
	CBZ ADDING, source1
	LOAD(0, V0, V1, V2, V3)

source1:
	NEXT_SOURCE
	MULADD(V0, V1, V2, V3)
	SUB  $1, LEFT
	CBNZ LEFT, source1
	STORE(0, V0, V1, V2, V3)
	ADD  $24, DST
	ADD  STRIDE, COEF
	SUB  $1, ROWS
	B    group1

done:
	ADD $64, OFFSET
	CMP TO, OFFSET
	BLT step
	RET
