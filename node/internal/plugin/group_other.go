//go:build unix && !linux

package plugin

import "syscall"

// dieWithParent is not offered here, so a killed relay's plugin ends only with its input.
func dieWithParent(*syscall.SysProcAttr) {}
