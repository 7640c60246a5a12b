package kafka

import (
	"context"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/listoffsets"
)

// Bounds returns the first offset that p holds and its last stable offset,
// below which every transaction is decided.
func (c *Client) Bounds(ctx context.Context, p Partition) (first, end int64, err error) {
	err = c.retryOn(ctx, "list the offsets of", p, func(ctx context.Context) error {
		first, end, err = c.bounds(ctx, p)
		return err
	})
	return first, end, err
}

func (c *Client) bounds(ctx context.Context, p Partition) (first, end int64, err error) {
	if first, err = c.listOffset(ctx, p, kafkago.FirstOffset, readCommitted); err != nil {
		return 0, 0, err
	}
	end, err = c.listOffset(ctx, p, kafkago.LastOffset, readCommitted)
	return first, end, err
}

// OffsetAt returns the offset of p's first record with a timestamp of at least t, or the last
// stable offset if there is none.
func (c *Client) OffsetAt(ctx context.Context, p Partition, t time.Time) (offset int64, err error) {
	err = c.retryOn(ctx, "look up a time in", p, func(ctx context.Context) error {
		// The end is asked for first, so that a record that comes in between is not passed over.
		end, err := c.listOffset(ctx, p, kafkago.LastOffset, readCommitted)
		if err != nil {
			return err
		}
		if offset, err = c.listOffset(ctx, p, max(t.UnixMilli(), 0), readCommitted); offset < 0 {
			offset = end
		}
		return err
	})
	return offset, err
}

// highWatermark returns the end of p with the records of open transactions.
func (c *Client) highWatermark(ctx context.Context, p Partition) (end int64, err error) {
	err = c.retryOn(ctx, "list the offsets of", p, func(ctx context.Context) error {
		end, err = c.listOffset(ctx, p, kafkago.LastOffset, readUncommitted)
		return err
	})
	return end, err
}

func (c *Client) listOffset(ctx context.Context, p Partition, which int64, isolation int8) (int64, error) {
	offsets, err := c.listOffsets(ctx, []Partition{p}, which, isolation)
	return offsets[p], err
}

// listOffsets asks each leader once.
func (c *Client) listOffsets(ctx context.Context, parts []Partition, which int64, isolation int8) (map[Partition]int64, error) {
	asked := map[string][]listoffsets.RequestTopic{}
	for _, p := range parts {
		leader, err := c.leader(ctx, p)
		if err != nil {
			return nil, err
		}
		asked[leader.address] = append(asked[leader.address], listoffsets.RequestTopic{Topic: p.Topic, Partitions: []listoffsets.RequestPartition{{
			Partition: int32(p.Index), CurrentLeaderEpoch: leader.epoch, Timestamp: which,
		}}})
	}
	offsets := map[Partition]int64{}
	for address, topics := range asked {
		response, err := ask[*listoffsets.Response](ctx, c, brokerAt(address), &listoffsets.Request{ReplicaID: -1, IsolationLevel: isolation, Topics: topics})
		if err != nil {
			return nil, err
		}
		for _, topic := range response.Topics {
			for _, result := range topic.Partitions {
				if result.ErrorCode != 0 {
					return nil, lookupError(result.ErrorCode)
				}
				if result.Offset < 0 && which < 0 { // a time may have no record after it
					return nil, kafkago.OffsetNotAvailable
				}
				offsets[Partition{Topic: topic.Topic, Index: int(result.Partition)}] = result.Offset
			}
		}
	}
	for _, p := range parts {
		if _, answered := offsets[p]; !answered {
			return nil, errMalformed
		}
	}
	return offsets, nil
}
