//go:build !linux

package udp

// Only Linux joins and splits datagrams in the kernel.
type coalescedReader struct{}

func (*Socket) tune() {}

func offloadSize([]byte) int { return 0 }

func withoutOffload(control []byte) []byte { return control }

// ReceiveBuffer is a size that systems grant without being tuned.
func (*Socket) ReceiveBuffer() int { return 256 << 10 }

// Overflows is 0, as the system does not tell.
func (*Socket) Overflows() uint32 { return 0 }

func receivedSize(length int, _ []byte) int { return length }

// JoinDatagrams does nothing.
func (*Socket) JoinDatagrams() {}
