package group

import (
	"context"
	"reflect"
	"sync"
	"time"
)

// offsetInterval is the time between commits of the group's offsets, and the most that one may take.
const offsetInterval = time.Second

// KeepOffsets copies input positions to the group's offsets whenever they have moved, and a last
// time when stop is called. They are for lag tools and never read back, so a failure is only tried again.
func (m *Member) KeepOffsets(ctx context.Context, positions func() map[string]map[int]int64) (stop func()) {
	stopping := make(chan struct{})
	var keeping sync.WaitGroup
	keeping.Go(func() {
		var committed map[string]map[int]int64
		for last := false; !last; {
			select {
			case <-time.After(offsetInterval):
			case <-stopping:
				last = true
			}
			if now := positions(); len(now) > 0 && !reflect.DeepEqual(now, committed) && m.commitInTime(ctx, now) == nil {
				committed = now
			}
		}
	})
	return func() {
		close(stopping)
		keeping.Wait()
	}
}

func (m *Member) commitInTime(ctx context.Context, positions map[string]map[int]int64) error {
	ctx, cancel := context.WithTimeout(ctx, offsetInterval)
	defer cancel()
	return m.group.Commit(ctx, positions)
}
