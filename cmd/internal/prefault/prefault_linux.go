package prefault

import (
	"syscall"
	"unsafe"
)

const (
	heapBytes = 1280 << 10
	// populateWrite is MADV_POPULATE_WRITE, which changes no content.
	populateWrite = 23
)

// frontier fills a page of the Go heap alone, so it lies where the heap goes on.
var frontier *[8 << 10]byte

func init() {
	frontier = new([8 << 10]byte)
	// A kernel before 5.14 refuses, and then the pages come one by one.
	_, _, _ = syscall.RawSyscall(syscall.SYS_MADVISE, uintptr(unsafe.Pointer(frontier)), heapBytes, populateWrite)
}
