// Package feed publishes events to a Kafka topic, each once and in order.
//
// One goroutine reads and encodes while another sends what has gathered. A fast
// source so fills large batches, and a slow one waits for no batch to fill.
package feed

import (
	"context"
	"errors"
	"io"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"coppice/internal/event"
	"coppice/internal/event/graphfile"
	"coppice/internal/kafka"
)

const (
	// linger is how long an event waits for others to share its batch.
	linger = 5 * time.Millisecond
	// writeGrace is how long a write may go on after the context has ended.
	// To let it finish makes the count of sent events exact.
	writeGrace = 5 * time.Second
	// readGrace is how long Send waits, when it stops early, for the source to return.
	readGrace = 250 * time.Millisecond
	// maxWrites bounds the partitions that are written at once.
	maxWrites = 16
)

// Options says where and how fast to send.
type Options struct {
	Topic string
	// Partitions is for a topic that has to be created; 0 means 1.
	Partitions int
	// Rate is in events a second; 0 is as fast as possible.
	Rate float64
	// OnBadLine, if set, hears of each line that cannot be read, and sending
	// goes on. If it is nil, the first such line stops Send.
	OnBadLine func(*graphfile.LineError)
}

// Send publishes the events of src under their edge keys, and returns how many
// Kafka acknowledged. If src fails, all that came before is sent first. If ctx
// ends, the events sent are the first so many, unless Kafka fails as well.
//
// Send does not wait for a source that is blocked, as on a quiet pipe: that
// call to Next may outlive it, and what it returns is dropped.
func Send(ctx context.Context, client *kafka.Client, src graphfile.Source, o Options) (sent int64, err error) {
	topic, err := client.EnsureTopic(ctx, o.Topic, max(o.Partitions, 1), nil)
	if err != nil {
		return 0, err
	}
	producer, err := client.NewProducer(ctx, "", 0)
	if err != nil {
		return 0, err
	}
	ctx, stop := context.WithCancel(ctx)
	q := newQueue(topic.Partitions)
	go func() { q.finish(read(ctx, Pace(ctx, src, o.Rate), q, o.OnBadLine)) }()

	s := sender{producer: producer, topic: topic}
	err = s.drain(ctx, q)
	stop()
	select {
	case <-q.finished:
	case <-time.After(readGrace):
	}
	return s.sent.Load(), err
}

// read encodes the events of src into q, and returns nil at their end.
func read(ctx context.Context, src graphfile.Source, q *queue, onBadLine func(*graphfile.LineError)) error {
	var key, value []byte
	for ctx.Err() == nil {
		e, err := src.Next()
		if err == nil {
			key, value = event.AppendKey(key[:0], e.U, e.V), event.AppendJSON(value[:0], e)
			q.add(ctx, key, value)
			continue
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		bad, isBadLine := errors.AsType[*graphfile.LineError](err)
		if !isBadLine || onBadLine == nil {
			return err
		}
		onBadLine(bad)
	}
	return ctx.Err()
}

type sender struct {
	producer *kafka.Producer
	topic    kafka.Topic
	sent     atomic.Int64
}

// drain sends what q gathers until it is finished, and returns its error.
func (s *sender) drain(ctx context.Context, q *queue) error {
	writing, giveUp := context.WithCancel(context.WithoutCancel(ctx))
	defer giveUp()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(writeGrace, giveUp) })()

	batches := make([]kafka.Batch, s.topic.Partitions)
	for {
		last := q.await(ctx)
		if err := ctx.Err(); err != nil {
			return err
		}
		batches = q.swap(batches)
		if err := s.write(writing, batches); err != nil {
			return err
		}
		if last {
			return q.err
		}
	}
}

// write sends and empties a batch for each partition.
func (s *sender) write(ctx context.Context, batches []kafka.Batch) error {
	writes, ctx := errgroup.WithContext(ctx)
	writes.SetLimit(maxWrites)
	for i := range batches {
		batch := &batches[i]
		if batch.Len() == 0 {
			continue
		}
		writes.Go(func() error {
			_, err := s.producer.Send(ctx, kafka.Partition{Topic: s.topic.Name, Index: i}, batch)
			if err == nil {
				s.sent.Add(int64(batch.Len()))
			} else if tooLarge, ok := errors.AsType[*kafka.TooLargeError](err); ok {
				s.sent.Add(int64(tooLarge.Index))
			}
			batch.Reset()
			return err
		})
	}
	return writes.Wait()
}
