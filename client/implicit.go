package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"coppice/internal/cache"
)

// ImplicitColours is Colours for the colouring with a digit for each forest. What Redis has not
// cached comes over HTTP, from the same epoch.
func (c *Client) ImplicitColours(ctx context.Context, vertices ...string) (map[string]string, error) {
	ctx, done := c.whileOpen(ctx)
	defer done()
	l, seen, err := c.look(ctx, vertices, true)
	for shard := 0; shard < len(seen) && err == nil; shard++ {
		seen[shard].Implicit, err = c.fillMisses(ctx, l, shard, vertices, seen[shard])
	}
	if err != nil {
		return nil, c.explain(err)
	}
	colours, byShard := make(map[string]string, len(vertices)), make([]string, len(seen))
	for i, vertex := range vertices {
		for shard := range seen {
			byShard[shard] = seen[shard].Implicit[i]
		}
		if l != nil && l.exists(byShard) {
			colours[vertex] = l.implicit(vertex, byShard)
		}
	}
	return colours, nil
}

// fillMisses returns one epoch's implicit colours in a shard, with "" for an absent vertex.
//
// If the epoch moves while it asks for the misses, it looks again: the processor has cached them
// meanwhile. Every other time it asks for all vertices, which settles it if they fit in one query.
func (c *Client) fillMisses(ctx context.Context, l *layout, shard int, vertices []string, seen cache.Sighting) ([]string, error) {
	for poll, askAll := newPoll(), false; ; askAll = !askAll {
		var misses []string
		for i, vertex := range vertices {
			if l.colours(shard, vertex, seen.Colours[i]) && seen.Implicit[i] == "" {
				misses = append(misses, vertex)
			}
		}
		if len(misses) == 0 {
			return seen.Implicit, nil
		}
		if c.api == nil {
			return nil, fmt.Errorf("the implicit colour of %q is not cached in Redis, so this call needs Config.HTTP", misses[0])
		}
		if askAll {
			misses = vertices
			clear(seen.Implicit)
		}
		answers, err := c.api.implicit(ctx, shard, misses)
		if err != nil {
			return nil, err
		}
		for i, vertex := range vertices {
			if digits := answers.digits[vertex]; digits != "" {
				seen.Implicit[i] = digits
			}
		}
		if askAll && !answers.mixed {
			return seen.Implicit, nil
		}
		_, again, err := c.look(ctx, vertices, true)
		if len(again) != l.shards {
			return nil, cmp.Or(err, errStartedAgain)
		} else if err != nil {
			return nil, err
		}
		// Another owner may root its trees elsewhere, at the same epoch.
		if !askAll && !answers.mixed && answers.epoch == seen.Epoch && again[shard].Owner == seen.Owner {
			return seen.Implicit, nil
		}
		seen = again[shard]
		if err := poll.retry(ctx, errTooBusy); err != nil {
			return nil, err
		}
	}
}

var errTooBusy = errors.New("the graph changes faster than these implicit colours can be gathered: ask for at most 1,000, or raise the processor's --implicit-cache")
