package stream

import (
	"context"
	"fmt"
	"time"
)

// committer publishes closed epochs, one at a time, and then lets the rest of the shard know.
type committer struct {
	*Shard
	publisher *publisher
	// ends are those of the last committed epoch.
	ends    Ends
	rejects rejectLog
}

// run commits until closed is closed, and returns each buffer to spare. After any failure the
// state in memory is ahead of Kafka for good, so there is no going on.
func (c *committer) run(ctx context.Context, closed <-chan *epoch, spare chan<- *epoch, mirror *mirror) error {
	for e := range closed {
		e.summary.Ends = c.ends
		if err := c.publisher.publish(ctx, e); err != nil {
			return fmt.Errorf("publishing epoch %d: %w", e.summary.Epoch, err)
		}
		c.ends = e.summary.Ends
		c.announce(e)
		if err := mirror.offer(ctx, e); err != nil {
			return err
		}
		e.reset()
		spare <- e
	}
	return nil
}

func (c *committer) announce(e *epoch) {
	e.report.Shard, e.report.Committed = c.config.Shard, time.Now()
	if c.config.OnEpoch != nil {
		c.config.OnEpoch(e.report)
	}
	rejecting := c.rejects.note(c.config, e)
	c.status.update(func(status *Status) {
		status.Summary, status.Rejecting = e.summary, rejecting
		c.committed.Store(e.summary.Epoch) // together, so that neither is seen ahead of the other
	})
	e.receipt.commit(e.summary)
	c.recent.note(c.Status(), &e.rejects, e.report.Committed)
}
