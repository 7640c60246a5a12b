package event

import (
	"fmt"
	"time"
)

// DefaultMaxFuture allows for clocks that are a little off.
const DefaultMaxFuture = time.Hour

// A Horizon refuses events from the future. Under a window, one of them would expire every edge,
// and make all later events too old. It is not safe for concurrent use.
type Horizon struct {
	// MaxFuture is how far an event may be ahead of this machine's clock.
	MaxFuture time.Duration
	// Window is the window's length, or 0 if that is not known.
	Window time.Duration
	// latest is the limit as last worked out, which spares most events a look at the clock.
	latest int64
}

// Check returns an error if any of the events is too far ahead.
func (h *Horizon) Check(events []Event) error {
	for _, e := range events {
		if e.Time <= h.latest {
			continue
		}
		if h.latest = time.Now().Add(h.MaxFuture).UnixMicro(); e.Time > h.latest {
			return fmt.Errorf("the time %s is in the future by more than %v, the limit that --max-future sets", AppendTime(nil, e.Time), h.MaxFuture)
		}
	}
	return nil
}
