package stream

import (
	"context"
	"sync"

	"coppice/internal/cache"
)

// maxUnmirroredBytes is how far Redis may fall behind before it slows the stream. The epoch that
// crosses it is taken whole. It also bounds the time for which one write keeps Redis busy.
const maxUnmirroredBytes = 2 << 20

// subscription gathers the changes of colour that follow one snapshot. The committer adds each
// epoch's, and the mirror takes all that have gathered, so a Redis that is behind gets fewer writes.
type subscription struct {
	after uint64 // the snapshot's epoch
	// added and taken each hold at most one signal, which may be stale.
	added, taken chan struct{}
	cancelled    chan struct{}

	mu      sync.Mutex
	waiting unmirrored
}

// unmirrored is a run of committed epochs that Redis has yet to get.
type unmirrored struct {
	colourChanges
	epochs            uint64
	changed           bool // some edge was touched
	vertices, forests int  // after the last of them
}

func newSubscription() *subscription {
	return &subscription{added: make(chan struct{}, 1), taken: make(chan struct{}, 1), cancelled: make(chan struct{})}
}

// add copies an epoch's changes in, once there is room.
func (s *subscription) add(ctx context.Context, e *epoch) error {
	for !s.tryAdd(e) {
		select {
		case <-s.taken:
		case <-s.cancelled:
			return nil
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	signal(s.added)
	return nil
}

func (s *subscription) tryAdd(e *epoch) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	w := &s.waiting
	if w.size() >= maxUnmirroredBytes {
		return false
	}
	w.ids, w.changes = append(w.ids, e.recoloured.ids...), append(w.changes, e.recoloured.changes...)
	w.epochs++
	w.changed, w.vertices, w.forests = w.changed || e.updated, e.summary.Vertices, e.summary.Forests
	return true
}

// take moves what has gathered into u, and keeps u's buffers for what comes next.
func (s *subscription) take(u *unmirrored) {
	u.reset()
	u.epochs, u.changed = 0, false
	s.mu.Lock()
	defer s.mu.Unlock()
	*u, s.waiting = s.waiting, *u
	signal(s.taken)
}

// delta returns the last change of each vertex, for a Redis at epoch from. Its vertices are slices
// of one string.
func (u *unmirrored) delta(from uint64) cache.Delta {
	d := cache.Delta{From: from, To: from + u.epochs, Set: make([]cache.Entry, 0, len(u.changes))}
	var seen map[string]bool // one epoch names no vertex twice
	if u.epochs > 1 {
		seen = make(map[string]bool, len(u.changes))
	}
	ids := string(u.ids)
	for i := len(u.changes) - 1; i >= 0; i-- {
		change := u.changes[i]
		vertex := ids[len(ids)-change.idLength:]
		ids = ids[:len(ids)-change.idLength]
		if seen[vertex] {
			continue
		}
		if seen != nil {
			seen[vertex] = true
		}
		if change.gone {
			d.Gone = append(d.Gone, vertex)
		} else {
			d.Set = append(d.Set, cache.Entry{Vertex: vertex, Colour: change.colour})
		}
	}
	return d
}
