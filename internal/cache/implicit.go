package cache

import (
	"context"
	"errors"

	"github.com/redis/go-redis/v9"
)

// FillImplicit caches answers that were computed at epoch, afresh or beside those that are there.
// It returns ErrStale if Redis is at another epoch.
func (m *Mirror) FillImplicit(ctx context.Context, epoch uint64, answers map[string]string, afresh bool) error {
	args := append(make([]any, 0, 2+2*len(answers)), epoch, afresh)
	for vertex, answer := range answers {
		args = append(args, vertex, answer)
	}
	return m.write(ctx, "cache implicit colours", fillScript, args...)
}

// Contents is all that Redis holds of a shard at one moment. Epoch is "" if it holds none.
type Contents struct {
	Epoch             string
	Colours, Implicit map[string]string
}

// Read returns the three public keys, as any client would read them. It keeps Redis busy for as
// long as it takes to copy them, so it is for audits.
func (m *Mirror) Read(ctx context.Context) (Contents, error) {
	ctx, cancel := context.WithTimeout(ctx, readTimeout)
	defer cancel()
	tx := m.client.redis.TxPipeline()
	colours, implicit, epoch := tx.HGetAll(ctx, m.keys[0]), tx.HGetAll(ctx, m.keys[1]), tx.Get(ctx, m.epochKey)
	if _, err := tx.Exec(ctx); err != nil && !errors.Is(err, redis.Nil) {
		return Contents{}, m.client.explain("read the colours", err)
	}
	return Contents{epoch.Val(), colours.Val(), implicit.Val()}, nil
}
