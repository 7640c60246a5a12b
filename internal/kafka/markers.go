package kafka

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	kafkago "github.com/segmentio/kafka-go"
)

// A coordinator ends a transaction by writing a marker to each of its partitions. Apache Kafka skips
// one that has no leader just then, as when a killed broker comes back, and still confirms the
// commit. The records there stay open, and share the fate of the producer's next marker, which may be
// an abort. So a Producer sees each marker in the log, or writes it again, before it goes on.

// HasOpenRecords reports whether p holds records whose transaction has not ended there.
func (c *Client) HasOpenRecords(ctx context.Context, p Partition) (bool, error) {
	written, err := c.highWatermark(ctx, p)
	if err != nil {
		return false, err
	}
	_, stable, err := c.Bounds(ctx, p)
	return stable < written, err
}

// Settle commits or aborts whatever an earlier holder of the transactional id has left open in parts.
// No transaction may be open.
func (p *Producer) Settle(ctx context.Context, commit bool, parts ...Partition) error {
	ends := map[Partition]int64{}
	for _, part := range parts {
		var err error
		if ends[part], err = p.client.highWatermark(ctx, part); err != nil {
			return err
		}
	}
	if err := p.Begin(ctx, parts...); err != nil {
		return err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.unmarked = ends
	return p.spoil(p.end(ctx, commit))
}

// AwaitMarkers returns once readers can see how the last transaction ended. Begin does as much, so
// this is for when none follows. No transaction may be open.
func (p *Producer) AwaitMarkers(ctx context.Context) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if err := p.usable(); err != nil {
		return err
	}
	for {
		if err := p.findMarkers(ctx); err != nil || len(p.unmarked) == 0 {
			return err
		}
		if err := p.repeatMarkers(ctx); err != nil {
			return p.spoil(err)
		}
	}
}

// open begins a transaction on parts, after the last one's markers. p.mu is held.
func (p *Producer) open(ctx context.Context, parts []Partition) error {
	for {
		// The markers are mostly there by now, so looking for them need not add a round trip.
		found := make(chan error, 1)
		go func() { found <- p.findMarkers(ctx) }()
		err := p.start(ctx, parts)
		if err = cmp.Or(err, <-found); err != nil {
			return err
		}
		// The coordinator has begun a transaction, so a marker that is missing now was skipped.
		if err := p.findMarkers(ctx); err != nil || len(p.unmarked) == 0 {
			return err
		}
		if err := p.repeatMarkers(ctx); err != nil {
			return err
		}
	}
}

// findMarkers strikes off each partition that no longer ends with the last transaction's records.
func (p *Producer) findMarkers(ctx context.Context) error {
	ends, failure := p.client.listOffsets(ctx, slices.Collect(maps.Keys(p.unmarked)), kafkago.LastOffset, readUncommitted)
	for part, written := range p.unmarked {
		end, err := ends[part], failure
		if err != nil { // asked alone, a partition is retried, and a deleted topic is known by name
			end, err = p.client.highWatermark(ctx, part)
		}
		if err != nil && !errors.Is(err, ErrTopicGone) {
			return err
		}
		if err != nil || end != written {
			delete(p.unmarked, part)
		}
	}
	return nil
}

// repeatMarkers ends a transaction with no records of its own as the last one ended. p.mu is held.
func (p *Producer) repeatMarkers(ctx context.Context) error {
	if err := p.start(ctx, slices.Collect(maps.Keys(p.unmarked))); err != nil {
		return err
	}
	return p.end(ctx, p.committed)
}
