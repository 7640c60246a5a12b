package kafka

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"
)

// Write is a batch and the partition that it is for.
type Write struct {
	Partition Partition
	Batch     *Batch
}

// identity is how brokers know a producer.
type identity struct {
	id    int64
	epoch int16
}

// Producer writes each record exactly once, however often it must resend it.
//
// Sends may run concurrently with each other, but not with Begin, Commit or
// Abort. After a call fails with anything but ErrTooLarge or a *KeylessError, the
// Producer is good for Abort only, and other calls return ErrFenced.
type Producer struct {
	client          *Client
	transactionalID string
	timeout         time.Duration

	// sending makes transactional sends take turns. A broker checks a partition's first batch
	// with the coordinator, and of two such checks for one producer it fails the earlier.
	sending sync.Mutex

	mu          sync.Mutex
	identity    identity
	lanes       map[Partition]*lane
	spoiled     error              // the first failure
	coordinator int32              // noCoordinator until looked up
	enrolled    map[Partition]bool // in the open transaction; nil outside one
	strayEnd    bool               // an EndTxn went unanswered, and may yet arrive
	// unmarked gives the end of the records in each partition whose marker has yet to be seen, and
	// committed says what those markers are, once their transaction has ended.
	unmarked  map[Partition]int64
	committed bool
}

// A lane is the state of the writes to one partition. One batch is in flight
// at a time, so a resent one cannot be overtaken.
type lane struct {
	sync.Mutex
	owner    identity // whom sequence counts for
	sequence int32
	limit    int    // batch size to try, lowered when the broker refuses one
	end      int64  // after the last record written
	request  []byte // memory for the requests in which this lane comes first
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
		unmarked:        map[Partition]int64{},
	}
	if err := p.register(ctx); err != nil {
		return nil, err
	}
	return p, nil
}

// Send is SendAll for one partition.
func (p *Producer) Send(ctx context.Context, part Partition, b *Batch) (end int64, err error) {
	ends, err := p.SendAll(ctx, Write{part, b})
	return ends[0], err
}

// SendAll writes each batch to its partition, split to fit the topic's size
// limit, and waits for all in-sync replicas. Partitions with one leader share
// requests, and none may be named twice. The batches are free again on return.
//
// ends gives, for each write, the offset after the last record that this
// Producer has written to its partition, or 0 if there is none. A
// *TooLargeError or *KeylessError stops only its own write, and leaves ends valid.
func (p *Producer) SendAll(ctx context.Context, writes ...Write) (ends []int64, err error) {
	if p.transactionalID != "" {
		p.sending.Lock()
		defer p.sending.Unlock()
	}
	ends = make([]int64, len(writes))
	deliveries, who, err := p.prepare(ctx, writes)
	if err != nil {
		return ends, err
	}
	for _, d := range deliveries { // in order of partition, so two calls cannot deadlock
		d.lane.Lock()
		defer d.lane.Unlock()
		if d.lane.owner != who {
			d.lane.owner, d.lane.sequence = who, 0
		}
	}
	err = p.deliver(ctx, deliveries)
	p.mu.Lock()
	defer p.mu.Unlock()
	if err != nil {
		return ends, p.spoil(err)
	}
	for _, d := range deliveries {
		ends[d.position], err = d.lane.end, errors.Join(err, d.refusal)
		if p.enrolled[d.Partition] && d.lane.end > 0 && d.Batch.Len() > 0 {
			p.unmarked[d.Partition] = d.lane.end
		}
	}
	return ends, err
}

// prepare returns a delivery for each write, in order of partition, having
// added those with records to the transaction.
func (p *Producer) prepare(ctx context.Context, writes []Write) ([]*delivery, identity, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if err := p.usable(); err != nil {
		return nil, identity{}, err
	}
	deliveries := make([]*delivery, len(writes))
	var written []Partition
	for i, w := range writes {
		if p.lanes[w.Partition] == nil {
			p.lanes[w.Partition] = &lane{limit: defaultBatchBytes}
		}
		deliveries[i] = &delivery{Write: w, position: i, lane: p.lanes[w.Partition]}
		if w.Batch.Len() > 0 {
			written = append(written, w.Partition)
		}
	}
	slices.SortFunc(deliveries, func(a, b *delivery) int {
		return cmp.Or(cmp.Compare(a.Partition.Topic, b.Partition.Topic), cmp.Compare(a.Partition.Index, b.Partition.Index))
	})
	for i := 1; i < len(deliveries); i++ {
		if part := deliveries[i].Partition; part == deliveries[i-1].Partition {
			return nil, identity{}, fmt.Errorf("two batches for %v in one call", part)
		}
	}
	if len(written) == 0 || p.transactionalID == "" {
		return deliveries, p.identity, nil
	}
	if p.enrolled == nil {
		return nil, identity{}, errors.New("a transactional producer must Begin before it can Send")
	}
	return deliveries, p.identity, p.spoil(p.enrol(ctx, written...))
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
