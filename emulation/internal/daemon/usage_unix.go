//go:build unix

package daemon

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"syscall"
	"time"
)

func cpuTime() (time.Duration, bool) {
	var usage syscall.Rusage
	err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()), err == nil
}

func peakRSS() (int64, bool) {
	if runtime.GOOS == "darwin" {
		var usage syscall.Rusage
		err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
		return int64(usage.Maxrss), err == nil //nolint:unconvert // it has 32 bits on some systems
	}
	// Linux's getrusage would include the runner's memory, from before exec.
	status, _ := os.ReadFile("/proc/self/status")
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kibibytes int64
	_, err := fmt.Sscan(rest, &kibibytes)
	return kibibytes << 10, err == nil
}
