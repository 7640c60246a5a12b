package cli

import (
	"errors"
	"time"

	str2duration "github.com/xhit/go-str2duration/v2"
)

// Duration is a flag's value that takes days and weeks too, and no negative time.
type Duration time.Duration

// Set implements pflag.Value.
func (d *Duration) Set(text string) error {
	value, err := str2duration.ParseDuration(text)
	if err != nil || value < 0 || value > 0 && value < time.Microsecond {
		return errors.New("give a time with its unit, such as 90s, 12h or 7d")
	}
	*d = Duration(value)
	return nil
}

func (d *Duration) String() string { return str2duration.String(time.Duration(*d)) }

// Type implements pflag.Value.
func (*Duration) Type() string { return "duration" }
