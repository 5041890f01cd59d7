package emulation

import (
	"os/exec"
	"syscall"
)

// apart keeps a console's Ctrl-C from the nodes, which the runner stops in order.
func apart() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}

// awaitsMachine cannot be known here, so only the runner's own lateness shows an overload.
func awaitsMachine(int) bool { return false }

func (share) start(command *exec.Cmd) error { return command.Start() }
