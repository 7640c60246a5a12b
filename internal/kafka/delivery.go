package kafka

import (
	"context"
	"fmt"
	"math"
	"strings"

	kafkago "github.com/segmentio/kafka-go"
	"golang.org/x/sync/errgroup"
)

const (
	// defaultBatchBytes is just under a broker's default message.max.bytes.
	defaultBatchBytes = 1_000_000
	// maxBatchBytes is under the request size at which a broker hangs up
	// without an answer, which would be retried for ever.
	maxBatchBytes = 96 << 20
	// sharedRequestBytes bounds a request that carries several partitions.
	sharedRequestBytes = 4 << 20
)

// A delivery is a Write under way. Its lane is locked throughout.
type delivery struct {
	Write
	position int // among the caller's writes
	lane     *lane
	// Records before from are written, and [from, to) is the record batch in flight. Every attempt
	// at it has the same records and sequence number, by which a broker knows one that it has.
	from, to int
	refusal  error // of the record at from, which ends the delivery
}

func (d *delivery) done() bool { return d.from == d.Batch.Len() || d.refusal != nil }
func (d *delivery) size() int  { return d.Batch.framedSize(d.from, d.to) }

// accept notes that the batch in flight was written at offset base.
func (d *delivery) accept(base int64) {
	records := d.to - d.from
	d.lane.end = base + int64(records)
	d.lane.sequence = (d.lane.sequence + int32(records)) & math.MaxInt32 // wraps to 0
	d.from = d.to
}

// shrink notes that the batch in flight is too large for its topic.
func (d *delivery) shrink() {
	if d.to-d.from > 1 {
		d.lane.limit = d.size() / 2
		return
	}
	d.refusal = fmt.Errorf("write to %v: %w", d.Partition,
		&TooLargeError{Partition: d.Partition, Index: d.from, Size: len(d.Batch.body(d.from))})
}

// keyless reports whether a record of the batch in flight has no key.
func (d *delivery) keyless() bool {
	for i := d.from; i < d.to; i++ {
		if key, _ := bytesAt(d.Batch.body(i), 0); key == nil {
			return true
		}
	}
	return false
}

// deliver writes to all leaders at once. The grouping only saves time: a partition in the wrong
// group is refused, and sent again once the others are through.
func (p *Producer) deliver(ctx context.Context, deliveries []*delivery) error {
	if len(deliveries) == 1 {
		return p.deliverTogether(ctx, deliveries)
	}
	byLeader := map[string][]*delivery{}
	for _, d := range deliveries {
		leader, err := p.client.leader(ctx, d.Partition)
		if err != nil { // the write itself will meet the fault
			return p.deliverTogether(ctx, deliveries)
		}
		byLeader[leader.address] = append(byLeader[leader.address], d)
	}
	leaders, ctx := errgroup.WithContext(ctx)
	for _, group := range byLeader {
		leaders.Go(func() error { return p.deliverTogether(ctx, group) })
	}
	return leaders.Wait()
}

// deliverTogether sends one request after another, each with the next record batch of every delivery.
func (p *Producer) deliverTogether(ctx context.Context, deliveries []*delivery) error {
	for load := nextLoad(deliveries); len(load) > 0; load = nextLoad(deliveries) {
		err := p.client.retry(ctx, "write to "+partitionNames(load), func(ctx context.Context) (err error) {
			load, err = p.attempt(ctx, load)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// nextLoad cuts the record batches for one request. It is empty when all deliveries are done.
func nextLoad(deliveries []*delivery) (load []*delivery) {
	size := 0
	for _, d := range deliveries {
		if d.done() {
			continue
		}
		switch d.to = d.Batch.fit(d.from, d.lane.limit); {
		case d.size() > maxBatchBytes:
			d.shrink()
		case len(load) == 0 || size+d.size() <= sharedRequestBytes:
			load, size = append(load, d), size+d.size()
		}
	}
	return load
}

// attempt sends load to its first partition's leader. It returns the deliveries that failed, and
// one of their errors: a lasting one, if there is any.
func (p *Producer) attempt(ctx context.Context, load []*delivery) (failed []*delivery, err error) {
	results, err := p.produce(ctx, load)
	if err != nil {
		return load, p.client.explainUnknown(ctx, err, load[0].Partition)
	}
	for i, d := range load {
		switch fault := results[i].err; {
		case fault == nil:
			d.accept(results[i].base)
		case hasCode(fault, kafkago.MessageSizeTooLarge, kafkago.RecordListTooLarge):
			d.shrink()
		case hasCode(fault, kafkago.InvalidRecord) && d.keyless():
			d.refusal = fmt.Errorf("write to %v: %w", d.Partition, &KeylessError{Index: d.from})
		default:
			failed = append(failed, d)
			if fault = p.client.explainUnknown(ctx, fault, d.Partition); err == nil || !retriable(fault) {
				err = fault
			}
		}
	}
	return failed, err
}

func partitionNames(load []*delivery) string {
	names := make([]string, len(load))
	for i, d := range load {
		names[i] = d.Partition.String()
	}
	return strings.Join(names, ", ")
}
