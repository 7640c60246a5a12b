package stream

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"time"

	"github.com/cenkalti/backoff/v4"

	"coppice/internal/cache"
	"coppice/internal/kafka"
	"coppice/internal/output"
)

const (
	// redisCheckInterval is the time between checks that Redis still holds what it was given.
	redisCheckInterval = time.Second
	// maxRepairInterval is the longest wait between two attempts to repair Redis.
	maxRepairInterval = 2 * time.Second
	// redisPatience is how long a run with UntilEnd waits for a Redis that has never taken a write.
	redisPatience = 20 * time.Second
)

// mirror is the stage that keeps Redis at a committed epoch. It copies the state there once, and
// then follows a backlog. After any fault it starts over, and meanwhile the stream goes on without it.
type mirror struct {
	config Config
	redis  *cache.Mirror
	live   *live
	board  *board
	// owned and confirm fail if the shard has passed to another process, by the word of the group
	// and of the transaction coordinator. Redis can forget its owner, or be restored to an earlier one.
	owned, confirm func(context.Context) error
	// applied is closed after the last epoch has been made.
	applied <-chan struct{}
	resumed uint64 // the epoch that recovery found

	at *output.Summary // of the epoch that Redis was last brought to, or nil
	// inherited lists the answers that the predecessor had cached, until this process caches them.
	inherited []string
	// abandoned is set if run gave up on Redis. The other stages still finish.
	abandoned error
	policy    policyWatch
}

// run returns nil once Redis holds the last epoch. If Redis is failing by then, only a run with
// UntilEnd waits for it, and only until stop ends.
func (m *mirror) run(ctx, stop context.Context) error {
	retry := backoff.NewExponentialBackOff(
		backoff.WithInitialInterval(50*time.Millisecond),
		backoff.WithMaxInterval(maxRepairInterval),
		backoff.WithMaxElapsedTime(0))
	giveUp := m.applied
	if m.config.UntilEnd {
		giveUp = nil
	}
	m.inherited = m.redis.CachedVertices(ctx, m.config.Cached)
	var fault error
	for began := time.Now(); ; {
		fault = m.attempt(ctx, fault)
		if fault == nil {
			m.redis.Leave(ctx)
		}
		if fault == nil || errors.Is(fault, kafka.ErrFenced) || ctx.Err() != nil {
			return fault
		}
		if first := m.report(fault); first {
			retry.Reset()
		}
		if m.config.UntilEnd && m.at == nil && time.Since(began) > redisPatience && isClosed(m.applied) {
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

// attempt claims Redis, repairs it, and follows the stream until the end or a fault.
func (m *mirror) attempt(ctx context.Context, lastFault error) error {
	if err := m.claim(ctx, errors.Is(lastFault, cache.ErrReplaced)); err != nil {
		return err
	}
	m.checkPolicy(ctx)
	backlog := newBacklog()
	defer backlog.abandon()
	defer m.live.backlog.Store(nil)

	var colours iter.Seq[output.Colour]
	var restored update
	summary, err := m.live.read(ctx, func(v *view) {
		colours, restored = v.SaveColours(), update{answers: v.AllAnswers(m.inherited), cached: v.Cached()}
		m.live.backlog.Store(backlog)
	})
	if err != nil {
		return err
	}
	// After a restart Redis is mostly right already, and then queries need not wait for its rewriting.
	if lastFault == nil && m.resumed > 0 && summary.Epoch == m.resumed && len(restored.answers) == 0 && m.redis.Check(ctx, summary.Epoch, summary.ColouredVertices()) == nil {
		m.reached(summary, 0)
	}
	if err := m.redis.Replace(ctx, summary.Epoch, colours); err != nil {
		return err
	}
	if len(restored.answers) > 0 {
		if err := m.redis.Apply(ctx, cache.Delta{From: summary.Epoch, To: summary.Epoch, Vertices: summary.ColouredVertices(), Answers: restored.answers}); err != nil {
			return err
		}
	}
	m.inherited = nil
	m.reached(summary, restored.cached)
	return m.follow(ctx, backlog)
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
	err := m.redis.Claim(ctx)
	if m.noteNamesake(err); err != nil {
		return err
	}
	return m.confirm(ctx)
}

func (m *mirror) follow(ctx context.Context, backlog *backlog) (err error) {
	ticker, paused := time.NewTicker(redisCheckInterval), time.NewTimer(steadyPause)
	defer ticker.Stop()
	for applied := m.applied; err == nil; {
		m.checkPolicy(ctx)
		updates, committed := backlog.take()
		if len(updates) > 0 {
			err = m.write(ctx, updates)
			paused.Reset(steadyPause)
			continue
		}
		if applied == nil && committed == nil {
			return nil
		}
		select {
		case <-backlog.added:
		case <-committed:
		case <-applied:
			applied, err = nil, m.flushAnswers(ctx)
		case <-paused.C:
			err = m.flushAnswers(ctx)
		case <-ticker.C:
			err = m.redis.Check(ctx, m.at.Epoch, m.at.ColouredVertices())
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	return err
}

// flushAnswers is for the answers that were waiting for an epoch which has not come.
func (m *mirror) flushAnswers(ctx context.Context) error {
	_, err := m.live.read(ctx, func(v *view) {
		v.describes = v.committed
		v.flushAnswers()
	})
	return err
}

func (m *mirror) write(ctx context.Context, updates []update) error {
	defer finish(updates)
	begun, delta, last := time.Now(), deltaOf(m.at, updates), updates[len(updates)-1]
	if err := m.redis.Apply(ctx, delta); err != nil {
		return err
	}
	if m.config.OnMirror != nil && delta.To != delta.From {
		m.config.OnMirror(MirrorReport{m.config.Shard, delta.To, begun, time.Now()})
	}
	m.reached(&last.receipt.summary, last.cached)
	return nil
}

// reached records that Redis holds an epoch.
func (m *mirror) reached(summary *output.Summary, cached int) {
	var before error
	m.at = summary
	m.board.update(func(status *Status) {
		before = status.RedisFault
		status.Ready, status.RedisEpoch, status.Cached, status.RedisFault = true, summary.Epoch, cached, nil
	})
	if before != nil {
		m.config.Log.Info("Redis is repaired", "epoch", summary.Epoch)
	}
}

// report records a fault, and logs it if it is the first since Redis was last right.
func (m *mirror) report(fault error) (first bool) {
	m.board.update(func(status *Status) {
		first = status.RedisFault == nil
		status.Ready, status.RedisFault = true, fault
		status.RedisFaults++
	})
	if first {
		m.config.Log.Warn("Redis is behind until it can be repaired; the topics are not affected", "why", fault)
	}
	return first
}
