//go:build !unix

package testbed

import (
	"errors"
	"os"
)

// PeakResident returns the most memory that a finished process has held.
func PeakResident(*os.ProcessState) (bytes int64, err error) {
	return 0, errors.New("measuring peak memory needs a Unix system")
}
