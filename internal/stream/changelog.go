package stream

import (
	"context"
	"errors"
	"fmt"

	"coppice/internal/kafka"
	"coppice/internal/output"
)

// errOrphan is for a committed record that comes after the last summary.
var errOrphan = errors.New("no summary")

// changelog reads a shard's committed output back.
type changelog struct {
	client *kafka.Client
	outputs
}

// lastSummary returns the newest committed summary, or nil if there is none. Any number of markers
// and aborted records may follow it, so the search goes backwards in growing steps.
func (c changelog) lastSummary(ctx context.Context) (*output.Summary, error) {
	first, end, err := c.client.Bounds(ctx, c.epochs)
	if err != nil {
		return nil, err
	}
	for step := int64(16); end > first; end, step = end-step, 4*step {
		var last *kafka.Record
		for chunk, err := range c.client.Scan(ctx, c.epochs, max(end-step, first), end) {
			if err != nil {
				return nil, err
			}
			if n := len(chunk.Records); n > 0 {
				last = &chunk.Records[n-1]
			}
		}
		if last != nil {
			summary, err := output.ParseSummary(last.Value)
			if err != nil {
				return nil, fmt.Errorf("the last record of %s, at offset %d: %w", c.epochs.Topic, last.Offset, err)
			}
			return summary, nil
		}
	}
	return nil, nil
}

// checkEmpty fails if edges or colours were published from some offsets on, although no summary is left.
func (c changelog) checkEmpty(ctx context.Context, from output.Ends) error {
	orphan := fmt.Errorf("%w in %s describes this record, so that topic was emptied or recreated: %s", errOrphan, c.epochs.Topic, republishOr+startAfresh)
	for p, offset := range map[kafka.Partition]int64{c.orientation: from.Orientation, c.colours: from.Colours} {
		_, end, err := c.client.Bounds(ctx, p)
		if err == nil {
			err = c.replay(ctx, p, &offset, end, func(int64) {}, func(*kafka.Record) error { return orphan })
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// hasOrphans reports whether edges or colours were published from some offsets on.
func (c changelog) hasOrphans(ctx context.Context, from output.Ends) (bool, error) {
	err := c.checkEmpty(ctx, from)
	if errors.Is(err, errOrphan) {
		return true, nil
	}
	return false, err
}

// stable returns as much of ends as can be read now.
func (c changelog) stable(ctx context.Context, ends output.Ends) (output.Ends, error) {
	_, orientation, err := c.client.Bounds(ctx, c.orientation)
	if err != nil {
		return output.Ends{}, err
	}
	_, colours, err := c.client.Bounds(ctx, c.colours)
	return output.Ends{Orientation: min(ends.Orientation, orientation), Colours: min(ends.Colours, colours)}, err
}

// replay applies the committed records that the broker still has from offset up to end, and moves
// offset past them.
func (c changelog) replay(ctx context.Context, p kafka.Partition, offset *int64, to int64, progress func(offsets int64), apply func(*kafka.Record) error) error {
	first, end, err := c.client.Bounds(ctx, p)
	if err != nil {
		return err
	}
	if end < to {
		return fmt.Errorf("%s ends at offset %d, but records up to %d were committed: the broker has lost them; %s",
			partitionName(p), end, to, startAfresh)
	}
	for chunk, err := range c.client.Scan(ctx, p, max(*offset, first), to) {
		if err != nil {
			return fmt.Errorf("reading %s: %w", partitionName(p), err)
		}
		for i := range chunk.Records {
			if err := apply(&chunk.Records[i]); errors.Is(err, output.ErrForeign) {
				return fmt.Errorf("offset %d in %s: %w; %s", chunk.Records[i].Offset, partitionName(p), err, startAfresh)
			} else if err != nil {
				return fmt.Errorf("offset %d in %s: %w", chunk.Records[i].Offset, partitionName(p), err)
			}
		}
		progress(chunk.Next - *offset)
		*offset = chunk.Next
	}
	return nil
}
