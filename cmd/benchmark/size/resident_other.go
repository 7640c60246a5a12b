//go:build !unix

package size

import (
	"errors"
	"os"
)

func peakResident(*os.ProcessState) (bytes int64, err error) {
	return 0, errors.New("measuring peak memory needs a Unix system")
}
