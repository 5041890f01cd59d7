//go:build unix

package plugin

import (
	"os"
	"syscall"
)

// ownGroup keeps a terminal's Ctrl-C from the plugin, and lets its children be killed with it.
func ownGroup() *syscall.SysProcAttr {
	attributes := &syscall.SysProcAttr{Setpgid: true}
	dieWithParent(attributes)
	return attributes
}

func killGroup(leader *os.Process) {
	_ = syscall.Kill(-leader.Pid, syscall.SIGKILL) // the group may be empty
}
