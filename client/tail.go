package client

import (
	"context"
	"errors"
	"fmt"

	"coppice/internal/kafka"
)

// A tail reads the committed records of one partition.
type tail struct {
	kafka.Partition
	kafka *kafka.Client
	// dispensable lets it pass over records that were deleted from the partition's start.
	dispensable bool

	last kafka.History  // the last fetch, less the records that have been skipped
	from int64          // where that fetch began
	next kafka.Position // where the next one begins
	// horizon is the end at the last fetch that showed compaction. What compaction took was
	// replaced by a record below it.
	horizon int64
	// compacted is set by such a fetch, for the follower to clear.
	compacted bool
}

// seek makes the next fetch begin at an offset.
func (t *tail) seek(offset int64) {
	t.next = kafka.Position{Offset: offset, LeaderEpoch: kafka.NoLeaderEpoch}
}

// placeAt returns the place of an offset that has been reached.
func (t *tail) placeAt(offset int64) place {
	if offset == t.next.Offset {
		return place(t.next)
	} else if offset < t.from {
		return place{offset, kafka.NoLeaderEpoch}
	}
	return place(t.last.Epochs.At(offset))
}

func (t *tail) fetch(ctx context.Context) error {
	got, err := t.kafka.FetchHistory(ctx, t.Partition, t.next, fetchWait)
	if cut, ok := errors.AsType[*kafka.OutOfRangeError](err); ok && t.dispensable && cut.Offset < cut.First {
		t.seek(cut.First)
		return nil
	} else if err != nil {
		return err
	}
	if t.last, t.from, t.next = got, t.next.Offset, got.Epochs.At(got.Next); got.Compacted {
		t.horizon, t.compacted = got.End, true
	}
	return nil
}

// peek returns the next record if it lies below an offset, and otherwise nil. It waits until it can tell.
func (t *tail) peek(ctx context.Context, below int64) (*kafka.Record, error) {
	for len(t.last.Records) == 0 && t.next.Offset < below {
		if err := t.fetch(ctx); err != nil {
			return nil, err
		}
	}
	if len(t.last.Records) == 0 || t.last.Records[0].Offset >= below {
		return nil, nil
	}
	return &t.last.Records[0], nil
}

// skip drops the record that peek has returned.
func (t *tail) skip() { t.last.Records = t.last.Records[1:] }

// take hands over every record below an offset.
func (t *tail) take(ctx context.Context, below int64, use func(*kafka.Record) error) error {
	for {
		record, err := t.peek(ctx, below)
		if record == nil {
			return err
		}
		if err := use(record); err != nil {
			return fmt.Errorf("offset %d in %v: %w", record.Offset, t.Partition, err)
		}
		t.skip()
	}
}

// begin moves to the first record at or after an offset. To begin later than 0 counts as
// compaction. With scout, it reads ahead to the end in search of any.
func (t *tail) begin(ctx context.Context, from int64, scout bool) error {
	first, end, err := t.kafka.Bounds(ctx, t.Partition)
	if t.seek(max(first, from)); t.next.Offset > 0 {
		t.horizon, t.compacted = end, true
	}
	for ahead := *t; scout && err == nil && !t.compacted && ahead.next.Offset < end; {
		err = ahead.fetch(ctx)
		t.horizon, t.compacted = ahead.horizon, ahead.compacted
	}
	return err
}
