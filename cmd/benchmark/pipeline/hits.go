package pipeline

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/redis/go-redis/v9"
	"golang.org/x/sync/errgroup"

	"coppice/cmd/benchmark/testbed"
	"coppice/cmd/benchmark/versus"
)

const (
	// lookupClients is enough to keep the pace while some wait for HTTP.
	lookupClients = 32
	// skew is the exponent of the Zipf law by which vertices are looked up.
	skew = 1.1
)

// tally counts the lookups of vertices that exist. A repeat began after its vertex had been answered once.
type tally struct{ lookups, hits, repeats, repeatHits int }

// hitRun is a stream with lookups beside it.
type hitRun struct {
	tally
	span time.Duration
	lag  int64 // in events, when the last had been sent
}

func (r hitRun) share() float64 { return 100 * float64(r.hits) / float64(max(r.lookups, 1)) }
func (r hitRun) repeatShare() float64 {
	return 100 * float64(r.repeatHits) / float64(max(r.repeats, 1))
}
func (r hitRun) rate() float64 { return float64(r.lookups) / r.span.Seconds() }

// Hits looks implicit colours up in Redis, and over HTTP after a miss, while a real stream goes on
// from its middle at the steady rate.
func (b *Bench) Hits(ctx context.Context) error {
	earlier, live, err := b.fromTheMiddle(ctx)
	if err != nil {
		return err
	}
	runs, err := versus.Alternate(b.Builds, b.Rounds, func(build versus.Build) (hitRun, error) {
		return serve(ctx, b, build, func(ctx context.Context, s *testbed.Service) (hitRun, error) {
			return b.lookUpBeside(ctx, s, earlier, live)
		})
	})
	if err != nil {
		return err
	}
	b.Table.Row(fmt.Sprintf("Redis lookups that hit, %s at %d events/s, %%", streamName(b.Files[0]), b.Rate), runs.Of(hitRun.share), 1, versus.Target{})
	b.Table.Row("The same, of vertices asked for before", runs.Of(hitRun.repeatShare), 1, versus.Target{})
	b.Table.Row("Lookups a second", runs.Of(hitRun.rate), 0, versus.Target{})
	b.Table.Row("Lag at the end, events", runs.Of(func(r hitRun) float64 { return float64(r.lag) }), 0, versus.Target{})
	return nil
}

func (b *Bench) lookUpBeside(ctx context.Context, s *testbed.Service, earlier, live []record) (hitRun, error) {
	vertices, err := preload(ctx, s, earlier)
	if err != nil {
		return hitRun{}, err
	}
	sender, err := newSender(s)
	if err != nil {
		return hitRun{}, err
	}
	defer sender.Close()

	load, began := lookupLoad{service: s, answered: map[string]bool{}}, time.Now()
	stop := load.start(ctx, vertices, pace{began, b.Lookups})
	failure := send(ctx, sender, live, pace{began, b.Rate})
	summary, err := s.Summary(ctx)
	span := time.Since(began)
	err = errors.Join(failure, err, stop())
	return hitRun{load.tally, span, int64(len(earlier)+len(live)) - summary.Events}, err
}

// lookupLoad is the clients of the implicit cache.
type lookupLoad struct {
	service *testbed.Service

	mu       sync.Mutex
	tally    tally
	answered map[string]bool
}

// start looks up the same vertices in every run, the first of them most often.
func (l *lookupLoad) start(ctx context.Context, vertices []string, schedule pace) (stop func() error) {
	zipf := rand.NewZipf(rand.New(rand.NewPCG(3, 4)), skew, 1, uint64(len(vertices)-1))
	pacing, cancel := context.WithCancel(ctx)
	var clients errgroup.Group
	clients.SetLimit(1 + lookupClients)
	clients.Go(func() error {
		for i := 0; testbed.Sleep(pacing, time.Until(schedule.due(i))) == nil; i++ {
			v := vertices[zipf.Uint64()]
			clients.Go(func() error { return l.lookUp(ctx, v) })
		}
		return nil
	})
	return func() error {
		cancel()
		return clients.Wait()
	}
}

func (l *lookupLoad) lookUp(ctx context.Context, v string) error {
	l.mu.Lock()
	repeat := l.answered[v]
	l.mu.Unlock()

	err := l.service.Redis.HGet(ctx, l.service.Key("implicit"), v).Err()
	hit, exists := err == nil, err == nil
	if errors.Is(err, redis.Nil) {
		var found int
		found, err = askColours(ctx, l.service, v)
		exists = found > 0
	}

	l.mu.Lock()
	defer l.mu.Unlock()
	if l.answered[v] = exists; exists {
		l.tally.add(hit, repeat)
	}
	return err
}

func (t *tally) add(hit, repeat bool) {
	t.lookups++
	if hit {
		t.hits++
	}
	if repeat {
		t.repeats++
	}
	if hit && repeat {
		t.repeatHits++
	}
}
