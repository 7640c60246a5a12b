//go:build unix

package size

import (
	"os"
	"runtime"
	"syscall"
)

func peakResident(process *os.ProcessState) (bytes int64, err error) {
	peak := int64(process.SysUsage().(*syscall.Rusage).Maxrss) //nolint:unconvert // 32 bits on some systems
	if runtime.GOOS == "darwin" {
		return peak, nil
	}
	return peak * 1024, nil
}
