package kafka

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/produce"
	"github.com/segmentio/kafka-go/protocol/rawproduce"
)

const (
	// defaultBatchBytes is just under a broker's default message.max.bytes.
	defaultBatchBytes = 1_000_000
	// maxBatchBytes is under the request size at which a broker hangs up
	// without an answer, which would be retried for ever.
	maxBatchBytes = 96 << 20
	allReplicas   = -1
)

// identity is how brokers know a producer.
type identity struct {
	id    int64
	epoch int16
}

// Producer writes each record exactly once, however often it must resend it.
//
// Sends may run concurrently with each other, but not with Begin, Commit or
// Abort. After a call fails with anything but ErrTooLarge, the Producer is
// good for Abort only, and other calls return ErrFenced.
type Producer struct {
	client          *Client
	transactionalID string
	timeout         time.Duration

	// opening is held for the first batch of a transactional Send. The broker checks a partition's
	// first batch with the coordinator, and of two such checks for one producer it fails the earlier.
	opening sync.Mutex

	mu          sync.Mutex
	identity    identity
	lanes       map[Partition]*lane
	spoiled     error              // the first failure
	coordinator int32              // noCoordinator until looked up
	enrolled    map[Partition]bool // in the open transaction; nil outside one
	strayEnd    bool               // an EndTxn went unanswered, and may yet arrive
}

// A lane is the state of the writes to one partition. One batch is in flight
// at a time, so a resent one cannot be overtaken.
type lane struct {
	sync.Mutex
	owner    identity // whom sequence counts for
	sequence int32
	limit    int   // batch size to try, lowered when the broker refuses one
	end      int64 // after the last record written
	frame    []byte
}

// NewProducer registers a producer. With a transactionalID it fences the id's
// previous holder and returns once that one's last transaction is decided, and
// the broker aborts any transaction left open for timeout. With "" it is
// idempotent only, and needs no Begin or Commit.
func (c *Client) NewProducer(ctx context.Context, transactionalID string, timeout time.Duration) (*Producer, error) {
	p := &Producer{
		client:          c,
		transactionalID: transactionalID,
		timeout:         timeout,
		identity:        identity{id: -1, epoch: -1},
		lanes:           map[Partition]*lane{},
		coordinator:     noCoordinator,
	}
	if err := p.register(ctx); err != nil {
		return nil, err
	}
	return p, nil
}

// Send writes b to part, split to fit the topic's size limit, and waits for
// all in-sync replicas. It returns the offset after the last record that this
// Producer has written there, or 0 if there is none. b is free again on return.
func (p *Producer) Send(ctx context.Context, part Partition, b *Batch) (end int64, err error) {
	l, who, err := p.laneFor(ctx, part, b.Len() > 0)
	if err != nil {
		return 0, err
	}
	l.Lock()
	defer l.Unlock()
	if l.owner != who {
		l.owner, l.sequence = who, 0
	}
	for from := 0; from < b.Len(); {
		to := b.fit(from, l.limit)
		err := p.write(ctx, part, l, b, from, to)
		switch {
		case err == nil:
			from = to
		case !hasCode(err, kafkago.MessageSizeTooLarge, kafkago.RecordListTooLarge):
			p.mu.Lock()
			defer p.mu.Unlock()
			return 0, p.spoil(err)
		case to-from > 1:
			l.limit = b.framedSize(from, to) / 2
		default:
			return l.end, fmt.Errorf("write to %v: %w", part, &TooLargeError{Index: from, Size: len(b.body(from))})
		}
	}
	return l.end, nil
}

// laneFor returns part's lane, having added part to the transaction if it is to be written.
func (p *Producer) laneFor(ctx context.Context, part Partition, writing bool) (*lane, identity, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if err := p.usable(); err != nil {
		return nil, identity{}, err
	}
	if writing && p.transactionalID != "" {
		if p.enrolled == nil {
			return nil, identity{}, errors.New("a transactional producer must Begin before it can Send")
		}
		if err := p.enrol(ctx, part); err != nil {
			return nil, identity{}, p.spoil(err)
		}
	}
	if p.lanes[part] == nil {
		p.lanes[part] = &lane{limit: defaultBatchBytes}
	}
	return p.lanes[part], p.identity, nil
}

// write sends records [from, to) as one record batch. Every attempt has the
// same sequence number, by which the broker knows a batch it already has.
func (p *Producer) write(ctx context.Context, part Partition, l *lane, b *Batch, from, to int) error {
	if b.framedSize(from, to) > maxBatchBytes {
		return kafkago.MessageSizeTooLarge
	}
	if from == 0 && p.transactionalID != "" {
		p.opening.Lock()
		defer p.opening.Unlock()
	}
	frame := b.frame(l.frame, from, to, stamp{
		identity: l.owner, sequence: l.sequence, time: time.Now().UnixMilli(), transactional: p.transactionalID != "",
	})
	l.frame = frame
	return p.client.retryOn(ctx, "write to", part, func(ctx context.Context) error {
		base, err := p.produce(ctx, part, frame)
		if err != nil {
			l.frame = nil // the Transport may still be reading it
			return err
		}
		l.end = base + int64(to-from)
		l.sequence = (l.sequence + int32(to-from)) & math.MaxInt32 // wraps to 0
		return nil
	})
}

func (p *Producer) produce(ctx context.Context, part Partition, frame []byte) (base int64, err error) {
	response, err := ask[*produce.Response](ctx, p.client, leaderOf(part), &rawproduce.Request{
		TransactionalID: p.transactionalID,
		Acks:            allReplicas,
		Timeout:         int32(brokerTimeout.Milliseconds()),
		Topics: []rawproduce.RequestTopic{{Topic: part.Topic, Partitions: []rawproduce.RequestPartition{{
			Partition: int32(part.Index),
			RecordSet: protocol.RawRecordSet{Reader: bytes.NewReader(frame)},
		}}}},
	})
	if err != nil {
		return 0, err
	}
	if len(response.Topics) != 1 || len(response.Topics[0].Partitions) != 1 {
		return 0, errMalformed
	}
	result := response.Topics[0].Partitions[0]
	return result.BaseOffset, brokerError(result.ErrorCode, result.ErrorMessage)
}

// spoil records a failure, if err is one, and returns it. p.mu is held.
func (p *Producer) spoil(err error) error {
	if p.spoiled == nil {
		p.spoiled = err
	}
	return err
}

// usable fails once the broker may hold a write that p has not counted. p.mu is held.
func (p *Producer) usable() error {
	if p.spoiled != nil {
		return fmt.Errorf("%w by an earlier failure: %s", ErrFenced, p.spoiled.Error())
	}
	return nil
}
