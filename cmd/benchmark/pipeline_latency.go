package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"golang.org/x/sync/errgroup"

	"coppice/internal/event"
)

// linger is the default of Kafka's own producer. It counts towards the latency.
const linger = 5 * time.Millisecond

func (f *pipelineFlags) measureLatency(ctx context.Context, bed *testbed, table pipelineTable) error {
	latencies, err := bed.steadyLatencies(ctx, f.rate, f.steady)
	if err != nil {
		return err
	}
	slices.Sort(latencies)
	for _, q := range []struct {
		name    string
		percent int
	}{{"p50", 50}, {"p99", 99}, {"max", 100}} {
		latency := latencies[(len(latencies)*q.percent+99)/100-1]
		table.row("Send to visible, "+q.name, fmt.Sprintf("%.1f ms", 1000*latency.Seconds()),
			"%d inserts at %d a second", len(latencies), f.rate)
	}
	return nil
}

// steadyLatencies loads a new processor at a fixed rate, and returns the latency of every event.
func (b *testbed) steadyLatencies(ctx context.Context, rate int, span time.Duration) (latencies []time.Duration, err error) {
	d := b.deploy()
	defer d.remove(ctx)
	inserts := distinctInserts(1 + max(1, int(span.Seconds()*float64(rate))))
	err = d.serve(ctx, func(ctx context.Context, _ int) error {
		// The first event waits for the processor to start, and so is not counted.
		probe, err := d.probe(ctx)
		if err != nil {
			return err
		}
		defer probe.close()
		if _, err = probe.trace(ctx, inserts[:1], rate); err == nil {
			latencies, err = probe.trace(ctx, inserts[1:], rate)
		}
		return err
	})
	return latencies, err
}

// insertRecord is an insert as the input topic carries it.
type insertRecord struct{ key, value []byte }

func verticesFor(edges int) int { return edges/4 + 16 }

// distinctInserts returns a seeded random graph of n edges with an average degree near 8.
func distinctInserts(n int) []insertRecord {
	random, vertices := rand.New(rand.NewPCG(1, 2)), verticesFor(n)
	inserts, seen := make([]insertRecord, 0, n), make(map[[2]int]bool, n)
	for len(inserts) < n {
		a, b := random.IntN(vertices), random.IntN(vertices)
		if a >= b || seen[[2]int{a, b}] {
			continue
		}
		seen[[2]int{a, b}] = true
		u, v := []byte(strconv.Itoa(a)), []byte(strconv.Itoa(b))
		inserts = append(inserts, insertRecord{event.AppendKey(nil, u, v), event.AppendJSON(nil, event.Event{Op: event.Insert, U: u, V: v})})
	}
	return inserts
}

// latencyProbe writes a deployment's input and reads its orientation, with a client that is not ours.
type latencyProbe struct{ sender, consumer *kgo.Client }

func (d deployment) probe(ctx context.Context) (*latencyProbe, error) {
	input, output := d.partition("events").Topic, d.partition("orientation").Topic
	sender, err := kgo.NewClient(kgo.SeedBrokers(d.brokers...), kgo.DefaultProduceTopic(input),
		kgo.ProducerLinger(linger), kgo.ProducerBatchCompression(kgo.NoCompression()),
		kgo.MetadataMinAge(100*time.Millisecond), kgo.UnknownTopicRetries(-1)) // the processor creates the topics
	if err != nil {
		return nil, err
	}
	consumer, err := kgo.NewClient(kgo.SeedBrokers(d.brokers...), kgo.ConsumeTopics(output), kgo.WithContext(ctx),
		kgo.FetchIsolationLevel(kgo.ReadCommitted()), kgo.MetadataMinAge(100*time.Millisecond))
	if err != nil {
		sender.Close()
		return nil, err
	}
	return &latencyProbe{sender, consumer}, nil
}

func (p *latencyProbe) close() {
	p.sender.Close()
	p.consumer.Close()
}

// trace sends inserts at rate, and waits for the first change of each edge. A latency counts from
// when its event was due, so that a sender that is held up cannot hide the delay.
func (p *latencyProbe) trace(ctx context.Context, inserts []insertRecord, rate int) ([]time.Duration, error) {
	awaited := make(map[string]int, len(inserts))
	for i, insert := range inserts {
		awaited[string(insert.key)] = i
	}
	latencies := make([]time.Duration, 0, len(inserts))
	began := time.Now()
	due := func(i int) time.Time { return began.Add(time.Duration(i) * time.Second / time.Duration(rate)) }

	sides, ctx := errgroup.WithContext(ctx)
	sides.Go(func() error { return p.send(ctx, inserts, due) })
	sides.Go(func() error {
		for len(awaited) > 0 {
			fetches := p.consumer.PollFetches(ctx)
			now := time.Now()
			if err := fetches.Err(); err != nil {
				return fmt.Errorf("waiting for %d changes: %w", len(awaited), err)
			}
			for record := range fetches.RecordsAll() {
				if i, ok := awaited[string(record.Key)]; ok {
					delete(awaited, string(record.Key))
					latencies = append(latencies, now.Sub(due(i)))
				}
			}
		}
		return nil
	})
	err := sides.Wait()
	return latencies, err
}

func (p *latencyProbe) send(ctx context.Context, inserts []insertRecord, due func(int) time.Time) error {
	outcome := kgo.AbortingFirstErrPromise(p.sender)
	for i := 0; i < len(inserts) && ctx.Err() == nil; i++ {
		if wait := time.Until(due(i)); wait > 0 {
			time.Sleep(max(wait, time.Millisecond)) // shorter sleeps would spend a core on waking
		}
		p.sender.Produce(ctx, &kgo.Record{Key: inserts[i].key, Value: inserts[i].value}, outcome.Promise())
	}
	return outcome.Err()
}
