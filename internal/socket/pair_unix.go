//go:build unix

// Package socket does what package net does not.
package socket

import (
	"os"
	"syscall"
)

// pairBuffer holds several codewords, so that a writer seldom waits for its reader's turn on a core.
const pairBuffer = 1 << 20

// Pair returns the two ends of a stream, which a child inherits only if it is given one.
func Pair() (one, other *os.File, err error) {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	ends, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)
	if err != nil {
		return nil, nil, os.NewSyscallError("socketpair", err)
	}
	for _, end := range ends {
		syscall.CloseOnExec(end)
		_ = syscall.SetsockoptInt(end, syscall.SOL_SOCKET, syscall.SO_SNDBUF, pairBuffer) // it only saves time
	}
	return os.NewFile(uintptr(ends[0]), "pair"), os.NewFile(uintptr(ends[1]), "pair"), nil
}
