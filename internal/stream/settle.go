package stream

import (
	"context"
	"slices"

	"coppice/internal/kafka"
	"coppice/internal/output"
)

// settle ends the predecessor's last transaction in every partition. A broker that died with it may
// have committed it in only some, and then the rest must follow. Anything else is aborted.
func (c changelog) settle(ctx context.Context, producer *kafka.Producer) error {
	var open []kafka.Partition
	for _, p := range c.partitions() {
		// This also waits for a new partition's log. Metadata names its leader before that has made
		// it, and a transaction that ends in between can hold up its coordinator for 30 seconds.
		if isOpen, err := c.client.HasOpenRecords(ctx, p); err != nil {
			return err
		} else if isOpen {
			open = append(open, p)
		}
	}
	if len(open) == 0 {
		return producer.Settle(ctx, false, c.partitions()...) // a missing right to write shows at once
	}
	commit, err := c.committedElsewhere(ctx, open)
	if err == nil {
		err = producer.Settle(ctx, commit, open...)
	}
	if err != nil {
		return err
	}
	return producer.AwaitMarkers(ctx)
}

// committedElsewhere reports whether readers can see a part of the transaction that is open in some
// partitions. If they cannot, to abort it loses nothing: its input is read again.
func (c changelog) committedElsewhere(ctx context.Context, open []kafka.Partition) (bool, error) {
	last, err := c.lastSummary(ctx)
	if err != nil {
		return false, err
	}
	var ends output.Ends
	if last != nil {
		ends = last.Ends
	}
	switch {
	case slices.Contains(open, c.epochs):
		return c.hasOrphans(ctx, ends)
	case slices.Contains(open, c.orientation), slices.Contains(open, c.colours):
		stable, err := c.stable(ctx, ends)
		return stable != ends, err
	}
	return true, nil // no summary says where the rejects end, and it is better to repeat one than to lose it
}
