package emulation

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
)

// apart keeps a terminal's Ctrl-C from the nodes, which the runner stops in
// order. When the runner dies, SIGCONT lets even a stopped node see its input end.
func apart() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGCONT}
}

// awaitsMachine reports whether a thread of a process is waiting for a core or a disk.
func awaitsMachine(pid int) bool {
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/stat", pid))
	for _, thread := range threads {
		// The state follows the program's name, which may hold any character.
		stat, _ := os.ReadFile(thread)
		if state := stat[max(0, bytes.LastIndexByte(stat, ')')):]; bytes.HasPrefix(state, []byte(") R")) || bytes.HasPrefix(state, []byte(") D")) {
			return true
		}
	}
	return false
}
