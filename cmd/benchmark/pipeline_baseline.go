package main

import (
	"context"
	"strconv"
	"time"

	"golang.org/x/sync/errgroup"

	"coppice/internal/kafka"
)

// copier is the processor's loop with no engine: one stage fetches, one fills a batch, and one
// commits the batch before it, with a record of the position.
type copier struct {
	input           backlog
	output, epochs  kafka.Partition
	chunks          chan kafka.Chunk
	filled, emptied chan *kafka.Batch
}

// copyEpochs times a copy of input with a transaction up to each cut. Like a drain, it includes
// the creation of topics and the registration of the producer.
func (b *testbed) copyEpochs(ctx context.Context, input backlog, cuts []int64) (time.Duration, error) {
	d := b.deploy()
	defer d.remove(ctx)
	c := copier{
		input: input, output: d.partition("orientation"), epochs: d.partition("epochs"),
		chunks: make(chan kafka.Chunk, 4), filled: make(chan *kafka.Batch, 2), emptied: make(chan *kafka.Batch, 2),
	}
	c.emptied <- new(kafka.Batch)
	c.emptied <- new(kafka.Batch)

	began := time.Now()
	for _, p := range []kafka.Partition{c.output, c.epochs} {
		if _, err := b.kafka.EnsureTopic(ctx, p.Topic, 1, map[string]string{"cleanup.policy": "compact"}); err != nil {
			return 0, err
		}
	}
	producer, err := b.kafka.NewProducer(ctx, d.name, time.Minute)
	if err != nil {
		return 0, err
	}
	stages, running := errgroup.WithContext(ctx)
	stages.Go(func() error { return c.fetch(running, b.kafka) })
	stages.Go(func() error { return c.fill(running, cuts) })
	stages.Go(func() error { return c.commit(running, producer) })
	err = stages.Wait()
	return time.Since(began), err
}

func (c *copier) fetch(ctx context.Context, client *kafka.Client) error {
	defer close(c.chunks)
	for offset := int64(0); offset < c.input.events; {
		chunk, err := client.Fetch(ctx, c.input.Partition, offset, time.Second)
		if err != nil {
			return err
		}
		select {
		case c.chunks <- chunk:
			offset = chunk.Next
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

func (c *copier) fill(ctx context.Context, cuts []int64) error {
	defer close(c.filled)
	var batch *kafka.Batch
	for chunk := range c.chunks {
		for i := range chunk.Records {
			if batch == nil {
				select {
				case batch = <-c.emptied:
				case <-ctx.Done():
					return ctx.Err()
				}
			}
			record := &chunk.Records[i]
			batch.Add(record.Key, record.Value)
			if record.Offset+1 == cuts[0] {
				c.filled <- batch
				batch, cuts = nil, cuts[1:]
			}
		}
	}
	return nil
}

func (c *copier) commit(ctx context.Context, producer *kafka.Producer) error {
	copied := 0
	for batch := range c.filled {
		copied += batch.Len()
		var position kafka.Batch
		position.Add([]byte("0"), []byte(strconv.Itoa(copied)))
		if err := producer.Begin(ctx, c.output, c.epochs); err != nil {
			return err
		}
		if _, err := producer.Send(ctx, c.output, batch); err != nil {
			return err
		}
		if _, err := producer.Send(ctx, c.epochs, &position); err != nil {
			return err
		}
		if err := producer.Commit(ctx); err != nil {
			return err
		}
		batch.Reset()
		c.emptied <- batch
	}
	return nil
}
