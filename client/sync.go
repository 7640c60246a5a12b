package client

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"coppice/internal/cache"
	"coppice/internal/kafka"
	"coppice/internal/output"
)

// fetchWait is how long a broker may hold a fetch that it has nothing for.
const fetchWait = 500 * time.Millisecond

// Sync waits, through restarts and outages, until Redis reflects all that this client has sent. If
// ctx ends first, the error says what was missing.
func (c *Client) Sync(ctx context.Context) error {
	ctx, done := c.whileOpen(ctx)
	defer done()
	return c.explain(c.sync(ctx))
}

func (c *Client) sync(ctx context.Context) error {
	if c.redis == nil {
		return errNoRedis
	}
	sent, err := c.sender.sent(ctx)
	if len(sent.ends) == 0 {
		return err
	}
	l := c.known.Load()
	for shard := 0; l == nil || shard < l.shards; shard++ {
		if l == nil {
			if l, err = c.awaitLayout(ctx); err != nil {
				return err
			}
		}
		own := written{sent.topic, maps.Clone(sent.ends)}
		if maps.DeleteFunc(own.ends, func(p int, _ int64) bool { return !l.reads(shard, p) }); len(own.ends) == 0 {
			continue
		}
		summary, err := c.awaitPublished(ctx, l, shard, own)
		if err == nil {
			err = c.awaitMirrored(ctx, l, shard, summary)
		}
		if errors.Is(err, errStartedAgain) {
			l, shard = nil, -1
			continue
		}
		if err != nil {
			return fmt.Errorf("shard %d: %w", shard, err)
		}
		c.noteSynced(shard, summary)
	}
	return nil
}

// errStartedAgain means that the deployment was reset since its layout was found.
var errStartedAgain = errors.New("the deployment was started again")

// awaitPublished returns a shard's summary that covers the input up to some offsets.
func (c *Client) awaitPublished(ctx context.Context, l *layout, shard int, sent written) (*output.Summary, error) {
	p := c.partition(output.Epochs, shard)
	summary, next, err := c.lastSummary(ctx, shard)
	for err == nil {
		if summary != nil && *layoutOf(summary) != *l {
			return nil, errStartedAgain
		}
		missing := unpublished(summary, sent)
		if missing == "" {
			return summary, nil
		}
		var chunk kafka.Chunk
		if chunk, err = c.kafka.Fetch(ctx, p, next, fetchWait); err != nil {
			err = fmt.Errorf("%s: %w", missing, err)
		} else if next = chunk.Next; len(chunk.Records) > 0 {
			summary, err = parseSummary(p, &chunk.Records[len(chunk.Records)-1])
		}
	}
	if isGone(err) {
		return nil, errStartedAgain
	}
	return nil, err
}

// unpublished says what a summary lacks of the events sent, or returns "".
func unpublished(summary *output.Summary, sent written) string {
	topic := sent.topic.Name
	if summary == nil {
		return "it has published no epoch, so check that a processor runs"
	}
	if summary.Replaced(topic, sent.topic.ID) { // so its offsets say nothing of these events
		return fmt.Sprintf("%s was recreated, and the processor has not read the one that the events went to", topic)
	}
	for _, p := range slices.Sorted(maps.Keys(sent.ends)) {
		switch read := summary.Input[topic][p]; {
		case read >= sent.ends[p]:
		case len(summary.Inputs) > 0 && !slices.Contains(summary.Inputs, topic):
			return fmt.Sprintf("the processor reads %v, and not %s", summary.Inputs, topic)
		default:
			return fmt.Sprintf("the processor is stopped or behind: it has read partition %d of %s up to offset %d of %d", p, topic, read, sent.ends[p])
		}
	}
	return ""
}

// awaitMirrored waits until Redis holds an epoch, or a later one that Kafka has too. Any other is
// left from an earlier deployment.
func (c *Client) awaitMirrored(ctx context.Context, l *layout, shard int, summary *output.Summary) error {
	redis, state := c.redis.Shard(c.name, shard, l.shards), "Redis has not answered"
	later := uint64(math.MaxUint64) // the least such epoch seen, as a busy Redis can stay ahead of Kafka's readers
	for poll := newPoll(); ; {
		epoch, err := redis.OwnEpoch(ctx, summary.Topics)
		switch {
		case errors.Is(err, cache.ErrRefused):
			return err
		case err == nil && epoch == summary.Epoch:
			return nil
		case err == nil && epoch > summary.Epoch:
			last, _, err := c.lastSummary(ctx, shard)
			switch later = min(later, epoch); {
			case last != nil && last.Epoch >= later:
				return nil
			case last != nil:
				state = fmt.Sprintf("Redis is at epoch %d, and Kafka has only %d; check that the processor writes to this Redis", epoch, last.Epoch)
			case isGone(err):
				return errStartedAgain
			case err != nil && ctx.Err() == nil:
				return err
			}
		case err == nil:
			state = fmt.Sprintf("Redis is at epoch %d; check that the processor writes to this one", epoch)
		case ctx.Err() == nil && !errors.Is(err, context.DeadlineExceeded):
			state = err.Error()
		}
		if err := poll.wait(ctx); err != nil {
			return fmt.Errorf("epoch %d has the events, but is not in Redis (%s): %w", summary.Epoch, state, err)
		}
	}
}

// isGone reports whether err shows a topic to be deleted, recreated or cut.
func isGone(err error) bool {
	return errors.Is(err, kafka.ErrTopicGone) || errors.As(err, new(*kafka.OutOfRangeError))
}
