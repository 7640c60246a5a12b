package kafka

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/cenkalti/backoff/v4"
	kafkago "github.com/segmentio/kafka-go"
)

const (
	// quietPeriod is how long routine faults go unreported.
	quietPeriod = 3 * time.Second
	// goneSightings is how often a topic must be missing before that is
	// believed: one broker may not yet have heard of a new topic.
	goneSightings = 4
	// sameSourceAttempts is how many attempts may fail on one broker's metadata.
	sameSourceAttempts = 2
)

// retry is keepTrying, with op named in the error.
func (c *Client) retry(ctx context.Context, op string, attempt func(context.Context) error) error {
	if err := c.keepTrying(ctx, op, attempt); err != nil {
		return fmt.Errorf("%s: %w", op, err)
	}
	return nil
}

// keepTrying runs attempt until it succeeds, fails for good, or ctx ends.
func (c *Client) keepTrying(ctx context.Context, op string, attempt func(context.Context) error) error {
	// A transaction that follows another at once finds the coordinator still
	// writing markers. On one broker that can take well under a millisecond, and
	// it delays every epoch, while a refusal costs the broker almost nothing.
	brisk := schedule(100*time.Microsecond, 1.5, 500*time.Millisecond)
	steady := schedule(20*time.Millisecond, 2, 2*time.Second)
	start, missing := time.Now(), 0
	var last error
	for attempts := 1; ctx.Err() == nil; attempts++ {
		err := attempt(ctx)
		if errors.Is(err, ErrTopicGone) {
			missing++
		}
		if err == nil || !retriable(err) || missing == goneSightings {
			return err
		}
		if ctx.Err() != nil && errors.Is(err, errSilent) {
			break // cut short by the caller, so no fault of the broker's
		}
		last = err
		if c.onRetry != nil && (!routine(err) || time.Since(start) > quietPeriod) {
			c.onRetry(op, err)
		}
		if hasCode(err, kafkago.ConcurrentTransactions) {
			pause(ctx, brisk.NextBackOff())
			continue
		}
		pause(ctx, steady.NextBackOff())
		if !hasCode(err, kafkago.ThrottlingQuotaExceeded) {
			c.directory.forget(attempts >= sameSourceAttempts)
		}
	}
	return &gaveUpError{cause: ctx.Err(), last: last}
}

// retryOn is retry for a request to p's leader. An unknown partition may be
// stale metadata, a failed login or a deleted topic, so it asks which.
func (c *Client) retryOn(ctx context.Context, verb string, p Partition, attempt func(context.Context) error) error {
	return c.retry(ctx, verb+" "+p.String(), func(ctx context.Context) error {
		return c.explainUnknown(ctx, attempt(ctx), p)
	})
}

func (c *Client) explainUnknown(ctx context.Context, err error, p Partition) error {
	if !hasCode(err, kafkago.UnknownTopicOrPartition) {
		return err
	}
	topics, why := c.describe(ctx, []string{p.Topic})
	if why != nil {
		return why
	}
	if p.Index < 0 || p.Index >= topics[0].Partitions {
		return fmt.Errorf("%w: %s has %d partitions", ErrTopicGone, p.Topic, topics[0].Partitions)
	}
	return err
}

func schedule(first time.Duration, growth float64, longest time.Duration) backoff.BackOff {
	return backoff.NewExponentialBackOff(
		backoff.WithInitialInterval(first),
		backoff.WithMultiplier(growth),
		backoff.WithMaxInterval(longest),
		backoff.WithMaxElapsedTime(0), // never stop
	)
}

func pause(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}

// retriable reports whether err can pass. What is not the broker's verdict is
// taken for a fault of the network. The codes are those that Java's client
// retries. It retries Unknown only in a read, but every write here is idempotent.
func retriable(err error) bool {
	if errors.As(err, new(permanent)) {
		return false
	}
	var code kafkago.Error
	if !errors.As(err, &code) || errors.As(err, new(passing)) {
		return true
	}
	return code.Temporary() || routine(code) ||
		hasCode(code, kafkago.Unknown, kafkago.BrokerNotAvailable, kafkago.ReplicaNotAvailable)
}

// routine reports whether err is one that a healthy cluster gives for a moment. NotEnoughReplicas
// is also how a broker says that it cannot yet check a new transaction with the coordinator.
func routine(err error) bool {
	return errors.Is(err, ErrTopicGone) || hasCode(err,
		kafkago.ConcurrentTransactions, kafkago.GroupLoadInProgress, kafkago.GroupCoordinatorNotAvailable,
		kafkago.NotCoordinatorForGroup, kafkago.NotLeaderForPartition, kafkago.LeaderNotAvailable,
		kafkago.UnknownTopicOrPartition, kafkago.NotEnoughReplicas, kafkago.OffsetNotAvailable,
		kafkago.UnknownLeaderEpoch, kafkago.FencedLeaderEpoch, kafkago.ThrottlingQuotaExceeded)
}
