package plugin

import (
	"os"
	"syscall"
)

// ownGroup keeps a terminal's Ctrl-C from the plugin.
func ownGroup() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}

// killGroup reaches only the plugin itself. Its children see their input end.
func killGroup(leader *os.Process) { _ = leader.Kill() }
