package field

import (
	"errors"
	"fmt"
	"os"
	"strings"
)

//go:generate go run -C internal/kernelgen . -out ../../kernel_amd64.s -pkg field

// A kernel is one implementation of matrix times rows.
type kernel uint8

const (
	plain  kernel = iota
	avx512        // with GFNI
	gfni256
	avx2
	neon
)

var kernelNames = [...]string{plain: "plain", avx512: "gfni", gfni256: "gfni256", avx2: "avx2", neon: "neon"}

const kernelVariable = "MULTISHOT_KERNEL"

// ErrKernel means that MULTISHOT_KERNEL names no kernel that this machine can run.
var ErrKernel = errors.New("no such kernel on this machine")

func chooseKernel() (kernel, error) {
	available := append(vectorKernels(), plain)
	wanted := strings.TrimSpace(os.Getenv(kernelVariable))
	var names []string
	for _, k := range available {
		if wanted == "" || strings.EqualFold(wanted, kernelNames[k]) {
			return k, nil
		}
		names = append(names, kernelNames[k])
	}
	return plain, fmt.Errorf("%s is %q: %w; unset it or use one of: %s",
		kernelVariable, wanted, ErrKernel, strings.Join(names, ", "))
}

// Kernel names the arithmetic that MulRows uses for this field: "gfni" (AVX-512
// with GFNI), "gfni256" (AVX2 with GFNI), "avx2", "neon" or "plain".
func (f *Field) Kernel() string { return kernelNames[f.kernel] }

// hasMultiplier reports whether the kernels of package gfni serve this field.
func (f *Field) hasMultiplier() bool { return f.kernel == avx512 && f.order == maxOrder }

// vectorTables describes multiplication by each symbol, which in characteristic
// 2 is linear on the bits of a byte.
type vectorTables struct {
	affine  [maxOrder]uint64   // its 8 x 8 bit matrix, as GF2P8AFFINEQB takes it
	nibbles [maxOrder][32]byte // its products with each low nibble, then each high one
}

func (t *vectorTables) fill(f *Field) {
	for c := range f.order {
		for in := range 8 {
			for out := range 8 {
				t.affine[c] |= uint64(f.mul[c][1<<in]>>out&1) << (8*(7-out) + in)
			}
		}
		for nibble := range 16 {
			t.nibbles[c][nibble] = f.mul[c][nibble]
			t.nibbles[c][16+nibble] = f.mul[c][nibble<<4]
		}
	}
}
