package client

import (
	"context"
	"errors"
	"fmt"

	"coppice/internal/cache"
)

// Colours reads, in one atomic step, the colour of each vertex that has an edge (with --split graph,
// of each vertex). Neighbours differ. Call [Client.Sync] first: Redis may be behind the events.
func (c *Client) Colours(ctx context.Context, vertices ...string) (map[string]int, error) {
	ctx, done := c.whileOpen(ctx)
	defer done()
	l, seen, err := c.look(ctx, vertices, false)
	if err != nil {
		return nil, c.explain(err)
	}
	colours, byShard := make(map[string]int, len(vertices)), make([]string, len(seen))
	for i, vertex := range vertices {
		for shard := range seen {
			byShard[shard] = seen[shard].Colours[i]
		}
		if l != nil && l.exists(byShard) {
			if colours[vertex], err = l.colour(vertex, byShard); err != nil {
				return nil, fmt.Errorf("vertex %q: %w", vertex, err)
			}
		}
	}
	return colours, nil
}

// look reads some vertices in every shard. It sees no shard if there is no epoch yet, or no vertex to read.
func (c *Client) look(ctx context.Context, vertices []string, implicit bool) (l *layout, seen []cache.Sighting, err error) {
	if c.redis == nil {
		return nil, nil, errNoRedis
	}
	if len(vertices) == 0 {
		return nil, nil, ctx.Err()
	}
	l = c.known.Load()
	for poll := newPoll(); ; l = nil {
		if l == nil {
			if l, err = c.findLayout(ctx); errors.Is(err, errNoDeployment) { // unless it is just starting
				if err = poll.retry(ctx, err); err == nil {
					continue
				}
			}
			if l == nil {
				return nil, nil, err
			}
		}
		if seen, err = c.redis.Lookup(ctx, c.mirrors(l), vertices, implicit); err != nil {
			return nil, nil, err
		}
		doubt, err := c.doubt(ctx, l, seen)
		if doubt == nil {
			return l, seen, err
		}
		if err := poll.retry(ctx, doubt); err != nil {
			return nil, nil, err
		}
	}
}

func (c *Client) mirrors(l *layout) []*cache.Mirror {
	mirrors := make([]*cache.Mirror, l.shards)
	for shard := range mirrors {
		mirrors[shard] = c.redis.Shard(c.name, shard, l.shards)
	}
	return mirrors
}
