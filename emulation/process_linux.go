package emulation

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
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
		state := stat[max(0, bytes.LastIndexByte(stat, ')')):]
		if bytes.HasPrefix(state, []byte(") R")) || bytes.HasPrefix(state, []byte(") D")) {
			return true
		}
	}
	return false
}

// crowdedSlack is how late the kernel may wake a node of a crowd. Without it, the
// Go runtimes' naps of 20 µs take a sixth of the machine.
const crowdedSlack = 2 * time.Millisecond

// start lets the child inherit from the thread that starts it. These are only savings, so errors do not matter.
func (s share) start(command *exec.Cmd) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if s.isCrowded() {
		_ = unix.Prctl(unix.PR_SET_TIMERSLACK, uintptr(crowdedSlack.Nanoseconds()), 0, 0, 0)
		defer func() { _ = unix.Prctl(unix.PR_SET_TIMERSLACK, 0, 0, 0, 0) }()
	}
	// A batch process does not push another off its core when it wakes, so each gets more done in a turn.
	if own, err := unix.SchedGetAttr(0, 0); s.isFlatOut && err == nil && own.Policy == unix.SCHED_NORMAL {
		_ = unix.SchedSetAttr(0, &unix.SchedAttr{Policy: unix.SCHED_BATCH, Nice: own.Nice}, 0)
		defer func() { _ = unix.SchedSetAttr(0, &unix.SchedAttr{Policy: unix.SCHED_NORMAL, Nice: own.Nice}, 0) }()
	}
	return command.Start()
}
