package cache

import (
	"context"
	"errors"

	"github.com/redis/go-redis/v9"
)

// Contents is all that Redis holds of a shard at one moment. Epoch is "" if it holds none.
type Contents struct {
	Epoch             string
	Colours, Implicit map[string]string
}

// CachedVertices returns at most about limit vertices whose implicit colours are cached. It gives
// what it has at the first fault: the ACL need not allow it.
func (m *Mirror) CachedVertices(ctx context.Context, limit int) (vertices []string) {
	ctx, cancel := context.WithTimeout(ctx, m.client.timeout)
	defer cancel()
	isAnswer := false // vertices and their answers come in turn
	for text := range m.client.redis.HScan(ctx, m.keys[1], 0, "", stageEntries).Iterator().Vals(ctx) {
		if len(vertices) >= limit {
			break
		}
		if !isAnswer {
			vertices = append(vertices, text)
		}
		isAnswer = !isAnswer
	}
	return vertices
}

// Read returns the three public keys, as any client would read them. It keeps Redis busy for as
// long as it takes to copy them, so it is for audits.
func (m *Mirror) Read(ctx context.Context) (Contents, error) {
	ctx, cancel := context.WithTimeout(ctx, readTimeout)
	defer cancel()
	contents, err := m.readThrough(ctx, m.client.redis.TxPipeline())
	if redis.IsExecAbortError(err) || redis.IsOOMError(err) {
		// A full Redis refuses transactions, but then also the writes that one would keep out.
		contents, err = m.readThrough(ctx, m.client.redis.Pipeline())
	}
	if err != nil {
		return Contents{}, m.client.explain("read the colours", err)
	}
	return contents, nil
}

func (m *Mirror) readThrough(ctx context.Context, pipe redis.Pipeliner) (Contents, error) {
	colours, implicit, epoch := pipe.HGetAll(ctx, m.keys[0]), pipe.HGetAll(ctx, m.keys[1]), pipe.Get(ctx, m.epochKey)
	if _, err := pipe.Exec(ctx); err != nil && !errors.Is(err, redis.Nil) {
		return Contents{}, err
	}
	return Contents{epoch.Val(), colours.Val(), implicit.Val()}, nil
}
