package verify

import (
	"context"
	"errors"
	"math"
	"strconv"
	"time"

	"coppice/internal/kafka"
	"coppice/internal/output"
)

const pollInterval = 100 * time.Millisecond

func (a *audit) partition(suffix string) kafka.Partition {
	return kafka.Partition{Topic: output.Topic(a.Name, suffix), Index: a.shard}
}

// readDeployment brings the summary, the output and Redis to one epoch. The bulk of the output comes
// first, so that whatever compaction removes meanwhile is replaced by a record of the second pass.
func (a *audit) readDeployment(ctx context.Context) error {
	if err := a.readSummaries(ctx, math.MaxUint64); err != nil {
		return err
	}
	if err := a.readOutput(ctx); err != nil {
		return err
	}
	if err := a.readSummaries(ctx, math.MaxUint64); err != nil {
		return err
	}
	if err := a.readRedis(ctx); err != nil {
		return err
	}
	if err := a.readOutput(ctx); err != nil {
		return err
	}
	return a.readStrays(ctx)
}

var errEnough = errors.New("enough")

// readSummaries goes on to the given epoch, or to the last one.
func (a *audit) readSummaries(ctx context.Context, upTo uint64) error {
	_, err := a.scan(ctx, a.partition(output.Epochs), a.read.epochs, math.MaxInt64, func(r kafka.Record) error {
		if a.summary.Epoch >= upTo {
			return errEnough
		}
		next, err := output.ParseSummary(r.Value)
		if err != nil {
			return brokenf(Summary, "offset %d of %s.epochs is not a summary of format %d: %.80q", r.Offset, a.Name, output.Version, r.Value)
		}
		if err := checkFollows(*next, a.summary); err != nil {
			return err
		}
		a.summary, a.read.epochs = *next, r.Offset+1
		return nil
	})
	return err
}

func checkFollows(s, before output.Summary) error {
	if s.Epoch <= before.Epoch || s.Events < before.Events || s.Ends.Orientation < before.Ends.Orientation || s.Ends.Colours < before.Ends.Colours {
		return brokenf(Summary, "the next summary, of epoch %d, repeats or goes back", s.Epoch)
	}
	for topic, offsets := range before.Input {
		for index, offset := range offsets {
			if now, ok := s.Input[topic][index]; ok && now < offset {
				return brokenf(Summary, "epoch %d goes back in %s/%d, from offset %d to %d", s.Epoch, topic, index, offset, now)
			}
		}
	}
	return nil
}

// readOutput goes on to the ends of the current summary.
func (a *audit) readOutput(ctx context.Context) error {
	follow := func(p kafka.Partition, offset *int64, to int64, apply func(kafka.Record) error) error {
		reached, err := a.poll(ctx, func() (bool, error) { // a commit reaches one partition after another
			_, end, err := a.Kafka.Bounds(ctx, p)
			return end >= to, err
		})
		if err != nil {
			return err
		}
		if !reached {
			return brokenf(Summary, "the epoch ends at offset %d of %s, which is not that long", to, p)
		}
		_, err = a.scan(ctx, p, *offset, to, apply)
		*offset = to
		return err
	}
	if err := follow(a.partition(output.Orientation), &a.read.orientation, a.summary.Ends.Orientation, a.output.applyEdge); err != nil {
		return err
	}
	return follow(a.partition(output.Colours), &a.read.colours, a.summary.Ends.Colours, a.output.applyColour)
}

// readStrays applies the committed records past the summary's ends, unless a later epoch claims them.
func (a *audit) readStrays(ctx context.Context) error {
	read := func(p kafka.Partition, from int64, apply func(kafka.Record) error) error {
		return second(a.scan(ctx, p, from, math.MaxInt64, func(r kafka.Record) error {
			if a.stray == nil {
				movedOn, err := a.poll(ctx, func() (bool, error) { return a.hasLaterSummary(ctx) })
				if err != nil {
					return err
				}
				if movedOn {
					return errEnough
				}
				a.stray = brokenf(Summary, "the record at offset %d of %s belongs to no epoch", r.Offset, p)
			}
			return apply(r)
		}))
	}
	if err := read(a.partition(output.Orientation), a.read.orientation, a.output.applyEdge); err != nil {
		return err
	}
	return read(a.partition(output.Colours), a.read.colours, a.output.applyColour)
}

func second[T any](_ T, err error) error { return err }

func (a *audit) hasLaterSummary(ctx context.Context) (found bool, err error) {
	_, err = a.scan(ctx, a.partition(output.Epochs), a.read.epochs, math.MaxInt64, func(kafka.Record) error {
		found = true
		return errEnough
	})
	return found, err
}

// readRedis waits for Redis to reach the summary, and takes the summary on to where Redis then is.
// If they never meet, checkRedis says so.
func (a *audit) readRedis(ctx context.Context) error {
	if a.Redis == nil {
		return nil
	}
	var epoch uint64
	_, err := a.poll(ctx, func() (_ bool, err error) {
		a.redis, err = a.Redis.Shard(a.Name, a.shard, max(a.summary.Shards, 1)).Read(ctx)
		epoch, _ = strconv.ParseUint(a.redis.Epoch, 10, 64)
		return epoch >= a.summary.Epoch, err
	})
	if err != nil {
		return err
	}
	return second(a.poll(ctx, func() (bool, error) {
		err := a.readSummaries(ctx, epoch)
		return a.summary.Epoch >= epoch, err
	}))
}

// poll reports whether a condition came to hold within Wait.
func (a *audit) poll(ctx context.Context, holds func() (bool, error)) (bool, error) {
	for deadline := time.Now().Add(a.Wait); ; {
		if ok, err := holds(); ok || err != nil || time.Now().After(deadline) {
			return ok, err
		}
		select {
		case <-time.After(pollInterval):
		case <-ctx.Done():
			return false, ctx.Err()
		}
	}
}

// scan visits the committed records in [from, to) until visit returns errEnough. It returns the
// first offset that the broker still has.
func (a *audit) scan(ctx context.Context, p kafka.Partition, from, to int64, visit func(kafka.Record) error) (first int64, err error) {
	first, end, err := a.Kafka.Bounds(ctx, p)
	from, end = max(from, first), min(to, end)
	show := func(_, _ int64) {}
	if a.Progress != nil {
		show = a.Progress(p.String())
	}
	defer show(end-from, end-from)
	if err != nil {
		return 0, err
	}
	for chunk, failure := range a.Kafka.Scan(ctx, p, from, end) {
		err = failure
		for i := 0; err == nil && i < len(chunk.Records); i++ {
			err = visit(chunk.Records[i])
		}
		if err != nil {
			break
		}
		show(chunk.Next-from, end-from)
	}
	if errors.Is(err, errEnough) {
		err = nil
	}
	return first, err
}
