package emulation

import "syscall"

// apart keeps a terminal's Ctrl-C from the nodes, which the runner stops in
// order. When the runner dies, SIGCONT lets even a stopped node see its input end.
func apart() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGCONT}
}
