package client

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"coppice/internal/cache"
	"coppice/internal/kafka"
	"coppice/internal/output"
)

// fetchWait is how long a broker may hold a fetch that it has nothing for.
const fetchWait = 500 * time.Millisecond

// Sync returns once Redis reflects every event that this client had sent when it was called, so
// that Colours takes them into account. It waits through restarts and outages. If ctx ends first,
// the error says what was missing.
func (c *Client) Sync(ctx context.Context) error {
	ctx, done := c.whileOpen(ctx)
	defer done()
	return c.closedOr(c.sync(ctx))
}

func (c *Client) sync(ctx context.Context) error {
	if c.redis == nil {
		return errNoRedis
	}
	sent, err := c.sender.sent(ctx)
	if len(sent) == 0 {
		return err
	}
	l := c.known.Load()
	for shard := 0; l == nil || shard < l.shards; shard++ {
		if l == nil {
			if l, err = c.awaitLayout(ctx); err != nil {
				return err
			}
		}
		own := maps.Clone(sent)
		if maps.DeleteFunc(own, func(p int, _ int64) bool { return !l.reads(shard, p) }); len(own) == 0 {
			continue
		}
		summary, err := c.awaitPublished(ctx, l, shard, own)
		if errors.Is(err, errStartedAgain) {
			l, shard = nil, -1
			continue
		}
		if err == nil {
			err = awaitMirrored(ctx, c.redis.Shard(c.name, shard, l.shards), summary)
		}
		if err != nil {
			return fmt.Errorf("shard %d: %w", shard, err)
		}
	}
	return nil
}

// errStartedAgain means that the deployment was reset since its layout was found.
var errStartedAgain = errors.New("the deployment was started again")

// awaitPublished returns a shard's summary that covers the input up to some offsets.
func (c *Client) awaitPublished(ctx context.Context, l *layout, shard int, sent map[int]int64) (*output.Summary, error) {
	p := c.partition(output.Epochs, shard)
	summary, next, err := c.lastSummary(ctx, shard)
	for err == nil {
		if summary != nil && *layoutOf(summary) != *l {
			return nil, errStartedAgain
		}
		missing := c.unpublished(summary, sent)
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
func (c *Client) unpublished(summary *output.Summary, sent map[int]int64) string {
	topic := c.sender.input.name
	if summary == nil {
		return "it has published no epoch, so check that a processor runs"
	}
	for _, p := range slices.Sorted(maps.Keys(sent)) {
		switch read := summary.Input[topic][p]; {
		case read >= sent[p]:
		case len(summary.Inputs) > 0 && !slices.Contains(summary.Inputs, topic):
			return fmt.Sprintf("the processor reads %v, and not %s", summary.Inputs, topic)
		default:
			return fmt.Sprintf("the processor is stopped or behind: it has read partition %d of %s up to offset %d of %d", p, topic, read, sent[p])
		}
	}
	return ""
}

// awaitMirrored waits until Redis holds an epoch, or a later one.
func awaitMirrored(ctx context.Context, redis *cache.Mirror, summary *output.Summary) error {
	state := "Redis has not answered"
	for poll := newPoll(); ; {
		epoch, err := redis.OwnEpoch(ctx, summary.Topics)
		switch {
		case errors.Is(err, cache.ErrRefused):
			return err
		case err == nil && epoch >= summary.Epoch:
			return nil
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
