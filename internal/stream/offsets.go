package stream

import (
	"context"
	"maps"
	"reflect"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"coppice/internal/group"
	"coppice/internal/output"
)

// offsetInterval is the time between commits of the group's offsets, and the most that one may take.
const offsetInterval = time.Second

// offsetCommitter copies the committed input positions to the consumer group, for lag tools.
// Recovery never reads them, so a failure is only tried again.
type offsetCommitter struct {
	*Processor
	committed output.Positions
}

// run commits until the shards have all returned.
func (c *offsetCommitter) run(ctx context.Context, shards *errgroup.Group) {
	done := make(chan struct{})
	go func() {
		_ = shards.Wait() // the caller asks again
		close(done)
	}()
	for {
		select {
		case <-time.After(offsetInterval):
			c.commitLast(ctx)
		case <-done:
			return
		}
	}
}

// commitLast commits the positions of the last epochs, if they have moved.
func (c *offsetCommitter) commitLast(ctx context.Context) {
	positions := output.Positions{}
	for _, status := range c.Statuses() {
		for topic, offsets := range status.Summary.Input {
			if status.Role != group.Active || !slices.Contains(c.config.Inputs, topic) {
				continue
			}
			if positions[topic] == nil {
				positions[topic] = map[int]int64{}
			}
			maps.Copy(positions[topic], offsets)
		}
	}
	if len(positions) == 0 || reflect.DeepEqual(positions, c.committed) {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, offsetInterval)
	defer cancel()
	if c.member.Load().Commit(ctx, positions) == nil {
		c.committed = positions
	}
}
