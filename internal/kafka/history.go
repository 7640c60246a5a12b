package kafka

import (
	"context"
	"encoding/binary"
	"time"
)

// History is a Chunk, and what a reader needs to tell whether it has missed anything.
type History struct {
	Chunk
	Epochs LeaderEpochs
	// Compacted is set if some offset before Next holds nothing any more: neither a record, be it
	// aborted, nor a marker.
	Compacted bool
}

// FetchHistory is Fetch, and also fails with *TruncatedError if the position has a leader epoch.
func (c *Client) FetchHistory(ctx context.Context, p Partition, from Position, wait time.Duration) (History, error) {
	b, err := c.FetchBatches(ctx, p, from, wait, FetchBytes)
	if err != nil {
		return History{}, err
	}
	records, next, err := decodeBatches(b.got.batches, from.Offset, b.got.aborted)
	return History{Chunk{p, records, next, b.End}, b.Epochs, intactUntil(b.got.batches, from.Offset) < next}, b.explain(err)
}

// Last returns p's newest committed record, or nil, and the last stable offset at which it looked.
// Any number of markers and aborted records may follow it, so the search goes backwards in growing steps.
func (c *Client) Last(ctx context.Context, p Partition) (last *Record, stable int64, err error) {
	first, stable, err := c.Bounds(ctx, p)
	for end, step := stable, int64(16); end > first && last == nil; end, step = end-step, 4*step {
		for chunk, err := range c.Scan(ctx, p, max(end-step, first), end) {
			if err != nil {
				return nil, 0, err
			}
			if n := len(chunk.Records); n > 0 {
				last = &chunk.Records[n-1]
			}
		}
	}
	return last, stable, err
}

// intactUntil returns how far record batches fill every offset from one on. It reads only their
// headers: compaction leaves a gap between two batches, or a batch with fewer records than offsets.
func intactUntil(batches []byte, offset int64) int64 {
	const lastDeltaAt, countAt = 23, 57
	order := binary.BigEndian
	for len(batches) >= headerBytes {
		base, size := int64(order.Uint64(batches)), lengthEnd+int64(order.Uint32(batches[lengthEnd-4:]))
		if end := base + int64(order.Uint32(batches[lastDeltaAt:])) + 1; end > offset {
			if base > offset || int64(order.Uint32(batches[countAt:])) != end-base {
				break
			}
			offset = end
		}
		batches = batches[min(size, int64(len(batches))):]
	}
	return offset
}
