//go:build !linux

package transport

// Only Linux joins and splits datagrams in the kernel.
type coalescedReader struct{}

func (*socket) tune() {}

func datagramsIn(int, []byte) int { return 1 }

// receiveBuffer is a size that systems grant without being tuned.
func (*socket) receiveBuffer() int { return 256 << 10 }

func (*socket) overflows() uint32 { return 0 }

func receivedSize(length int, _ []byte) int { return length }

func (*socket) joinDatagrams() {}
