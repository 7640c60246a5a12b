package kafka

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"
)

const (
	fetchVersion = 11

	readUncommitted, readCommitted = 0, 1

	// FetchBytes is the usual size of a fetch.
	FetchBytes = 2 << 20
)

// Chunk is a run of committed records from one partition. Its memory is its
// own: later fetches do not touch it.
type Chunk struct {
	Partition
	Records []Record
	// Next is the offset to fetch next. It can advance with no Records, past
	// transaction markers, aborted records and what compaction removed.
	Next int64
	// End is the last stable offset: the reader has caught up once Next >= End.
	End int64
}

// Fetch returns committed records from offset on, waiting up to wait for some
// to arrive. It fails with *OutOfRangeError if the partition does not hold
// offset, and with ErrTopicGone if there is no such partition.
func (c *Client) Fetch(ctx context.Context, p Partition, offset int64, wait time.Duration) (Chunk, error) {
	history, err := c.FetchHistory(ctx, p, Position{offset, NoLeaderEpoch}, wait)
	return history.Chunk, err
}

// Batches is a fetch that has yet to be decoded.
type Batches struct {
	Partition
	// End is the last stable offset.
	End    int64
	Epochs LeaderEpochs
	offset int64
	got    *fetched
}

// FetchBatches is Fetch for a caller that keeps no record, with a limit in bytes. A larger batch
// still comes, alone. It also fails with *TruncatedError, if the position has a leader epoch.
func (c *Client) FetchBatches(ctx context.Context, p Partition, from Position, wait time.Duration, limit int) (Batches, error) {
	b := Batches{Partition: p, offset: from.Offset}
	err := c.retryOn(ctx, "read", p, func(ctx context.Context) (err error) {
		if b.got, err = c.fetch(ctx, p, from.Offset, max(wait, 0), limit); hasCode(err, kafkago.OffsetOutOfRange) {
			return c.explainOutOfRange(ctx, p, from)
		} else if err != nil {
			return err
		}
		b.Epochs = leaderEpochsOf(b.got.batches, from)
		return c.checkFetched(ctx, p, from, b.Epochs)
	})
	if err == nil {
		b.End = b.got.stable
	}
	return b, err
}

// Len returns about how many records there are.
func (b Batches) Len() int { return likelyRecords(b.got.batches) }

// Decode visits the committed records, and returns the offset to fetch next. A record lasts only
// for its visit, and Decode may be called once.
func (b Batches) Decode(visit func(*Record)) (next int64, err error) {
	defer recycleResponse(b.got.response)
	d := newChunkDecoder(b.offset, b.got.aborted, visit)
	if err := d.decodeAll(b.got.batches); d.next == b.offset || d.visited > d.whole {
		return d.next, b.explain(err)
	}
	return d.next, nil
}

func (b Batches) explain(err error) error {
	if err != nil {
		return fmt.Errorf("read %v: %w", b.Partition, err)
	}
	return nil
}

func (c *Client) explainOutOfRange(ctx context.Context, p Partition, from Position) error {
	if err := c.checkPosition(ctx, p, from); err != nil {
		return err
	}
	first, end, err := c.bounds(ctx, p)
	if err != nil {
		return err
	}
	if first <= from.Offset && from.Offset <= end {
		return kafkago.OffsetNotAvailable // the leader changed in between
	}
	return permanent{&OutOfRangeError{Offset: from.Offset, First: first, End: end}}
}

// fetched is one partition's part of a Fetch response.
type fetched struct {
	code           int16
	throttleMillis int32
	stable         int64
	aborted        []abortedTransaction
	batches        []byte
	response       []byte // all of it
}

func (c *Client) fetch(ctx context.Context, p Partition, offset int64, wait time.Duration, limit int) (*fetched, error) {
	leader, err := c.leader(ctx, p)
	if err != nil {
		return nil, err
	}
	request := &fetch.Request{
		ReplicaID:   -1,
		MaxWaitTime: int32(wait.Milliseconds()),
		MinBytes:    1,
		// Far above the partition's limit: when this one cuts a response,
		// kfake leaves transactions out of the aborted list.
		MaxBytes:       maxResponseBytes,
		IsolationLevel: readCommitted,
		SessionEpoch:   -1, // no fetch session
		Topics: []fetch.RequestTopic{{Topic: p.Topic, Partitions: []fetch.RequestPartition{{
			Partition:          int32(p.Index),
			CurrentLeaderEpoch: leader.epoch, // so that a former leader refuses
			FetchOffset:        offset,
			LogStartOffset:     -1,
			PartitionMaxBytes:  int32(limit),
		}}}},
	}
	var got *fetched
	err = c.roundTrip(ctx, exchange{key: protocol.Fetch, to: brokerAt(leader.address), wait: wait, talk: func(l *link) error {
		if err := protocol.WriteRequest(l.Conn, fetchVersion, correlationID, clientID, request); err != nil {
			return err
		}
		in, err := readResponse(l)
		if err != nil {
			return err
		}
		if got, err = decodeFetchResponse(in); err == nil {
			l.throttleMillis = got.throttleMillis
		}
		return err
	}})
	if err != nil {
		return nil, err
	}
	return got, brokerError(got.code, "")
}

func decodeFetchResponse(in *cursor) (*fetched, error) {
	got := &fetched{response: in.rest}
	got.throttleMillis = in.int32()
	got.code = in.int16()
	in.int32() // session
	topics := in.int32()
	if got.code != 0 {
		return got, nil
	}
	if topics == 0 && got.throttleMillis > 0 {
		// A client over its quota gets no partitions, and so learns no End.
		got.code = int16(kafkago.ThrottlingQuotaExceeded)
		return got, nil
	}
	in.take(int64(in.int16())) // topic
	partitions := in.int32()
	in.int32() // index
	got.code = in.int16()
	in.int64() // high watermark
	got.stable = in.int64()
	in.int64() // log start
	for range in.count(int64(in.int32())) {
		got.aborted = append(got.aborted, abortedTransaction{producer: in.int64(), first: in.int64()})
	}
	in.int32() // preferred replica
	got.batches = in.nullable(int64(in.int32()))
	if in.bad || topics != 1 || partitions != 1 {
		return nil, errMalformed
	}
	return got, nil
}

// Scan yields the committed records from one offset up to another, which must be stable. An error
// is the last that it yields.
func (c *Client) Scan(ctx context.Context, p Partition, from, to int64) iter.Seq2[Chunk, error] {
	return func(yield func(Chunk, error) bool) {
		for from < to {
			chunk, err := c.Fetch(ctx, p, from, time.Second)
			n, _ := slices.BinarySearchFunc(chunk.Records, to, func(r Record, to int64) int { return cmp.Compare(r.Offset, to) })
			if chunk.Records, chunk.Next = chunk.Records[:n], min(chunk.Next, to); !yield(chunk, err) || err != nil {
				return
			}
			from = chunk.Next
		}
	}
}
