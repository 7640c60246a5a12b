package kafka

import (
	"context"
	"encoding/binary"
	"fmt"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// NoLeaderEpoch stands for a leader epoch that is not known.
const NoLeaderEpoch = -1

// Position is the next offset to read, and the leader epoch in which the record before it was
// written. Two logs that agree on both agree on all that came before (KIP-320).
type Position struct {
	Offset      int64
	LeaderEpoch int32
}

// TruncatedError reports that a partition has lost records that were read from it, as after an
// unclean election. Others may have taken their offsets.
type TruncatedError struct {
	Offset int64
	// Diverged is the first offset that is known to differ, or Offset if the broker cannot say.
	Diverged int64
}

func (e *TruncatedError) Error() string {
	return fmt.Sprintf("the partition was truncated to offset %d, having been read up to %d", e.Diverged, e.Offset)
}

// LeaderEpochs says in which leader epoch each stretch of a fetch was written.
type LeaderEpochs []epochStart

type epochStart struct {
	offset int64
	epoch  int32
}

// At returns the position of a reader that has come to offset.
func (es LeaderEpochs) At(offset int64) Position {
	for i := len(es) - 1; i >= 0; i-- {
		if es[i].offset < offset {
			return Position{offset, es[i].epoch}
		}
	}
	return Position{offset, NoLeaderEpoch}
}

// leaderEpochsOf reads the headers of the batches that were fetched from a position. Offsets that
// compaction has emptied count with the batch after them, whose epoch surely reaches past them.
func leaderEpochsOf(data []byte, from Position) LeaderEpochs {
	const lastDeltaAt = 23
	order, epochs := binary.BigEndian, LeaderEpochs{{-1, from.LeaderEpoch}}
	for next := from.Offset; len(data) >= headerBytes && data[formatAt] == batchFormat; {
		if epoch := max(int32(order.Uint32(data[lengthEnd:])), NoLeaderEpoch); epoch != epochs[len(epochs)-1].epoch {
			epochs = append(epochs, epochStart{next, epoch})
		}
		next = max(next, int64(order.Uint64(data))+int64(order.Uint32(data[lastDeltaAt:]))+1)
		data = data[min(lengthEnd+uint64(order.Uint32(data[lengthEnd-4:])), uint64(len(data))):]
	}
	return epochs
}

// checkFetched costs a request only if the fetch begins in another leader epoch than the position's.
func (c *Client) checkFetched(ctx context.Context, p Partition, from Position, fetched LeaderEpochs) error {
	first := fetched.At(from.Offset + 1).LeaderEpoch
	if first == from.LeaderEpoch || first == NoLeaderEpoch {
		return nil
	}
	err := c.checkPosition(ctx, p, from)
	if err == nil && first < from.LeaderEpoch { // epochs never fall along one log
		return permanent{&TruncatedError{Offset: from.Offset, Diverged: from.Offset}}
	}
	return err
}

// CheckPosition fails with *TruncatedError if p no longer has the records that led to a position.
func (c *Client) CheckPosition(ctx context.Context, p Partition, at Position) error {
	return c.retryOn(ctx, "check the position in", p, func(ctx context.Context) error { return c.checkPosition(ctx, p, at) })
}

func (c *Client) checkPosition(ctx context.Context, p Partition, position Position) error {
	if position.LeaderEpoch == NoLeaderEpoch || !c.hasEpochEnds {
		return nil
	}
	leader, err := c.leader(ctx, p)
	if err != nil {
		return err
	}
	answer, err := c.askKmsg(ctx, brokerAt(leader.address), &kmsg.OffsetForLeaderEpochRequest{
		ReplicaID: -1,
		Topics: []kmsg.OffsetForLeaderEpochRequestTopic{{Topic: p.Topic, Partitions: []kmsg.OffsetForLeaderEpochRequestTopicPartition{{
			Partition: int32(p.Index), CurrentLeaderEpoch: leader.epoch, LeaderEpoch: position.LeaderEpoch,
		}}}},
	}, 0)
	if err != nil {
		return err
	}
	topics := answer.(*kmsg.OffsetForLeaderEpochResponse).Topics
	if len(topics) != 1 || len(topics[0].Partitions) != 1 {
		return errMalformed
	}
	end := topics[0].Partitions[0]
	if end.ErrorCode == 0 && end.EndOffset >= 0 && end.EndOffset < position.Offset {
		return permanent{&TruncatedError{Offset: position.Offset, Diverged: end.EndOffset}}
	}
	return lookupError(end.ErrorCode)
}

// offersEpochEnds reports whether a broker tells consumers where a leader epoch ended.
func (l *link) offersEpochEnds() bool {
	return l.offered[protocol.OffsetForLeaderEpoch] >= kmsgVersions[kmsg.OffsetForLeaderEpoch]
}
