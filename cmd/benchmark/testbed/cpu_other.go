//go:build !unix

package testbed

import (
	"errors"
	"time"
)

// CPUTime is known only on Unix.
func CPUTime() (time.Duration, error) { return 0, errors.New("this system does not report CPU time") }
