package stream

import (
	"context"
	"maps"
	"sync"
	"sync/atomic"
	"time"

	"coppice/internal/cache"
	"coppice/internal/state"
)

const (
	// fillTimeout is the most that a query waits for its answers to reach Redis.
	fillTimeout = time.Second
	// maxImplicit bounds the cached answers. When it is reached, the cache starts afresh.
	maxImplicit = 100_000
	// recheckSteps is the most parents that are looked up to keep answers past an epoch. The stream waits for them.
	recheckSteps = 1 << 12
)

// implicitCache knows which implicit colours are in Redis, and gathers those on their way there.
// Only the mirror changes what it holds, in step with Redis.
type implicitCache struct {
	hits, misses atomic.Int64
	// wanted signals the mirror that a query is waiting.
	wanted chan struct{}

	mu      sync.RWMutex
	epoch   uint64
	answers map[string]string
	pending *fill
}

// fill is the answers of one epoch that have yet to be written.
type fill struct {
	epoch   uint64
	answers map[string]string
	done    chan struct{}
}

func (c *implicitCache) size() int {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return len(c.answers)
}

// complete looks vertices up in the state of answer's epoch, and counts those that were cached.
func (c *implicitCache) complete(answer *Colours, vertices []string, in colourer) (hits int, ok bool) {
	c.mu.RLock()
	defer c.mu.RUnlock()
	for _, v := range vertices {
		colour, exists := in.Colour(v)
		if answer.Colours[v] = nil; !exists {
			continue
		}
		implicit, cached := c.answers[v]
		if cached && c.epoch == answer.Epoch {
			hits++
		} else if implicit, ok = in.Implicit(v); !ok {
			return 0, false
		}
		answer.Colours[v] = &Colouring{colour, implicit}
	}
	return hits, true
}

// offer queues an answer for Redis, the hits too, in case someone has removed them there.
func (c *implicitCache) offer(ctx context.Context, answer Colours, hits int, wait bool) {
	c.mu.Lock()
	if c.pending == nil || c.pending.epoch < answer.Epoch {
		c.pending.finish()
		c.pending = &fill{answer.Epoch, map[string]string{}, make(chan struct{})}
	}
	f, found := c.pending, 0
	for v, colouring := range answer.Colours {
		if colouring == nil {
			continue
		}
		if found++; f.epoch == answer.Epoch && len(f.answers) < maxImplicit {
			f.answers[v] = colouring.Implicit
		}
	}
	c.mu.Unlock()
	c.hits.Add(int64(min(hits, found)))
	c.misses.Add(int64(max(found-hits, 0)))
	if wait && found > 0 {
		signal(c.wanted)
		ctx, cancel := context.WithTimeout(ctx, fillTimeout)
		defer cancel()
		_, _ = receive(ctx, f.done) // the answer is good without Redis
	}
}

func (f *fill) finish() {
	if f != nil {
		close(f.done)
	}
}

// write puts the pending answers in Redis if they are of its epoch, and drops them if they are older.
func (c *implicitCache) write(ctx context.Context, redis *cache.Mirror) error {
	c.mu.Lock()
	f := c.pending
	if f == nil || f.epoch > c.epoch {
		c.mu.Unlock()
		return nil
	}
	defer f.finish()
	if c.pending = nil; f.epoch < c.epoch || len(f.answers) == 0 {
		c.mu.Unlock()
		return nil
	}
	afresh := len(c.answers)+len(f.answers) > maxImplicit
	if afresh || c.answers == nil {
		c.answers = map[string]string{}
	}
	maps.Copy(c.answers, f.answers)
	c.mu.Unlock()
	return redis.FillImplicit(ctx, f.epoch, f.answers, afresh)
}

// moveTo records that Redis has reached an epoch, with the answers that a delta to it kept.
func (c *implicitCache) moveTo(d cache.Delta) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.epoch = d.To; !d.KeepImplicit {
		c.answers = nil
	}
	for _, v := range d.StaleImplicit {
		delete(c.answers, v)
	}
}

// review has a delta keep the answers that still hold after it, where that is cheap to know: if
// no event took effect, or if there are few enough to work out again.
func (m *mirror) review(ctx context.Context, d *cache.Delta, next *unmirrored) {
	answers := m.implicit.answers // which only this goroutine changes
	if d.KeepImplicit = !next.changed; d.KeepImplicit || len(answers) == 0 || len(answers)*max(next.forests, m.stepsPerAnswer) > recheckSteps {
		return
	}
	var stale []string
	_, d.KeepImplicit = m.glance(ctx, len(answers), func(past state.Past, epoch uint64) bool {
		if epoch != d.To {
			return false
		}
		spent, walks := 0, 0
		for v, was := range answers {
			if _, exists := past.Colour(v); !exists {
				stale = append(stale, v)
				continue
			}
			now, steps := past.Walk(v)
			spent, walks = spent+steps, walks+1
			if m.stepsPerAnswer = spent / walks; steps < 0 || spent > recheckSteps {
				return false
			}
			if now != was {
				stale = append(stale, v)
			}
		}
		return true
	})
	d.StaleImplicit = stale
}
