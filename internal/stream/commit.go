package stream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"sync"
	"time"

	"coppice/internal/kafka"
	"coppice/internal/output"
)

// markerPatience is how long the next epoch has to come, and so to make sure of the last one's markers.
const markerPatience = time.Second

// committer is the commit stage. There is one valid committer of a shard at a time.
type committer struct {
	outputs
	key []byte // of the summaries
	// verify must succeed during each transaction.
	verify func(context.Context) error

	mu       sync.Mutex // held for a transaction
	producer *kafka.Producer
	// ends are those of the last committed epoch. next is where each partition's next record should
	// land, just after the marker of that commit, or 0 if this committer has yet to write there.
	ends, next output.Ends
	groupsEnd  int64
	last       kafka.Batch // scratch for the summary
}

// fence takes a shard's output over. Once it returns, the earlier committer's last transaction has
// either committed or never will.
func fence(ctx context.Context, client *kafka.Client, config Config) (*committer, error) {
	out := outputsOf(config.Name, config.Shard)
	producer, err := client.NewProducer(ctx, fmt.Sprintf("%s.shard-%d", config.Name, config.Shard), config.TransactionTimeout)
	if err != nil {
		return nil, err
	}
	if err := (changelog{client, out}).settle(ctx, producer); err != nil {
		return nil, err
	}
	return &committer{outputs: out, key: []byte(strconv.Itoa(config.Shard)), producer: producer}, nil
}

// confirm returns kafka.ErrFenced if another committer has taken over. It publishes no record.
func (c *committer) confirm(ctx context.Context) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if err := c.producer.Begin(ctx, c.epochs); err != nil {
		return err
	}
	return c.producer.Abort(ctx)
}

// run commits until in is closed, and calls announce with each epoch's final summary and report.
// After any failure the state in memory is ahead of Kafka for good, so there is no going on.
func (c *committer) run(ctx context.Context, in <-chan *transaction, announce func(*epoch, output.Summary, Report)) error {
	idle := time.NewTimer(markerPatience)
	for {
		select {
		case <-idle.C:
			if err := c.awaitMarkers(ctx); err != nil {
				return fmt.Errorf("ending the last epoch's transaction: %w", err)
			}
		case t, more := <-in:
			if !more {
				_ = c.awaitMarkers(ctx) // the next start does it otherwise
				return nil
			}
			summary, report := t.summary, t.report
			if err := c.commit(ctx, t, &summary, &report.Times); err != nil {
				return fmt.Errorf("publishing epoch %d: %w", summary.Epoch, err)
			}
			announce(t.epoch, summary, report)
			t.recycle()
			idle.Reset(markerPatience)
		}
	}
}

func (c *committer) awaitMarkers(ctx context.Context) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.producer.AwaitMarkers(ctx)
}

func (c *committer) commit(ctx context.Context, t *transaction, summary *output.Summary, times *Times) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	times.Begun = time.Now()
	verified := make(chan error, 1)
	go func() { verified <- c.verify(ctx) }()
	err := c.write(ctx, t, summary)
	if err = cmp.Or(<-verified, err); err != nil { // a lost topic explains a failed send
		if !errors.Is(err, kafka.ErrFenced) {
			_ = c.producer.Abort(ctx) // spares consumers the timeout; the next start aborts it otherwise
		}
		return err
	}
	times.Sent = time.Now()
	err = c.producer.Commit(ctx)
	c.ends, c.groupsEnd, times.Committed = summary.Ends, summary.GroupsEnd, time.Now()
	return err
}

// write opens a transaction, and sends an epoch's records and its summary. The summary says where
// the records end. If that can be foreseen, they all share one request, and the outcome is checked.
func (c *committer) write(ctx context.Context, t *transaction, summary *output.Summary) error {
	writes := []kafka.Write{{Partition: c.orientation, Batch: &t.orientation}, {Partition: c.colours, Batch: &t.colours}}
	touched, foreseen := []kafka.Partition{c.epochs}, true
	summary.Ends = c.ends
	ends, next := []*int64{&summary.Ends.Orientation, &summary.Ends.Colours}, []*int64{&c.next.Orientation, &c.next.Colours}
	for i, w := range writes {
		if w.Batch.Len() > 0 { // each partition that is touched costs the broker a marker
			touched, foreseen, *ends[i] = append(touched, w.Partition), foreseen && *next[i] > 0, *next[i]+int64(w.Batch.Len())
		}
	}
	if err := c.producer.Begin(ctx, touched...); err != nil {
		return err
	}
	if err := sendRejects(ctx, c.producer, c.rejects, t.rejects); err != nil {
		return err
	}
	if summary.GroupsEnd = c.groupsEnd; t.groupRecords.Len() > 0 {
		var err error
		if summary.GroupsEnd, err = c.producer.Send(ctx, c.groups, &t.groupRecords); err != nil {
			return err
		}
	}
	if foreseen {
		writes = append(writes, c.summaryWrite(summary))
	}
	landed, err := c.producer.SendAll(ctx, writes...)
	if err != nil {
		return err
	}
	expected := summary.Ends
	for i := range ends {
		if writes[i].Batch.Len() > 0 {
			*ends[i], *next[i] = landed[i], landed[i]+1
		}
	}
	switch {
	case !foreseen:
		_, err = c.producer.SendAll(ctx, c.summaryWrite(summary))
	case summary.Ends != expected: // a repeated marker, or another program's record
		if c.next, err = (output.Ends{}), c.producer.Abort(ctx); err == nil {
			err = c.write(ctx, t, summary)
		}
	}
	return err
}

func (c *committer) summaryWrite(summary *output.Summary) kafka.Write {
	c.last.Reset()
	c.last.Add(c.key, summary.Encode())
	return kafka.Write{Partition: c.epochs, Batch: &c.last}
}
