package stream

import (
	"context"
	"time"

	"coppice/internal/state"
)

const (
	// glanceVertices is the most vertices that are looked up at once beside the stream, which
	// bounds how long the applier can wait for them.
	glanceVertices = 1024
	// rememberFor is how long after a query the epochs are still recorded for the next.
	rememberFor = time.Minute
)

// Colouring is a vertex's colour in both colourings.
type Colouring struct {
	Colour   uint32 `json:"colour"`
	Implicit string `json:"implicit"`
}

// Colours gives the colours of several vertices in one epoch, with nil for an absent vertex.
type Colours struct {
	Epoch   uint64                `json:"epoch"`
	Colours map[string]*Colouring `json:"colours"`
}

// Colours answers at once from the last committed epoch where it can, and otherwise waits for the
// next. It leaves the implicit colours in Redis.
func (s *Shard) Colours(ctx context.Context, vertices []string) (Colours, error) {
	if !s.Status().Ready {
		return Colours{}, ErrNotReady
	}
	s.queried.Store(time.Now().UnixNano())
	answer := Colours{Colours: make(map[string]*Colouring, len(vertices))}
	var hits int
	idle, answered := s.glance(ctx, len(vertices), func(past state.Past, epoch uint64) (ok bool) {
		answer.Epoch = epoch
		hits, ok = s.implicit.complete(&answer, vertices, past)
		return ok
	})
	if !answered {
		err := s.query(ctx, &answer.Epoch, func(machine *state.Machine) { hits, _ = s.implicit.complete(&answer, vertices, present{machine}) })
		if err != nil {
			return Colours{}, err
		}
	}
	// Beside a running stream, Redis's next write takes the answers along.
	s.implicit.offer(ctx, answer, hits, (idle || !answered) && s.Status().RedisFault == nil)
	return answer, nil
}

// colourer is a state in which colours can be looked up.
type colourer interface {
	Colour(id string) (colour uint32, exists bool)
	Implicit(id string) (implicit string, ok bool)
}

// present is a machine between epochs.
type present struct{ machine *state.Machine }

func (p present) Colour(id string) (uint32, bool)   { return p.machine.Colour([]byte(id)) }
func (p present) Implicit(id string) (string, bool) { return p.machine.Implicit([]byte(id)) }

// glance calls look with the last committed epoch, although later ones are under way, and reports
// whether that could be done and look succeeded. idle says that none was under way.
func (s *Shard) glance(ctx context.Context, vertices int, look func(past state.Past, epoch uint64) bool) (idle, ok bool) {
	weight := int64(min(vertices, glanceVertices))
	if s.glances.Acquire(ctx, weight) != nil {
		return false, false
	}
	defer s.glances.Release(weight)
	s.changing.RLock()
	defer s.changing.RUnlock()
	if s.live.machine == nil {
		return false, false
	}
	committed := s.committed.Load()
	past, ok := s.live.machine.Recall(int(s.live.closed - committed))
	return s.live.closed == committed && !s.live.open, ok && look(past, committed)
}

// live is the state as it runs ahead of Kafka.
type live struct {
	machine *state.Machine // nil unless the shard is running
	closed  uint64         // the epoch that it closed last
	open    bool           // whether it has begun another
}

// change runs a step that changes the machine, with no glance beside it.
func (s *Shard) change(step func()) {
	s.changing.Lock()
	defer s.changing.Unlock()
	step()
}

// wantsHistory reports whether a query or the cache is likely to need the coming epoch undone.
func (s *Shard) wantsHistory() bool {
	return time.Since(time.Unix(0, s.queried.Load())) < rememberFor || s.implicit.size() > 0
}
