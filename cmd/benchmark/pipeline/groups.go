package pipeline

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"golang.org/x/sync/errgroup"

	"coppice/cmd/benchmark/testbed"
	"coppice/cmd/benchmark/versus"
)

const (
	// lowK makes one group of much of a real graph.
	lowK = 2
	// ringsASecond are planted in the steady stream, and stay.
	ringsASecond = 4
	// ringPatience is how long the last ring may take before it counts as never found.
	ringPatience = 10 * time.Second
)

// Groups measures --groups on each file, with K two above the most forests that the graph ever needs.
func (b *Bench) Groups(ctx context.Context) error {
	ks := make([]int, len(b.Files))
	for i, file := range b.Files {
		err := b.withBacklog(ctx, file, func(input testbed.Backlog) error {
			peak, err := b.peakArboricity(ctx, input)
			if ks[i] = peak + 2; err != nil {
				return err
			}
			return b.drainWithGroups(ctx, streamName(file), input, ks[i])
		})
		if err != nil {
			return fmt.Errorf("%s: %w", file, err)
		}
	}
	// Only now may this process grow: a child's peak memory starts at its parent's.
	for i, file := range b.Files {
		if err := b.plantRings(ctx, file, ks[i]); err != nil {
			return fmt.Errorf("%s: %w", file, err)
		}
	}
	return nil
}

func (b *Bench) peakArboricity(ctx context.Context, input testbed.Backlog) (peak int, err error) {
	d := b.Bed.Deploy(b.Builds[0])
	defer d.Remove(ctx)
	if _, err := d.Drain(ctx, input); err != nil {
		return 0, err
	}
	err = b.consume(ctx, d.Topic("epochs"), func(r *kgo.Record) (done bool, err error) {
		var summary struct {
			Events  int64
			AtLeast int `json:"arboricity_at_least"`
		}
		err = json.Unmarshal(r.Value, &summary)
		peak = max(peak, summary.AtLeast)
		return summary.Events == input.Events, err
	})
	return peak, err
}

func (b *Bench) consume(ctx context.Context, topic string, take func(*kgo.Record) (done bool, err error)) error {
	consumer, err := b.Bed.Client(kgo.ConsumeTopics(topic))
	if err != nil {
		return err
	}
	defer consumer.Close()
	for {
		fetches := consumer.PollFetches(ctx)
		if err := fetches.Err(); err != nil {
			return err
		}
		for r := range fetches.RecordsAll() {
			if done, err := take(r); done || err != nil {
				return err
			}
		}
	}
}

func (b *Bench) drainWithGroups(ctx context.Context, name string, input testbed.Backlog, k int) error {
	runs, err := versus.Alternate([]int{k, lowK, 0}, b.Rounds, func(k int) (drained, error) {
		d := b.Bed.Deploy(b.Builds[0])
		defer d.Remove(ctx)
		cost, err := d.Drain(ctx, input, "--groups", strconv.Itoa(k))
		return drained{input.Events, cost}, err
	})
	if err != nil {
		return err
	}
	rates, peaks := runs.Of(drained.rate), runs.Of(func(d drained) float64 { return float64(d.Peak) })
	over := func(f versus.Figure, i int) versus.Figure { return versus.Figure{{versus.Figure{f[i], f[2]}.Ratio()}} }
	b.Table.Row(fmt.Sprintf("A drain of %s with --groups %d, speed over that without", name, k), over(rates, 0), 2, versus.Target{AtLeast: 0.7, Own: true})
	b.Table.Row(fmt.Sprintf("The same with --groups %d", lowK), over(rates, 1), 2, versus.Target{AtLeast: 0.5, Own: true})
	b.Table.Row("Its peak memory over that without", over(peaks, 1), 2, versus.Target{})
	return nil
}

// plantRings times each ring from when its closing edge is due until a consumer sees its group.
func (b *Bench) plantRings(ctx context.Context, file string, k int) error {
	records, err := b.recordsOf(ctx, file)
	if err != nil {
		return err
	}
	earlier := records[:len(records)/2]
	live, closing := withRings(records[len(earlier):], k, b.Rate/ringsASecond, b.steadyEvents(b.Rate))
	var all steadyRun
	for range b.Rounds {
		latencies, err := serve(ctx, b, b.Builds[0], func(ctx context.Context, s *testbed.Service) ([]time.Duration, error) {
			if err := sendAtOnce(ctx, s, earlier); err != nil {
				return nil, err
			}
			if err := s.AwaitEvents(ctx, len(earlier)); err != nil {
				return nil, err
			}
			return b.traceRings(ctx, s, live, closing)
		}, "--groups", strconv.Itoa(k))
		if all.latencies = append(all.latencies, latencies...); err != nil {
			return err
		}
	}
	slices.Sort(all.latencies)
	b.Table.Row(fmt.Sprintf("Closing edge to group, all %d rings in %s at %d events/s, p50, ms", len(all.latencies), streamName(file), b.Rate), versus.Figure{{all.p50()}}, 0, versus.Target{})
	b.Table.Row("The same, p99", versus.Figure{{all.p99()}}, 0, versus.Target{AtMost: 1000, Own: true})
	return nil
}

// withRings puts a ring at the end of every so many records. closing gives the place of each ring's
// last edge, by its first vertex. A ring is a clique of 2k + 1 less k − 1 edges, so it needs them all.
func withRings(records []record, k, every, limit int) (mixed []record, closing map[string]int) {
	closing = map[string]int{}
	for some := range slices.Chunk(records, max(every-2*k*k, 1)) {
		if len(mixed) >= limit {
			break
		}
		mixed = append(mixed, some...)
		member := func(i int) string { return fmt.Sprintf("ring%d-%04d", len(closing), i) }
		for v := range 2*k + 1 {
			for u := range v {
				if u/2 != v/2 || u/2 >= k-1 {
					mixed = append(mixed, insertOf(member(u), member(v)))
				}
			}
		}
		closing[member(0)] = len(mixed) - 1
	}
	return mixed, closing
}

func (b *Bench) traceRings(ctx context.Context, s *testbed.Service, records []record, closing map[string]int) (latencies []time.Duration, err error) {
	sender, err := newSender(s)
	if err != nil {
		return nil, err
	}
	defer sender.Close()
	schedule, found := pace{time.Now(), b.Rate}, map[string]bool{}
	ctx, cancel := context.WithDeadline(ctx, schedule.due(len(records)).Add(ringPatience))
	defer cancel()
	sides, running := errgroup.WithContext(ctx)
	sides.Go(func() error { return send(running, sender, records, schedule) })
	sides.Go(func() error {
		return b.consume(running, s.Topic("groups"), func(r *kgo.Record) (done bool, err error) {
			var group struct{ Vertices []string }
			if r.Value != nil {
				err = json.Unmarshal(r.Value, &group)
			}
			for _, id := range group.Vertices {
				if at, planted := closing[id]; planted && !found[id] {
					found[id], latencies = true, append(latencies, time.Since(schedule.due(at)))
				}
			}
			return len(found) == len(closing), err
		})
	})
	if err := sides.Wait(); err != nil {
		return nil, fmt.Errorf("with %d of %d rings found: %w", len(found), len(closing), err)
	}
	return latencies, nil
}
