package client

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"time"

	"coppice/internal/event"
	"coppice/internal/kafka"
)

const (
	// partitionsMaxAge is how long Send trusts its count of the partitions.
	partitionsMaxAge = time.Second
	// keptBatchBytes is the most memory that stays with the batches between two writes.
	keptBatchBytes = 16 << 20
)

// input is the topic that Send writes to. One goroutine uses it at a time.
type input struct {
	kafka      *kafka.Client
	name       string
	createWith int // partitions

	topic     kafka.Topic
	described time.Time
	producer  *kafka.Producer // nil at first, and after it has failed
	batches   []kafka.Batch   // one for each partition
	events    int             // in the batches
	ends      map[int]int64   // after the last record written, by partition
}

// prepare makes sure of the topic and the producer. Events that go everywhere must miss no partition.
func (in *input) prepare(ctx context.Context, everywhere bool) (err error) {
	if everywhere || in.producer == nil || time.Since(in.described) > partitionsMaxAge {
		topic, err := in.kafka.EnsureTopic(ctx, in.name, in.createWith, nil)
		if err != nil {
			return err
		}
		if topic.ID != in.topic.ID || in.ends == nil {
			in.topic, in.producer, in.ends = topic, nil, map[int]int64{}
		}
		if topic.ID != (kafka.Topic{}).ID { // then partitions are only ever added, whatever a slow broker says
			topic.Partitions = max(topic.Partitions, in.topic.Partitions)
		}
		in.topic, in.described = topic, time.Now()
	}
	if everywhere && in.topic.Partitions > math.MaxUint16 {
		return fmt.Errorf("a vertex cannot be deleted in a topic of more than %d partitions", math.MaxUint16)
	}
	if len(in.batches) != in.topic.Partitions {
		in.batches = make([]kafka.Batch, in.topic.Partitions)
	}
	if in.producer == nil {
		in.producer, err = in.kafka.NewProducer(ctx, "", 0)
	}
	return err
}

// encode adds valid events to the batches. An edge goes where Java's client would put its key. A
// deleted vertex may have edges in every partition, so each gets a copy, in its place among them.
func (in *input) encode(events []Event) {
	var e event.Event
	var key, value []byte
	in.events = len(events)
	for i := range events {
		events[i].copyTo(&e)
		if e.Op != event.DeleteVertex {
			key, value = event.AppendKey(key[:0], e.U, e.V), event.AppendJSON(value[:0], e)
			in.batches[kafka.PartitionFor(key, len(in.batches))].Add(key, value)
			continue
		}
		key = event.AppendVertexKey(key[:0], e.U)
		for p, each := 0, e; p < len(in.batches); p++ {
			each.Copy = event.Copy{Index: uint16(p), Count: uint16(len(in.batches))}
			value = event.AppendJSON(value[:0], each)
			in.batches[p].Add(key, value)
		}
	}
}

// write sends the batches, and empties them.
func (in *input) write(ctx context.Context) error {
	defer in.reset()
	var writes []kafka.Write
	for p := range in.batches {
		if in.batches[p].Len() > 0 {
			writes = append(writes, kafka.Write{Partition: kafka.Partition{Topic: in.name, Index: p}, Batch: &in.batches[p]})
		}
	}
	ends, err := in.producer.SendAll(ctx, writes...)
	for i, w := range writes {
		in.ends[w.Partition.Index] = max(in.ends[w.Partition.Index], ends[i])
	}
	if errors.Is(err, kafka.ErrTooLarge) {
		return refusal{err, max(in.events-in.unwritten(err), 0)}
	} else if err != nil {
		in.producer = nil
	}
	return err
}

func (in *input) reset() {
	size := 0
	for p := range in.batches {
		size += in.batches[p].Size()
		in.batches[p].Reset()
	}
	if size > keptBatchBytes {
		in.batches = nil
	}
}

func (in *input) written() map[int]int64 { return maps.Clone(in.ends) }

// A refusal is of a record that is too large for the topic. It stops only its own partition.
type refusal struct {
	error
	sent int
}

func (r refusal) Unwrap() error { return r.error }

// Sent returns how many of the call's events were written all the same.
func (r refusal) Sent() int { return r.sent }

// unwritten counts the records that the refusals joined in err have kept back.
func (in *input) unwritten(err error) (records int) {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, err := range joined.Unwrap() {
			records += in.unwritten(err)
		}
	} else if large, ok := errors.AsType[*kafka.TooLargeError](err); ok {
		records = in.batches[large.Partition.Index].Len() - large.Index
	}
	return records
}
