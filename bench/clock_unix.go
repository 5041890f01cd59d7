//go:build linux || darwin

package main

import (
	"time"

	"golang.org/x/sys/unix"
)

// threadTime is the CPU time of the calling thread, which other programs on the
// machine do not add to.
func threadTime() time.Duration {
	var t unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &t) // both systems have this clock
	return time.Duration(t.Nano())
}
