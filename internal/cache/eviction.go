package cache

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/redis/go-redis/v9"
)

// EvictingPolicy returns the maxmemory-policy of the server that has the keys, if it can take them,
// and otherwise "". No key expires, so only an allkeys policy can. It asks INFO, which hosted
// servers keep when they take CONFIG away. ErrRefused means that it may not.
func (m *Mirror) EvictingPolicy(ctx context.Context) (string, error) {
	const op = "read the eviction policy"
	ctx, cancel := context.WithTimeout(ctx, m.client.timeout)
	defer cancel()
	server := m.client.redis
	if cluster, ok := server.(*redis.ClusterClient); ok {
		master, err := cluster.MasterForKey(ctx, m.epochKey)
		if err != nil {
			return "", m.client.explain(op, err)
		}
		server = master
	}
	info := server.InfoMap(ctx, "memory")
	if err := info.Err(); errors.As(err, new(redis.Error)) && strings.Contains(err.Error(), "unknown command") {
		return "", m.client.explain(op, fmt.Errorf("%w: it has no INFO", ErrRefused))
	} else if err != nil {
		return "", m.client.explain(op, err)
	}
	if policy := info.Item("Memory", "maxmemory_policy"); strings.HasPrefix(policy, "allkeys-") {
		return policy, nil
	}
	return "", nil
}
