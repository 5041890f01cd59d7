//go:build !amd64 && !arm64

package field

func vectorKernels() []kernel { return nil }

func (f *Field) mulVector(_ [][]byte, _ []byte, _ int, _ [][]byte, _, _ int, _ bool) {
	panic("field: unreachable, since this architecture has only the plain kernel")
}
