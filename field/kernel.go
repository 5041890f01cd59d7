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
