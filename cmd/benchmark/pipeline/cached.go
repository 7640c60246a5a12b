package pipeline

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/url"
	"slices"
	"time"

	"coppice/cmd/benchmark/testbed"
	"coppice/cmd/benchmark/versus"
)

const (
	// queryVertices is the most that one query may name.
	queryVertices = 1000
	// fillSettling lets the last answers reach Redis.
	fillSettling = 300 * time.Millisecond
)

// cachedDrain is a drain by a running processor, and the answers in Redis at its start and its end.
type cachedDrain struct{ rate, before, after float64 }

// cachedPair is a drain with answers cached beforehand, and one with none.
type cachedPair struct{ full, empty cachedDrain }

// CachedDrain drains the second half of a real stream, with and without implicit colours cached.
func (b *Bench) CachedDrain(ctx context.Context) error {
	records, err := b.recordsOf(ctx, b.Files[0])
	if err != nil {
		return err
	}
	drain := func(build versus.Build, cached int) (cachedDrain, error) {
		return serve(ctx, b, build, func(ctx context.Context, s *testbed.Service) (cachedDrain, error) {
			return drainCached(ctx, s, records, cached)
		})
	}
	runs, err := versus.Alternate(b.Builds, b.Rounds, func(build versus.Build) (pair cachedPair, err error) {
		if pair.full, err = drain(build, b.Cached); err == nil {
			pair.empty, err = drain(build, 0)
		}
		return pair, err
	})
	if err != nil {
		return err
	}
	b.Table.Row("Drain of half of "+streamName(b.Files[0])+", none cached, events/s", runs.Of(func(p cachedPair) float64 { return p.empty.rate }), 0, versus.Target{})
	b.Table.Row("Its speed with answers cached over that", runs.Of(func(p cachedPair) float64 { return p.full.rate / p.empty.rate }), 2, versus.Target{AtLeast: 0.8, Own: true})
	b.Table.Row("Answers in Redis before", runs.Of(func(p cachedPair) float64 { return p.full.before }), 0, versus.Target{})
	b.Table.Row("Answers in Redis after", runs.Of(func(p cachedPair) float64 { return p.full.after }), 0, versus.Target{})
	return nil
}

// drainCached times the second half of records, until Redis too has caught up.
func drainCached(ctx context.Context, s *testbed.Service, records []record, cached int) (d cachedDrain, err error) {
	half := len(records) / 2
	if err := preloadCached(ctx, s, records[:half], cached); err != nil {
		return d, err
	}
	before := s.Redis.HLen(ctx, s.Key("implicit"))
	if err := sendAtOnce(ctx, s, records[half:]); err != nil {
		return d, err
	}
	began := time.Now()
	err = s.AwaitEvents(ctx, len(records))
	rate := float64(len(records)-half) / time.Since(began).Seconds()
	after := s.Redis.HLen(ctx, s.Key("implicit"))
	return cachedDrain{rate, float64(before.Val()), float64(after.Val())}, errors.Join(err, before.Err(), after.Err())
}

// cachedStream is how long Redis took to catch up after a steady stream, and the answers that it then held.
type cachedStream struct{ lateMillis, after float64 }

// CachedStream has a real stream go on from its middle at the steady rate, with implicit colours cached.
func (b *Bench) CachedStream(ctx context.Context) error {
	earlier, live, err := b.fromTheMiddle(ctx)
	if err != nil {
		return err
	}
	runs, err := versus.Alternate(b.Builds, b.Rounds, func(build versus.Build) (cachedStream, error) {
		return serve(ctx, b, build, func(ctx context.Context, s *testbed.Service) (cachedStream, error) {
			return b.streamCached(ctx, s, earlier, live)
		})
	})
	if err != nil {
		return err
	}
	title := fmt.Sprintf("Redis behind %s at %d events/s with answers cached, at the end, ms", streamName(b.Files[0]), b.Rate)
	b.Table.Row(title, runs.Of(func(r cachedStream) float64 { return r.lateMillis }), 0, versus.Target{})
	b.Table.Row("Answers in Redis by then", runs.Of(func(r cachedStream) float64 { return r.after }), 0, versus.Target{})
	return nil
}

func (b *Bench) streamCached(ctx context.Context, s *testbed.Service, earlier, live []record) (r cachedStream, err error) {
	if err := preloadCached(ctx, s, earlier, b.Cached); err != nil {
		return r, err
	}
	sender, err := newSender(s)
	if err != nil {
		return r, err
	}
	defer sender.Close()
	schedule := pace{time.Now(), b.Rate}
	if err := send(ctx, sender, live, schedule); err != nil {
		return r, err
	}
	err = s.AwaitEvents(ctx, len(earlier)+len(live))
	late := time.Since(schedule.due(len(live)))
	after := s.Redis.HLen(ctx, s.Key("implicit"))
	return cachedStream{float64(late.Milliseconds()), float64(after.Val())}, errors.Join(err, after.Err())
}

// preloadCached is preload, and then has Redis cache the answers for some of the vertices.
func preloadCached(ctx context.Context, s *testbed.Service, records []record, cached int) error {
	vertices, err := preload(ctx, s, records)
	if err != nil {
		return err
	}
	for some := range slices.Chunk(vertices[:min(cached, len(vertices))], queryVertices) {
		if _, err := askColours(ctx, s, some...); err != nil {
			return err
		}
	}
	return testbed.Sleep(ctx, fillSettling)
}

// preload has a new processor take records, and returns its vertices in an order that is random but always the same.
func preload(ctx context.Context, s *testbed.Service, records []record) ([]string, error) {
	if err := sendAtOnce(ctx, s, records); err != nil {
		return nil, err
	}
	if err := s.AwaitEvents(ctx, len(records)); err != nil {
		return nil, err
	}
	vertices, err := s.Redis.HKeys(ctx, s.Key("colours")).Result()
	if err == nil && len(vertices) == 0 {
		err = errors.New("the graph is empty in the middle of the stream")
	}
	slices.Sort(vertices)
	rand.New(rand.NewPCG(5, 6)).Shuffle(len(vertices), func(i, j int) { vertices[i], vertices[j] = vertices[j], vertices[i] })
	return vertices, err
}

// askColours asks over HTTP, which caches the answers, and counts the vertices that exist.
func askColours(ctx context.Context, s *testbed.Service, vertices ...string) (found int, err error) {
	var answer struct{ Colours map[string]*struct{} }
	err = s.Get(ctx, "/v1/colours?"+url.Values{"v": vertices}.Encode(), &answer)
	for _, colours := range answer.Colours {
		if colours != nil {
			found++
		}
	}
	return found, err
}
