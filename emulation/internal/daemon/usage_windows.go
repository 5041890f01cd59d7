package daemon

import (
	"time"

	"golang.org/x/sys/windows"
)

func cpuTime() (time.Duration, bool) {
	var created, exited, kernel, user windows.Filetime
	err := windows.GetProcessTimes(windows.CurrentProcess(), &created, &exited, &kernel, &user)
	return duration(kernel) + duration(user), err == nil
}

func duration(t windows.Filetime) time.Duration {
	return time.Duration(int64(t.HighDateTime)<<32|int64(t.LowDateTime)) * 100 * time.Nanosecond
}

// peakRSS is not measured on Windows.
func peakRSS() (int64, bool) { return 0, false }
