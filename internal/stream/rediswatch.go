package stream

import (
	"context"
	"errors"
	"fmt"
	"time"

	"coppice/internal/cache"
	"coppice/internal/output"
)

// The kinds of warning about Redis.
const (
	redisEvicts    = "redis-evicts"
	redisKeysTaken = "redis-keys-taken"
)

// policyInterval is the time between looks at Redis's eviction policy.
const policyInterval = 10 * time.Second

// policyWatch is what the mirror remembers of those looks.
type policyWatch struct {
	next time.Time
	// refused ends them, since each would add to Redis's log of denials.
	refused bool
}

// checkPolicy raises or clears the warning of eviction, if a look is due.
func (m *mirror) checkPolicy(ctx context.Context) {
	if m.policy.refused || time.Now().Before(m.policy.next) {
		return
	}
	m.policy.next = time.Now().Add(policyInterval)
	switch policy, err := m.redis.EvictingPolicy(ctx); {
	case errors.Is(err, cache.ErrRefused):
		m.policy.refused = true
		m.config.Log.Info("cannot read Redis's eviction policy, so it goes unchecked; that takes the right +info")
	case err != nil: // an outage has its own signs
	case policy == "":
		m.board.warnings.Clear(redisEvicts, "")
	default:
		m.board.warnings.Raise(output.Warning{
			Kind:    redisEvicts,
			Problem: fmt.Sprintf("Redis has maxmemory-policy %s, so when it is full it may evict the colours, and readers find none until the repair", policy),
			Remedy:  "set maxmemory-policy to noeviction, or to a volatile policy",
		})
	}
}

// noteNamesake raises or clears the warning of another deployment, by the outcome of a claim.
func (m *mirror) noteNamesake(claimed error) {
	if claimed == nil {
		m.board.warnings.Clear(redisKeysTaken, "")
	} else if errors.Is(claimed, cache.ErrTaken) {
		m.board.warnings.Raise(output.Warning{
			Kind: redisKeysTaken, Grave: true,
			Problem: fmt.Sprintf("another deployment named %s, on other Kafka topics, is using this Redis, so the keys there are left alone and describe its graph", m.config.Name),
			Remedy:  fmt.Sprintf("give this one another --name, or another server or database in --redis; or stop the other, and this one takes the keys about %v later", cache.LeaseTime),
		})
	}
}
