package client

import (
	"context"
	"iter"
	"sync"

	"coppice/internal/output"
)

// Follow yields whole committed epochs from the start, in order within each shard, and waits for more.
// Only an error or a break ends it. Epochs that Kafka has compacted come as one, so the first may hold the entire graph.
func (c *Client) Follow(ctx context.Context) iter.Seq2[Epoch, error] { return c.FollowFrom(ctx, "") }

// FollowFrom is Follow after an [Epoch.Position], or with "" from the start.
func (c *Client) FollowFrom(ctx context.Context, position string) iter.Seq2[Epoch, error] {
	return func(yield func(Epoch, error) bool) {
		if err := c.follow(ctx, position, func(e Epoch) bool { return yield(e, nil) }); err != nil {
			yield(Epoch{}, c.explain(err))
		}
	}
}

// follow runs a follower for each shard. It returns nil if yield says stop, and leaves none running.
func (c *Client) follow(ctx context.Context, saved string, yield func(Epoch) bool) error {
	var running sync.WaitGroup
	defer running.Wait()
	ctx, stop := c.whileOpen(ctx)
	defer stop()
	at, err := c.locate(ctx, saved)
	if err != nil {
		return err
	}
	type step struct {
		epoch Epoch
		after cursor
		err   error
	}
	steps := make(chan step)
	report := func(s step) bool {
		select {
		case steps <- s:
			return true
		case <-ctx.Done():
			return false
		}
	}
	for shard, from := range at.Shards {
		f := c.newFollower(shard, from, at.Topics)
		running.Go(func() {
			if err := f.run(ctx, func(e Epoch, after cursor) bool { return report(step{epoch: e, after: after}) }); err != nil {
				report(step{err: err})
			}
		})
	}
	for ctx.Err() == nil {
		select {
		case s := <-steps:
			if s.err != nil {
				return s.err
			}
			at.Shards[s.epoch.Shard] = s.after
			if s.epoch.Position = at.String(); !yield(s.epoch) {
				return nil
			}
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

// locate checks a saved position against the topics, or without one, waits until they have an epoch.
func (c *Client) locate(ctx context.Context, saved string) (at position, err error) {
	if saved != "" {
		at, err = parsePosition(saved)
	} else if l, failed := c.awaitLayout(ctx); failed != nil {
		err = failed
	} else {
		at = position{Version: positionVersion, Shards: make([]cursor, l.shards)}
	}
	if err != nil {
		return at, err
	}
	topics, err := c.kafka.Describe(ctx, output.Topic(c.name, output.Epochs), output.Topic(c.name, output.Orientation), output.Topic(c.name, output.Colours))
	if saved != "" && isGone(err) {
		return at, lostf("%w", err)
	} else if err != nil {
		return at, err
	}
	ids := map[string]string{}
	for _, topic := range topics {
		ids[topic.Name] = topicID(topic)
	}
	if saved != "" {
		err = sameTopics(ids, at.Topics)
	}
	at.Topics = ids
	return at, err
}
