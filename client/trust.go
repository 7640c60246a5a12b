package client

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"coppice/internal/cache"
	"coppice/internal/output"
)

// trust is what a client has learnt from Kafka, to hold Redis's answers against. While those agree
// with it, a read needs no request to Kafka.
type trust struct {
	mu sync.Mutex
	// writers names a layout, and the owners of its keys when Kafka last confirmed it. After a reset
	// the same keys may belong to another layout, but then also to other owners.
	writers string
	// synced has, by shard, the latest summary that Sync has waited for.
	synced map[int]*output.Summary
}

func (c *Client) noteSynced(shard int, s *output.Summary) {
	t := &c.trust
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.synced == nil {
		t.synced = map[int]*output.Summary{}
	}
	if was := t.synced[shard]; was == nil || !c.follows(was, s) {
		t.synced[shard] = s
	}
}

// forget drops a summary from before a reset.
func (t *trust) forget(shard int, s *output.Summary) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.synced[shard] == s {
		delete(t.synced, shard)
	}
}

// follows reports whether s is of the same deployment as another summary, and no older.
func (c *Client) follows(s, other *output.Summary) bool {
	epochs := output.Topic(c.name, output.Epochs)
	return s.Topics[epochs] == other.Topics[epochs] && s.Epoch >= other.Epoch
}

// doubt says why what Redis has shown cannot be given out yet, or returns nil.
func (c *Client) doubt(ctx context.Context, l *layout, seen []cache.Sighting) (doubt, err error) {
	doubt, err = c.doubtLayout(ctx, l, seen)
	for shard := 0; shard < len(seen) && doubt == nil && err == nil; shard++ {
		doubt, err = c.doubtShard(ctx, l, shard, seen[shard])
	}
	if isGone(err) || errors.Is(err, errNoDeployment) {
		return errStartedAgain, nil
	}
	return doubt, err
}

func (c *Client) doubtLayout(ctx context.Context, l *layout, seen []cache.Sighting) (doubt, err error) {
	writers := fmt.Sprint(*l)
	for _, s := range seen {
		writers += "," + s.Owner
	}
	c.trust.mu.Lock()
	confirmed := c.trust.writers == writers
	c.trust.mu.Unlock()
	if confirmed {
		return nil, nil
	}
	if now, err := c.findLayout(ctx); err != nil {
		return nil, err
	} else if now == nil || *now != *l {
		return errStartedAgain, nil
	}
	c.trust.mu.Lock()
	defer c.trust.mu.Unlock()
	c.trust.writers = writers
	return nil, nil
}

// doubtShard asks Kafka if Redis has no colours, or older ones than Sync has seen there. A flushed
// Redis, or a replica that was behind, would tell a scheduler that two jobs do not conflict.
func (c *Client) doubtShard(ctx context.Context, l *layout, shard int, seen cache.Sighting) (doubt, err error) {
	c.trust.mu.Lock()
	synced := c.trust.synced[shard]
	c.trust.mu.Unlock()
	behind := synced != nil && seen.Epoch < synced.Epoch
	if !seen.Empty && !behind {
		return nil, nil
	}
	last, _, err := c.lastSummary(ctx, shard)
	switch {
	case last == nil:
		return nil, err
	case *layoutOf(last) != *l:
		return errStartedAgain, nil
	case seen.Empty && last.ColouredVertices() > 0:
		return fmt.Errorf("shard %d has coloured %d vertices, and Redis has none of them: check that a processor runs, and writes to this Redis", shard, last.ColouredVertices()), nil
	case seen.Empty:
		return nil, nil
	case c.follows(last, synced):
		return fmt.Errorf("shard %d has gone back in Redis from epoch %d to %d: check that a processor runs, which repairs it", shard, synced.Epoch, seen.Epoch), nil
	}
	c.trust.forget(shard, synced)
	return nil, nil
}
