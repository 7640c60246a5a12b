package feed

import (
	"context"
	"sync"
	"time"

	"coppice/internal/kafka"
)

const (
	// batchBytes keeps a partition's batch, with its framing, within a broker's default limit.
	batchBytes = 768 << 10
	// maxQueueBytes bounds the queue, whatever the number of partitions.
	maxQueueBytes = 8 << 20
)

// A queue gathers records between one reader and one sender.
type queue struct {
	mu      sync.Mutex
	batches []kafka.Batch // one for each partition
	size    int           // bytes of keys and values
	limit   int

	// Each holds at most one signal. A stale one only makes a batch smaller.
	started, filled chan struct{}
	emptied         chan struct{} // sent once for each time that the queue fills

	finished chan struct{}
	err      error // why reading ended; set before finished is closed
}

func newQueue(partitions int) *queue {
	return &queue{
		batches:  make([]kafka.Batch, partitions),
		limit:    min(partitions*batchBytes, maxQueueBytes),
		started:  make(chan struct{}, 1),
		filled:   make(chan struct{}, 1),
		emptied:  make(chan struct{}, 1),
		finished: make(chan struct{}),
	}
}

// add copies a record in. If that fills the queue, it waits for the sender.
func (q *queue) add(ctx context.Context, key, value []byte) {
	q.mu.Lock()
	if q.size == 0 {
		signal(q.started)
	}
	q.batches[kafka.PartitionFor(key, len(q.batches))].Add(key, value)
	q.size += len(key) + len(value)
	full := q.size >= q.limit
	q.mu.Unlock()
	if full {
		signal(q.filled)
		select {
		case <-q.emptied:
		case <-ctx.Done():
		}
	}
}

// finish says that nothing more will be added.
func (q *queue) finish(err error) {
	q.err = err
	close(q.finished)
}

// await returns when it is time to send, and reports whether it is the last time.
func (q *queue) await(ctx context.Context) (last bool) {
	select {
	case <-q.started:
	case <-q.finished:
	case <-ctx.Done():
	}
	select {
	case <-q.finished:
		return true
	case <-q.filled:
	case <-time.After(linger):
	case <-ctx.Done():
	}
	return false
}

// swap returns the batches, and takes empty ones in their place.
func (q *queue) swap(empty []kafka.Batch) (gathered []kafka.Batch) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.size >= q.limit {
		signal(q.emptied)
	}
	gathered, q.batches, q.size = q.batches, empty, 0
	return gathered
}

func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
