package prefault

import (
	"runtime"
	"syscall"
	"unsafe"
)

const (
	heapBytes = 2304 << 10
	// populateWrite is MADV_POPULATE_WRITE, which changes no content.
	populateWrite = 23
)

// frontier fills a page of the Go heap alone, so it lies where the heap goes on.
var frontier *[8 << 10]byte

func init() {
	runtime.MemProfileRate = 0 // no program writes a heap profile, and its first sample takes more pages
	frontier = new([8 << 10]byte)
	// The call fails before Linux 5.14, and beyond what Go has mapped. Those pages then come one by one.
	_, _, _ = syscall.RawSyscall(syscall.SYS_MADVISE, uintptr(unsafe.Pointer(frontier)), heapBytes, populateWrite)
}
