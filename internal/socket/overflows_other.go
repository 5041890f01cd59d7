//go:build !linux

package socket

import "syscall"

// Overflows is 0, since only Linux tells what a full receive buffer has dropped.
func Overflows(syscall.Conn) uint32 { return 0 }
