package cache

import (
	"context"
	"slices"

	"github.com/redis/go-redis/v9"
)

// bulkArguments is the size from which a delta is worth a transaction's further round trips. Taking
// the arguments through Lua nearly doubles what they cost Redis.
const bulkArguments = 4000

// lists are a delta as the arguments of four commands.
type lists struct{ dropped, answered, gone, coloured []any }

// applyInBulk does what applyScript does, in a transaction that WATCH ties to the same checks. It
// reports whether it is sure to have done so. If not, the script does it or names the fault.
func (m *Mirror) applyInBulk(ctx context.Context, d Delta, l lists) bool {
	claim, err := m.currentClaim()
	if err != nil || m.client.noTransactions.Load() {
		return false
	}
	ctx, cancel := m.client.deadline(ctx, len(l.dropped)+len(l.answered)+len(l.gone)+len(l.coloured))
	defer cancel()
	colours, implicit := m.keys[0], m.keys[1]
	// If MULTI alone were refused, the commands after it would run one by one.
	_, err = m.client.redis.TxPipelined(ctx, func(p redis.Pipeliner) error { return p.Exists(ctx, m.epochKey).Err() })
	if err == nil {
		err = m.client.redis.Watch(ctx, func(tx *redis.Tx) error {
			status := checkScript.Run(ctx, tx, m.keys, m.caller(claim), d.From, d.Vertices).Val()
			if kind := tx.Type(ctx, implicit).Val(); status != statusDone || kind != "hash" && kind != "none" {
				return ErrStale
			}
			_, err := tx.TxPipelined(ctx, func(p redis.Pipeliner) error {
				queue := func(command, key string, args []any) {
					if len(args) > 0 {
						p.Do(ctx, slices.Concat([]any{command, key}, args)...)
					}
				}
				queue("hdel", implicit, l.dropped)
				queue("hset", implicit, l.answered)
				queue("hdel", colours, l.gone)
				queue("hset", colours, l.coloured)
				return p.Process(ctx, sentOnce{redis.NewCmd(ctx, "set", m.epochKey, d.To)})
			})
			return err
		}, colours, implicit, m.epochKey, m.ownerKey)
	}
	if err != nil && refusal(err) != "" {
		m.client.noTransactions.Store(true)
	}
	return err == nil
}

// sentOnce keeps go-redis from repeating a transaction, which it would do without the WATCH.
type sentOnce struct{ *redis.Cmd }

func (sentOnce) NoRetry() bool { return true }
