//go:build unix

package testbed

import (
	"os"
	"runtime"
	"syscall"
)

// PeakResident returns the most memory that a finished process has held.
func PeakResident(process *os.ProcessState) (bytes int64, err error) {
	peak := int64(process.SysUsage().(*syscall.Rusage).Maxrss) //nolint:unconvert // 32 bits on some systems
	if runtime.GOOS == "darwin" {
		return peak, nil
	}
	return peak * 1024, nil
}
