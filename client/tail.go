package client

import (
	"context"
	"fmt"

	"coppice/internal/kafka"
)

// A tail reads the committed records of one partition.
type tail struct {
	kafka.Partition
	kafka *kafka.Client

	fetched []kafka.Record
	next    int64 // the offset to fetch
	end     int64 // the last stable offset at the last fetch
	// horizon is the end at the last fetch that showed compaction. What compaction took was
	// replaced by a record below it.
	horizon int64
	// compacted is set by such a fetch, for the follower to clear.
	compacted bool
}

// peek returns the next record if it lies below an offset, and otherwise nil. It waits until it can tell.
func (t *tail) peek(ctx context.Context, below int64) (*kafka.Record, error) {
	for len(t.fetched) == 0 && t.next < below {
		chunk, err := t.kafka.Fetch(ctx, t.Partition, t.next, fetchWait)
		if err != nil {
			return nil, err
		}
		if t.fetched, t.next, t.end = chunk.Records, chunk.Next, chunk.End; chunk.Compacted {
			t.horizon, t.compacted = chunk.End, true
		}
	}
	if len(t.fetched) == 0 || t.fetched[0].Offset >= below {
		return nil, nil
	}
	return &t.fetched[0], nil
}

// skip drops the record that peek has returned.
func (t *tail) skip() { t.fetched = t.fetched[1:] }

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

// begin moves to the first record at or after an offset. To begin later than 0 counts as compaction.
func (t *tail) begin(ctx context.Context, from int64) (err error) {
	if t.next, t.end, err = t.kafka.Bounds(ctx, t.Partition); max(t.next, from) > 0 {
		t.next, t.horizon, t.compacted = max(t.next, from), t.end, true
	}
	return err
}

// scout looks ahead for compaction, as far as the end.
func (t *tail) scout(ctx context.Context) error {
	for chunk, err := range t.kafka.Scan(ctx, t.Partition, t.next, t.end) {
		if chunk.Compacted {
			t.horizon, t.compacted = chunk.End, true
		}
		if err != nil || t.compacted {
			return err
		}
	}
	return nil
}
