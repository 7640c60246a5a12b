package stream

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"coppice/internal/kafka"
)

// publisher writes epochs to Kafka. There is one valid publisher of a shard at a time.
type publisher struct {
	outputs
	key []byte // of the summaries
	// verify must succeed during each transaction, before its summary is written.
	verify func(context.Context) error

	mu       sync.Mutex // held for a transaction
	producer *kafka.Producer
	last     kafka.Batch // scratch for the summary
}

// fence takes a shard's output over. Once it returns, the earlier publisher's last transaction has
// either committed or never will.
func fence(ctx context.Context, client *kafka.Client, config Config, out outputs) (*publisher, error) {
	id := fmt.Sprintf("%s.shard-%d", config.Name, config.Shard)
	producer, err := client.NewProducer(ctx, id, config.TransactionTimeout)
	if err != nil {
		return nil, err
	}
	// A broker that died inside a transaction may have left it open without a marker.
	if err := producer.Begin(ctx, out.partitions()...); err != nil {
		return nil, err
	}
	if err := producer.Abort(ctx); err != nil {
		return nil, err
	}
	return &publisher{outputs: out, key: []byte(strconv.Itoa(config.Shard)), producer: producer}, nil
}

// confirm returns kafka.ErrFenced if another publisher has taken over. It publishes no record.
func (p *publisher) confirm(ctx context.Context) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if err := p.producer.Begin(ctx, p.epochs); err != nil {
		return err
	}
	return p.producer.Abort(ctx)
}

// publish commits an epoch, and moves its summary's Ends past its records.
func (p *publisher) publish(ctx context.Context, e *epoch) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	e.report.Begun = time.Now()
	if err := p.producer.Begin(ctx, p.touchedBy(e)...); err != nil {
		return err
	}
	err := p.sendChanges(ctx, e)
	if err == nil {
		err = p.sendSummary(ctx, &e.summary)
	}
	if err == nil {
		e.report.Sent = time.Now()
		return p.producer.Commit(ctx)
	}
	if !errors.Is(err, kafka.ErrFenced) {
		_ = p.producer.Abort(ctx) // spares consumers the timeout; the next start aborts it otherwise
	}
	return err
}

// touchedBy lists the partitions that an epoch writes to. Each costs the broker a marker.
func (p *publisher) touchedBy(e *epoch) []kafka.Partition {
	partitions := []kafka.Partition{p.epochs}
	if e.orientation.Len() > 0 {
		partitions = append(partitions, p.orientation)
	}
	if e.colours.Len() > 0 {
		partitions = append(partitions, p.colours)
	}
	if e.rejects.Len() > 0 {
		partitions = append(partitions, p.rejects)
	}
	return partitions
}

func (p *publisher) sendChanges(ctx context.Context, e *epoch) error {
	var sends errgroup.Group
	var unsound error
	sends.Go(func() error {
		unsound = p.verify(ctx)
		return nil
	})
	if e.orientation.Len() > 0 {
		sends.Go(func() (err error) {
			e.summary.Ends.Orientation, err = p.producer.Send(ctx, p.orientation, &e.orientation)
			return err
		})
	}
	if e.colours.Len() > 0 {
		sends.Go(func() (err error) {
			e.summary.Ends.Colours, err = p.producer.Send(ctx, p.colours, &e.colours)
			return err
		})
	}
	if e.rejects.Len() > 0 {
		sends.Go(func() error { return sendRejects(ctx, p.producer, p.rejects, &e.rejects) })
	}
	err := sends.Wait()
	return cmp.Or(unsound, err) // a lost topic explains a failed send
}

func (p *publisher) sendSummary(ctx context.Context, summary *Summary) error {
	value, err := json.Marshal(summary)
	if err != nil {
		return err
	}
	p.last.Reset()
	p.last.Add(p.key, value)
	_, err = p.producer.Send(ctx, p.epochs, &p.last)
	return err
}
