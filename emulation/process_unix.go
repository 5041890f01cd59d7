//go:build unix && !linux

package emulation

import (
	"os/exec"
	"syscall"
)

// apart keeps a terminal's Ctrl-C from the nodes, which the runner stops in order.
func apart() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

// awaitsMachine cannot be known here, so only the runner's own lateness shows an overload.
func awaitsMachine(int) bool { return false }

func (share) start(command *exec.Cmd) error { return command.Start() }
