package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"golang.org/x/sync/errgroup"

	"coppice/cmd/benchmark/testbed"
	"coppice/cmd/benchmark/versus"
)

// WarmUp keeps this build under load for a time, for the broker's JIT compiler.
func (b *Bench) WarmUp(ctx context.Context, span time.Duration) error {
	_, err := b.steady(ctx, b.Builds[0], distinctInserts(2+int(span.Seconds()*float64(b.Rate))), b.Rate)
	return err
}

// Latency times events from when they are due until a consumer sees their change.
func (b *Bench) Latency(ctx context.Context) error {
	return b.latencyAt(ctx, b.Rate, versus.Target{AtMost: 0.6})
}

// Light is Latency under a light load.
func (b *Bench) Light(ctx context.Context) error {
	return b.latencyAt(ctx, b.LightRate, versus.Target{})
}

func (b *Bench) latencyAt(ctx context.Context, rate int, target versus.Target) error {
	inserts := distinctInserts(1 + b.steadyEvents(rate))
	runs, err := versus.Alternate(b.Builds, b.Rounds, func(build versus.Build) (steadyRun, error) {
		return b.steady(ctx, build, inserts, rate)
	})
	if err != nil {
		return err
	}
	b.Table.Row(fmt.Sprintf("Send to visible at %d events/s, p50, ms", rate), runs.Of(steadyRun.p50), 1, versus.Target{})
	b.Table.Row("The same, p99", runs.Of(steadyRun.p99), 1, target)
	b.Table.Row("The same, longest", runs.Of(steadyRun.longest), 1, versus.Target{})
	b.Table.Row("Transactions a second at that rate", runs.Of(steadyRun.transactionRate), 0, versus.Target{})
	return nil
}

// steady loads a new processor at a fixed rate. The first event opens the connections, and is not counted.
func (b *Bench) steady(ctx context.Context, build versus.Build, inserts []record, rate int) (steadyRun, error) {
	return serve(ctx, b, build, func(ctx context.Context, s *testbed.Service) (steadyRun, error) {
		p, err := newProbe(s)
		if err != nil {
			return steadyRun{}, err
		}
		defer p.close()
		if _, err := p.trace(ctx, inserts[:1], rate); err != nil {
			return steadyRun{}, err
		}
		return p.trace(ctx, inserts[1:], rate)
	})
}

// steadyRun is what a stream at a fixed rate met.
type steadyRun struct {
	latencies []time.Duration // sorted
	epochs    int64
	span      time.Duration
}

func (r steadyRun) percentile(percent int) (milliseconds float64) {
	return 1000 * r.latencies[(len(r.latencies)*percent+99)/100-1].Seconds()
}

func (r steadyRun) p50() float64             { return r.percentile(50) }
func (r steadyRun) p99() float64             { return r.percentile(99) }
func (r steadyRun) longest() float64         { return r.percentile(100) }
func (r steadyRun) transactionRate() float64 { return float64(r.epochs) / r.span.Seconds() }

// A probe writes a processor's input and reads its orientation.
type probe struct {
	service          *testbed.Service
	sender, consumer *kgo.Client
}

func newProbe(s *testbed.Service) (*probe, error) {
	sender, err := newSender(s)
	if err != nil {
		return nil, err
	}
	consumer, err := s.Client(kgo.ConsumeTopics(s.Topic("orientation")))
	if err != nil {
		sender.Close()
		return nil, err
	}
	return &probe{s, sender, consumer}, nil
}

func (p *probe) close() {
	p.sender.Close()
	p.consumer.Close()
}

// trace sends inserts at rate, and waits for the first change of each edge. A latency counts from
// when its event was due, so that a sender that is held up cannot hide the delay.
func (p *probe) trace(ctx context.Context, inserts []record, rate int) (steadyRun, error) {
	awaited := make(map[string]int, len(inserts))
	for i, insert := range inserts {
		awaited[string(insert.key)] = i
	}
	before, err := p.service.Summary(ctx)
	if err != nil {
		return steadyRun{}, err
	}
	var latencies []time.Duration
	schedule := pace{time.Now(), rate}
	sides, running := errgroup.WithContext(ctx)
	sides.Go(func() error { return send(running, p.sender, inserts, schedule) })
	sides.Go(func() (err error) {
		latencies, err = p.watch(running, awaited, schedule)
		return err
	})
	failure := sides.Wait()
	span := time.Since(schedule.began)
	after, err := p.service.Summary(ctx)
	slices.Sort(latencies)
	return steadyRun{latencies, after.Epoch - before.Epoch, span}, errors.Join(failure, err)
}

// watch returns how late each awaited edge appears. awaited gives an edge's place in the schedule.
func (p *probe) watch(ctx context.Context, awaited map[string]int, schedule pace) ([]time.Duration, error) {
	latencies := make([]time.Duration, 0, len(awaited))
	for len(awaited) > 0 {
		fetches := p.consumer.PollFetches(ctx)
		now := time.Now()
		if err := fetches.Err(); err != nil {
			return nil, fmt.Errorf("waiting for %d changes: %w", len(awaited), err)
		}
		for change := range fetches.RecordsAll() {
			if i, ok := awaited[string(change.Key)]; ok {
				delete(awaited, string(change.Key))
				latencies = append(latencies, now.Sub(schedule.due(i)))
			}
		}
	}
	return latencies, nil
}
