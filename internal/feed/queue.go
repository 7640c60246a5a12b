package feed

import (
	"context"
	"sync"

	"coppice/client"
)

// queueEvents is the most events that wait to be sent, and so the most in a batch.
const queueEvents = 1 << 16

// queue takes events from the reader one by one, and gives them to the sender all at once. A channel
// would cost each event about as much as reading it.
type queue struct {
	// added gets a signal for the first event of each batch, and is closed at the end. That in taken may be stale.
	added, taken chan struct{}

	mu     sync.Mutex
	events []client.Event
}

func newQueue() *queue { return &queue{added: make(chan struct{}, 1), taken: make(chan struct{}, 1)} }

// put adds an event, and then waits while the queue is full and ctx lasts.
func (q *queue) put(ctx context.Context, e client.Event) {
	q.mu.Lock()
	q.events = append(q.events, e)
	n := len(q.events)
	q.mu.Unlock()
	if n == 1 {
		signal(q.added)
	}
	for ; n >= queueEvents && ctx.Err() == nil; n = q.len() {
		select {
		case <-q.taken:
		case <-ctx.Done():
		}
	}
}

func (q *queue) len() int {
	q.mu.Lock()
	defer q.mu.Unlock()
	return len(q.events)
}

// take returns all the events, and keeps the memory of the last batch for the next.
func (q *queue) take(last []client.Event) (batch []client.Event) {
	q.mu.Lock()
	defer q.mu.Unlock()
	batch, q.events = q.events, last[:0]
	signal(q.taken)
	return batch
}

func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
