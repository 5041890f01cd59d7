//go:build !amd64 && !arm64

package field

func vectorKernels() []kernel { return nil }

func (f *Field) mulVector(*product, int, int) {
	panic("field: unreachable, since this architecture has only the plain kernel")
}
