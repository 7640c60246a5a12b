package client

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"coppice/internal/event"
	"coppice/internal/kafka"
	"coppice/internal/share"
)

const (
	// partitionsMaxAge is how long Send trusts its count of the partitions.
	partitionsMaxAge = time.Second
	// roundBytes is about the most that is encoded at a time, however many events or partitions there are.
	roundBytes = 8 << 20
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
	ends      map[int]int64   // after the last record written, by partition
}

// prepare makes sure of the topic and the producer. Events that go everywhere must miss no partition.
func (in *input) prepare(ctx context.Context, everywhere bool) (err error) {
	if everywhere || in.producer == nil || time.Since(in.described) > partitionsMaxAge {
		if err := in.describe(ctx); err != nil {
			return err
		}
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

// describe creates the topic only the first time. To replace one that was deleted would hide the loss.
func (in *input) describe(ctx context.Context) (err error) {
	topics := make([]kafka.Topic, 1)
	if in.topic.Partitions == 0 {
		topics[0], err = in.kafka.EnsureTopic(ctx, in.name, in.createWith, nil)
	} else {
		topics, err = in.kafka.Describe(ctx, in.name)
	}
	if err != nil {
		return err
	}
	now := topics[0]
	if now.ID != in.topic.ID {
		in.producer = nil
		clear(in.ends)
	} else if now.ID != (kafka.Topic{}).ID { // partitions are only ever added, whatever a slow broker says
		now.Partitions = max(now.Partitions, in.topic.Partitions)
	}
	in.topic, in.described = now, time.Now()
	return nil
}

// write sends valid events, in rounds.
func (in *input) write(ctx context.Context, events []Event) error {
	for sent := 0; sent < len(events); {
		n := in.encode(events[sent:])
		err := in.flush(ctx)
		if errors.Is(err, kafka.ErrTooLarge) { // which stops only its own partition
			sent += max(n-in.unwritten(err), 0)
		} else if err != nil {
			in.producer = nil
		}
		if err != nil {
			return partial{err, sent}
		}
		sent += n
	}
	return nil
}

// encode fills the batches with the first n events. An edge goes where Java's client would put its key.
// A deleted vertex may have edges in every partition, so each gets a copy, in its place among them.
func (in *input) encode(events []Event) (n int) {
	for p := range in.batches {
		in.batches[p].Reset()
	}
	var e event.Event
	var key, value []byte
	for size := 0; n < len(events) && size < roundBytes; n++ {
		if events[n].copyTo(&e); e.Op != event.DeleteVertex {
			key, value = event.AppendKey(key[:0], e.U, e.V), event.AppendJSON(value[:0], e)
			in.batches[share.Partition(key, len(in.batches))].Add(key, value)
			size += len(key) + len(value)
			continue
		}
		key = event.AppendVertexKey(key[:0], e.U)
		for p := range in.batches {
			e.Copy = event.Copy{Index: uint16(p), Count: uint16(len(in.batches))}
			value = event.AppendJSON(value[:0], e)
			in.batches[p].Add(key, value)
			size += len(key) + len(value)
		}
	}
	return n
}

// flush sends the batches.
func (in *input) flush(ctx context.Context) error {
	var writes []kafka.Write
	for p := range in.batches {
		if in.batches[p].Len() > 0 {
			writes = append(writes, kafka.Write{Partition: kafka.Partition{Topic: in.name, Index: p}, Batch: &in.batches[p]})
		}
	}
	ends, err := in.producer.SendAll(ctx, writes...)
	for i, w := range writes {
		if ends[i] > 0 {
			in.ends[w.Partition.Index] = ends[i]
		}
	}
	return err
}

// partial is the error of a write that had begun.
type partial struct {
	error
	sent int
}

func (p partial) Unwrap() error { return p.error }

// Sent returns how many of the call's events Kafka is known to have, for `producer` to report.
func (p partial) Sent() int { return p.sent }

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
