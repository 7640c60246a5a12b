package stream

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"sync/atomic"
	"time"

	"github.com/cenkalti/backoff/v4"

	"coppice/internal/cache"
	"coppice/internal/kafka"
	"coppice/internal/state"
)

const (
	// redisCheckInterval is the time between checks that Redis still holds what it was given.
	redisCheckInterval = time.Second
	// maxRepairInterval is the longest wait between two attempts to repair Redis.
	maxRepairInterval = 2 * time.Second
	// redisPatience is how long a run with UntilEnd waits for a Redis that has never taken a write.
	redisPatience = 20 * time.Second
)

// mirror keeps Redis at a committed epoch. It copies the state there once, and then follows the
// committer's deltas. After any fault it starts over, and meanwhile the stream goes on without it.
type mirror struct {
	*Shard
	// confirm fails if the shard has passed to another process. Kafka decides that: Redis can
	// forget its owner, or be restored to an earlier one.
	confirm func(context.Context) error
	// committedAll is closed after the last delta has been offered.
	committedAll chan struct{}
	subscription atomic.Pointer[subscription]

	// stepsPerAnswer is what the last review cost, and so whether the next is worth starting.
	stepsPerAnswer int
	everReached    bool
	// abandoned is set if run gave up on Redis. The other stages still finish.
	abandoned error
}

// offer passes a committed epoch on, if the mirror is following. It waits while the queue is full.
func (m *mirror) offer(ctx context.Context, e *epoch) error {
	sub := m.subscription.Load()
	if sub == nil || e.summary.Epoch <= sub.after {
		return nil
	}
	return sub.add(ctx, e)
}

// run returns nil once Redis holds the last epoch. If Redis is failing by then, only a run with
// UntilEnd waits for it, and only until stop ends.
func (m *mirror) run(ctx, stop context.Context) error {
	retry := backoff.NewExponentialBackOff(
		backoff.WithInitialInterval(50*time.Millisecond),
		backoff.WithMaxInterval(maxRepairInterval),
		backoff.WithMaxElapsedTime(0))
	giveUp := m.committedAll
	if m.config.UntilEnd {
		giveUp = nil
	}
	var fault error
	for began := time.Now(); ; {
		fault = m.attempt(ctx, fault)
		if fault == nil || errors.Is(fault, kafka.ErrFenced) || ctx.Err() != nil {
			return fault
		}
		if first := m.report(fault); first {
			retry.Reset()
		}
		if m.config.UntilEnd && !m.everReached && time.Since(began) > redisPatience && isClosed(m.committedAll) {
			m.abandoned = fmt.Errorf("all input is published, but none of it is in Redis, so check --redis: %w", fault)
			return nil
		}
		select {
		case <-time.After(retry.NextBackOff()):
		case <-giveUp:
			return nil
		case <-stop.Done():
			return nil
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// attempt claims Redis, repairs it, and follows the committer until the end or a fault.
func (m *mirror) attempt(ctx context.Context, lastFault error) error {
	if err := m.claim(ctx, errors.Is(lastFault, cache.ErrReplaced)); err != nil {
		return err
	}
	sub := newSubscription()
	defer close(sub.cancelled)
	defer m.subscription.Store(nil)

	var colours iter.Seq2[[]byte, uint32]
	summary, err := m.read(ctx, func(machine *state.Machine, epoch uint64) {
		colours, sub.after = machine.FrozenColours(), epoch
		m.subscription.Store(sub)
	})
	if err != nil {
		return err
	}
	if err := m.redis.Replace(ctx, summary.Epoch, colours); err != nil {
		return err
	}
	m.implicit.moveTo(cache.Delta{To: summary.Epoch})
	m.reached(summary.Epoch)
	return m.follow(ctx, sub, summary.Vertices)
}

// claim makes Redis refuse every other writer. Asking Kafka afterwards means that a successor's
// claim, if there is one, comes later than this; asking before leaves a known claim in peace.
func (m *mirror) claim(ctx context.Context, contested bool) error {
	if err := m.owned(ctx); err != nil {
		return err
	}
	if contested {
		if err := m.confirm(ctx); err != nil {
			return err
		}
	}
	if err := m.redis.Claim(ctx); err != nil {
		return err
	}
	return m.confirm(ctx)
}

func (m *mirror) follow(ctx context.Context, sub *subscription, vertices int) error {
	epoch := sub.after
	var next unmirrored
	catchUp := func() error {
		err := m.implicit.write(ctx, m.redis)
		if sub.take(&next); err != nil || next.epochs == 0 {
			return err
		}
		begun, delta := time.Now(), next.delta(epoch)
		m.review(ctx, &delta, &next)
		if err := m.redis.Apply(ctx, delta); err != nil {
			return err
		}
		epoch, vertices = delta.To, next.vertices
		m.implicit.moveTo(delta)
		if m.config.OnMirror != nil {
			m.config.OnMirror(MirrorReport{m.config.Shard, epoch, begun, time.Now()})
		}
		m.reached(epoch)
		return m.implicit.write(ctx, m.redis)
	}
	ticker := time.NewTicker(redisCheckInterval)
	defer ticker.Stop()
	for {
		var err error
		select {
		case <-sub.added:
			err = catchUp()
		case <-m.implicit.wanted:
			err = catchUp()
		case <-ticker.C:
			if err = catchUp(); err == nil {
				err = m.redis.Check(ctx, epoch, vertices)
			}
		case <-m.committedAll:
			return catchUp()
		case <-ctx.Done():
			err = ctx.Err()
		}
		if err != nil {
			return err
		}
	}
}

// reached records that Redis holds an epoch.
func (m *mirror) reached(epoch uint64) {
	var before error
	m.everReached = true
	m.status.update(func(status *Status) {
		before = status.RedisFault
		status.Ready, status.RedisEpoch, status.RedisFault = true, epoch, nil
	})
	if before != nil {
		m.config.Log.Info("Redis is repaired", "epoch", epoch)
	}
}

// report records a fault, and logs it if it is the first since Redis was last right.
func (m *mirror) report(fault error) (first bool) {
	m.status.update(func(status *Status) {
		first = status.RedisFault == nil
		status.Ready, status.RedisFault = true, fault
		status.RedisFaults++
	})
	if first {
		m.config.Log.Warn("Redis is behind until it can be repaired; the topics are not affected", "why", fault)
	}
	return first
}
