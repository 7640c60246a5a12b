package stream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"golang.org/x/sync/errgroup"

	"coppice/internal/event"
	"coppice/internal/kafka"
	"coppice/internal/warn"
)

const (
	// fetchWait is how long the broker holds a fetch while there is nothing to return.
	fetchWait = time.Second
	// allFetchBytes is shared among the partitions' fetches, as the merge needs a block of each.
	allFetchBytes, leastFetchBytes = 16 << 20, 32 << 10
	// leastFetchInterval spares the broker a fetch for each small batch of a steady stream.
	leastFetchInterval = 4 * time.Millisecond
	// topicCheckInterval is the time between looks for new partitions and recreated topics.
	topicCheckInterval = 2 * time.Second
)

// source is the read stage: a reader for each of a shard's input partitions, and their merge.
type source struct {
	config Config
	client *kafka.Client
	topics *topicWatch
	// spans has an entry for each partition that there was at the start.
	spans map[kafka.Partition]span
	// epochs has the leader epoch of the position where each span begins.
	epochs map[kafka.Partition]int32
	// sawEnd is told where a partition ends, after each fetch.
	sawEnd func(kafka.Partition, int64)
	// sawNew is told of each partition that is added.
	sawNew   func(kafka.Partition)
	warnings *warn.List
}

// span is the part of a partition that was waiting when its reader started.
type span struct{ from, end int64 }

// run reads until ctx ends, a topic fails or, with UntilEnd, every span is read.
func (s *source) run(ctx context.Context, out chan<- []run) error {
	readers, ctx := errgroup.WithContext(ctx)
	m := newMerger(s.config.UntilEnd, s.config.Log)
	for p, span := range s.spans {
		if !s.config.UntilEnd || span.from < span.end {
			lane := m.expect(p, span.from < span.end)
			readers.Go(func() error { return s.read(ctx, lane, span, s.epochs[p], m.arrivals) })
		}
	}
	if !s.config.UntilEnd {
		readers.Go(func() error {
			return s.watch(ctx, func(p kafka.Partition) {
				readers.Go(func() error { return s.read(ctx, newLane(p), span{}, kafka.NoLeaderEpoch, m.arrivals) })
			})
		})
	}
	readers.Go(func() error { return m.run(ctx, out) })
	return readers.Wait()
}

// request asks for the block at the start of a span, whose position has the given leader epoch.
type request struct {
	partition kafka.Partition
	span
	epoch  int32
	urgent bool
}

type fetcher func(context.Context, request) (*block, error)

// open returns the way to fetch a partition from an offset on.
func (s *source) open(p kafka.Partition, from int64) (fetch fetcher, done func()) {
	if s.config.SplitGraph {
		return cmp.Or(s.config.taps, new(taps)).open(s, p)
	}
	decoder := newBlockDecoder(s.config, from)
	return func(ctx context.Context, r request) (*block, error) { return s.fetch(ctx, decoder, r) }, func() {}
}

// read makes a block for each of its lane's credits. It passes on every fetch that moves the
// position, even if only past markers or aborted records: a position left behind those would look
// like a gap once retention had taken them.
func (s *source) read(ctx context.Context, lane *lane, at span, epoch int32, arrivals chan<- arrival) error {
	fetch, done := s.open(lane.partition, at.from)
	defer done()
	stopAt, warned := int64(math.MaxInt64), event.Signs(0)
	if s.config.UntilEnd {
		stopAt = at.end
	}
	for asked := (time.Time{}); at.from < stopAt; {
		urgent, err := receive(ctx, lane.credits)
		awaited := urgent || at.from < at.end
		var b *block
		for err == nil && (b == nil || b.next == b.from && b.epochs != nil && !awaited) {
			if !awaited {
				_ = pause(ctx, leastFetchInterval-time.Since(asked)) // the fetch fails too
			}
			asked = time.Now()
			b, err = fetch(ctx, request{lane.partition, span{at.from, stopAt}, epoch, urgent})
		}
		if err != nil {
			return err
		}
		s.warnOfSigns(b.signs&^warned, lane.partition.Topic)
		at, epoch, warned = span{b.next, b.end}, b.epochs.At(b.next).LeaderEpoch, warned|b.signs
		if err := send(ctx, arrivals, arrival{lane, b, time.Now(), b.next == stopAt}); err != nil {
			return err
		}
	}
	return nil
}

// fetch returns the next block. One that crosses a gap has no records, and no leader epochs.
func (s *source) fetch(ctx context.Context, decoder *blockDecoder, r request) (*block, error) {
	p, wait := r.partition, fetchWait
	if r.urgent {
		wait = 0
	}
	size := min(max(allFetchBytes/max(len(s.spans), 1), leastFetchBytes), kafka.FetchBytes)
	batches, err := s.client.FetchBatches(ctx, p, kafka.Position{Offset: r.from, LeaderEpoch: r.epoch}, wait, size)
	if cut, ok := errors.AsType[*kafka.TruncatedError](err); ok {
		if err := s.topics.check(ctx); err != nil {
			return nil, err
		}
		next, err := crossTruncation(s.config, p, cut)
		return &block{partition: p, from: r.from, next: next, end: next + 1}, err // there may be more
	}
	if bounds, ok := errors.AsType[*kafka.OutOfRangeError](err); ok {
		if err := s.topics.check(ctx); err != nil {
			return nil, err
		}
		next, err := crossGap(s.config, p, r.from, bounds.First, bounds.End)
		return &block{partition: p, from: r.from, next: min(next, r.end), end: bounds.End}, err
	}
	if errors.Is(err, kafka.ErrTopicGone) {
		return nil, s.topics.lost(p.Topic)
	}
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", partitionName(p), err)
	}
	s.sawEnd(p, batches.End)
	decoder.source = s
	return decoder.decode(ctx, batches, r.from, r.end)
}

// watch calls start with each partition that is added, and fails if a topic is replaced.
func (s *source) watch(ctx context.Context, start func(kafka.Partition)) error {
	added := map[kafka.Partition]bool{}
	for {
		if err := pause(ctx, topicCheckInterval); err != nil {
			return err
		}
		inputs, err := s.topics.describe(ctx)
		if err != nil {
			return err
		}
		for _, topic := range inputs {
			for _, p := range s.config.partitionsOf(topic) {
				if _, known := s.spans[p]; !known && !added[p] {
					s.config.Log.Info("reading a new partition", "topic", p.Topic, "partition", p.Index)
					added[p] = true
					s.sawNew(p)
					start(p)
				}
			}
		}
	}
}
