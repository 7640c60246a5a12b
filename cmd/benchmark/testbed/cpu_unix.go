//go:build unix

package testbed

import (
	"syscall"
	"time"
)

// CPUTime returns the user and system time that this process has taken.
func CPUTime() (time.Duration, error) {
	var usage syscall.Rusage
	err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()), err
}
