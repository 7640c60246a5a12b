package stream

import (
	"context"
	"slices"
	"sync"

	"coppice/internal/cache"
	"coppice/internal/graph"
	"coppice/internal/output"
)

const (
	// maxWriteBytes bounds the time for which one write keeps Redis busy. The update that crosses
	// it is taken whole.
	maxWriteBytes = 2 << 20
	// maxBacklogBytes is how far Redis may fall behind before it slows the stream.
	maxBacklogBytes = 3 * maxWriteBytes
)

// update is what an epoch changes in Redis, or what queries have added to the cache after it.
type update struct {
	receipt *receipt
	colours []output.Colour
	answers []output.Answer
	cached  int           // answers, after it
	written chan struct{} // closed once it is in Redis, or never will be; may be nil
	bytes   int
}

// backlog holds the updates that follow one snapshot, in order. The mirror takes all that have
// committed, so a Redis that is behind gets fewer writes. A nil backlog drops what it is given.
type backlog struct {
	// added and taken each hold at most one signal, which may be stale.
	added, taken chan struct{}

	mu        sync.Mutex
	updates   []update
	bytes     int
	abandoned bool
}

func newBacklog() *backlog {
	return &backlog{added: make(chan struct{}, 1), taken: make(chan struct{}, 1)}
}

// add never waits.
func (b *backlog) add(u update) {
	if b == nil {
		return
	}
	const entryBytes = 16
	u.bytes = entryBytes * (1 + len(u.colours) + len(u.answers))
	for i := range u.colours {
		u.bytes += len(u.colours[i].Vertex)
	}
	for i := range u.answers {
		u.bytes += len(u.answers[i].Vertex) + len(u.answers[i].Digits)
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.abandoned {
		finish([]update{u})
		return
	}
	b.updates, b.bytes = append(b.updates, u), b.bytes+u.bytes
	signal(b.added)
}

func (b *backlog) awaitRoom(ctx context.Context) (err error) {
	for b != nil && err == nil && b.isFull() {
		_, err = receive(ctx, b.taken)
	}
	return err
}

func (b *backlog) isFull() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.bytes >= maxBacklogBytes
}

// take removes the first updates whose epochs have committed. If there are others but none such, it
// returns a channel that is closed when there is one.
func (b *backlog) take() (updates []update, committed <-chan struct{}) {
	b.mu.Lock()
	defer b.mu.Unlock()
	n, bytes := 0, 0
	for ; n < len(b.updates) && bytes < maxWriteBytes && isClosed(b.updates[n].receipt.signed); n++ {
		bytes += b.updates[n].bytes
	}
	if n == 0 && len(b.updates) > 0 {
		return nil, b.updates[0].receipt.signed
	}
	updates = slices.Clone(b.updates[:n])
	b.updates, b.bytes = slices.Delete(b.updates, 0, n), b.bytes-bytes
	signal(b.taken)
	return updates, nil
}

// abandon lets go of all that wait for the backlog.
func (b *backlog) abandon() {
	b.mu.Lock()
	defer b.mu.Unlock()
	finish(b.updates)
	b.updates, b.bytes, b.abandoned = nil, 0, true
	signal(b.taken)
}

func finish(updates []update) {
	for _, u := range updates {
		if u.written != nil {
			close(u.written)
		}
	}
}

// deltaOf returns the last change of each vertex, for a Redis that holds the given epoch.
func deltaOf(at *output.Summary, updates []update) cache.Delta {
	return cache.Delta{
		From: at.Epoch, To: updates[len(updates)-1].receipt.epoch, Vertices: at.ColouredVertices(),
		Colours: lastOfEach(updates, func(u update) []output.Colour { return u.colours }, func(c output.Colour) []byte { return c.Vertex }),
		Answers: lastOfEach(updates, func(u update) []output.Answer { return u.answers }, func(a output.Answer) []byte { return a.Vertex }),
	}
}

func lastOfEach[T any](updates []update, list func(update) []T, vertex func(T) []byte) (merged []T) {
	if len(updates) == 1 {
		return list(updates[0]) // it names no vertex twice
	}
	most := 0
	for _, u := range updates {
		most += len(list(u))
	}
	var seen graph.Names
	merged = make([]T, 0, most)
	for _, u := range slices.Backward(updates) {
		for _, change := range list(u) {
			if seen.Intern(vertex(change)); seen.Len() > len(merged) {
				merged = append(merged, change)
			}
		}
	}
	return merged
}
