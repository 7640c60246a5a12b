package cache

import (
	"context"
	"strings"

	"github.com/redis/go-redis/v9"
)

// ARGV: an empty claim, and whether to remove the keys. It returns those that exist. Naming every
// key that there could be needs no right to scan, and no knowledge of the number of shards.
var sweepScript = redis.NewScript(prelude + `
local found = {}
for _, key in ipairs(KEYS) do
  if redis.call(ARGV[2] == '1' and 'UNLINK' or 'EXISTS', key) == 1 then found[#found + 1] = key end
end
return found`)

// Deployment is the keys of one name, under any number of shards.
type Deployment struct {
	whole *Mirror
}

// Deployment returns the keys of up to maxShards shards. topicIDs is as for Mirror.As.
func (c *Client) Deployment(name string, maxShards int, topicIDs map[string]string) Deployment {
	whole := c.Shard(name, 0, 1).As(topicIDs)
	for shard := range maxShards {
		keys := c.Shard(name, shard, maxShards).keys
		whole.keys = append(whole.keys, keys[:len(keys)-1]...) // all but the lease
	}
	return Deployment{whole}
}

// Keys lists those that exist, or returns ErrTaken if they are a live namesake's.
func (d Deployment) Keys(ctx context.Context) ([]string, error) {
	return d.sweep(ctx, "list the keys", false)
}

// Remove removes them in one step, or returns ErrTaken if they are a live namesake's.
func (d Deployment) Remove(ctx context.Context) error {
	_, err := d.sweep(ctx, "remove the keys", true)
	return err
}

func (d Deployment) sweep(ctx context.Context, op string, remove bool) ([]string, error) {
	m := d.whole
	answer := m.client.run(ctx, sweepScript, m.keys, []any{m.caller(""), remove})
	if status, _ := answer.Val().(string); strings.HasPrefix(status, statusTaken) {
		return nil, m.client.explain(op, ErrTaken)
	}
	keys, err := answer.StringSlice()
	return keys, m.client.explain(op, err)
}
