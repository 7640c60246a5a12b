package stream

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"coppice/internal/kafka"
)

const (
	// queuedChunks is how many fetches may wait for the applier. Package kafka bounds their size.
	queuedChunks = 4
	// backlogFetches is how many more may be on their way from partitions that are behind, so that
	// a backlog takes the same memory on any number of partitions.
	backlogFetches = 4
	// leastFetchInterval spares the broker a fetch for each small batch of a steady stream.
	leastFetchInterval = 5 * time.Millisecond
	// topicCheckInterval is the time between looks for new partitions and recreated topics.
	topicCheckInterval = 2 * time.Second
)

// input reads a shard's partitions of the input topics, each in its own order.
type input struct {
	*Shard
	client *kafka.Client
	chunks chan kafka.Chunk
	// backlog has an entry for each fetch of a backlog that is not yet in chunks.
	backlog chan struct{}
	// ids holds the id of every topic that must stay the same, input or output.
	ids map[string]string
	// watched lists the topics in use, inputs first; ids also remembers former inputs.
	watched []string
	// spans has an entry for each partition that is read.
	spans map[kafka.Partition]span
}

// span is the part of a partition that was waiting when its reader started.
type span struct{ from, end int64 }

func newInput(s *Shard, client *kafka.Client, outputIDs map[string]string) *input {
	return &input{
		Shard:   s,
		client:  client,
		chunks:  make(chan kafka.Chunk, queuedChunks),
		backlog: make(chan struct{}, backlogFetches),
		ids:     maps.Collect(maps.All(outputIDs)),
		watched: slices.AppendSeq(slices.Clone(s.config.Inputs), maps.Keys(outputIDs)),
		spans:   map[kafka.Partition]span{},
	}
}

// resume decides where each partition is read from. A topic that is new to the deployment starts at
// its oldest record, unless strict demands all that it ever held. The positions and ids of former
// inputs are kept, so that naming one again does not repeat its events.
func (in *input) resume(ctx context.Context, last *Summary, strict bool) (Positions, error) {
	start := last.Input.clone()
	for topic := range start {
		in.ids[topic] = last.Topics[topic]
	}
	for _, name := range in.config.Inputs {
		topic, err := in.client.EnsureTopic(ctx, name, in.config.Shards, nil)
		if err != nil {
			return nil, err
		}
		in.ids[name] = topicID(topic)
		if in.config.Shard == topic.Partitions {
			in.config.Log.Warn("an input topic has fewer partitions than there are shards, so some get none of it", "topic", name, "partitions", topic.Partitions)
		}
		if recreated(name, last.Topics, in.ids) {
			if err := in.lost(fmt.Sprintf("input topic %s was deleted and recreated after epoch %d", name, last.Epoch)); err != nil {
				return nil, err
			}
			delete(start, name)
		}
		isNew := start[name] == nil && !strict
		for _, p := range in.unread(topic) {
			if err := in.resumePartition(ctx, p, start, isNew); err != nil {
				return nil, err
			}
		}
	}
	return start, nil
}

func (in *input) resumePartition(ctx context.Context, p kafka.Partition, start Positions, isNew bool) error {
	first, end, err := in.client.Bounds(ctx, p)
	if err != nil {
		return err
	}
	from := start.get(p)
	if isNew {
		from = first
	} else if from < first || from > end {
		if from, err = in.crossGap(p, from, first, end); err != nil {
			return err
		}
	}
	start.set(p, from)
	in.spans[p] = span{from, end}
	in.status.sawEnd(p, end)
	return nil
}

// coveredBy reports whether positions lie beyond all that was waiting at resume.
func (in *input) coveredBy(positions Positions) bool {
	for p, span := range in.spans {
		if span.from < span.end && positions.get(p) < span.end {
			return false
		}
	}
	return true
}

// unread lists this shard's partitions of a topic that have no reader yet.
func (in *input) unread(topic kafka.Topic) []kafka.Partition {
	var partitions []kafka.Partition
	for i := in.config.Shard; i < topic.Partitions; i += in.config.Shards {
		p := kafka.Partition{Topic: topic.Name, Index: i}
		if _, ok := in.spans[p]; !ok {
			partitions = append(partitions, p)
		}
	}
	return partitions
}

// run reads until ctx ends, a topic fails or, with UntilEnd, every span is read.
func (in *input) run(ctx context.Context) error {
	readers, ctx := errgroup.WithContext(ctx)
	for p, span := range in.spans {
		readers.Go(func() error { return in.read(ctx, p, span) })
	}
	if !in.config.UntilEnd {
		readers.Go(func() error { return in.watch(ctx, readers) })
	}
	return readers.Wait()
}

// read passes on every fetch that moves the position, even if only past markers or aborted records:
// a position left behind those would look like a gap once retention had taken them.
func (in *input) read(ctx context.Context, p kafka.Partition, span span) error {
	for offset, end := span.from, span.end; !in.config.UntilEnd || offset < span.end; {
		asked := time.Now()
		chunk, err := in.forward(ctx, p, offset, offset < end)
		if err == nil && chunk.Next >= chunk.End {
			err = pause(ctx, leastFetchInterval-time.Since(asked))
		}
		if err != nil {
			return err
		}
		offset, end = chunk.Next, chunk.End
	}
	return nil
}

// forward fetches once and queues the result. A partition that is behind waits for its turn, and
// gives that up if its broker is slow, so that one which is down does not hold up the others.
func (in *input) forward(ctx context.Context, p kafka.Partition, offset int64, behind bool) (kafka.Chunk, error) {
	answered := func() bool { return true }
	if behind {
		if err := send(ctx, in.backlog, struct{}{}); err != nil {
			return kafka.Chunk{}, err
		}
		release := sync.OnceFunc(func() { <-in.backlog })
		defer release()
		answered = time.AfterFunc(fetchWait, release).Stop
	}
	chunk, err := in.fetch(ctx, p, offset)
	answered()
	if err != nil {
		return chunk, err
	}
	in.status.sawEnd(p, chunk.End)
	if chunk.Next == offset {
		return chunk, nil
	}
	return chunk, send(ctx, in.chunks, chunk)
}

func (in *input) fetch(ctx context.Context, p kafka.Partition, offset int64) (kafka.Chunk, error) {
	chunk, err := in.client.Fetch(ctx, p, offset, fetchWait)
	if bounds, ok := errors.AsType[*kafka.OutOfRangeError](err); ok {
		if _, err := in.describe(ctx); err != nil {
			return chunk, err
		}
		next, err := in.crossGap(p, offset, bounds.First, bounds.End)
		return kafka.Chunk{Partition: p, Next: next, End: bounds.End}, err
	}
	if errors.Is(err, kafka.ErrTopicGone) {
		return chunk, in.topicLost(p.Topic)
	}
	if err != nil {
		return chunk, fmt.Errorf("reading %s: %w", partitionName(p), err)
	}
	return chunk, nil
}

// watch starts a reader for each partition that is added, and fails if a topic is replaced.
func (in *input) watch(ctx context.Context, readers *errgroup.Group) error {
	for {
		if err := pause(ctx, topicCheckInterval); err != nil {
			return err
		}
		inputs, err := in.describe(ctx)
		if err != nil {
			return err
		}
		for _, topic := range inputs {
			for _, p := range in.unread(topic) {
				in.config.Log.Info("reading a new partition", "topic", p.Topic, "partition", p.Index)
				in.spans[p] = span{}
				readers.Go(func() error { return in.read(ctx, p, span{}) })
			}
		}
	}
}

// checkTopics fails if a topic has been replaced. Offsets say nothing of that, so every epoch asks.
func (in *input) checkTopics(ctx context.Context) error {
	_, err := in.describe(ctx)
	return err
}

// describe returns the input topics as they are now, having checked that no topic was replaced.
func (in *input) describe(ctx context.Context) ([]kafka.Topic, error) {
	topics, err := in.client.Describe(ctx, in.watched...)
	if errors.Is(err, kafka.ErrTopicGone) {
		for _, name := range in.watched {
			if _, err := in.client.Describe(ctx, name); errors.Is(err, kafka.ErrTopicGone) {
				return nil, in.topicLost(name)
			}
		}
		topics, err = in.client.Describe(ctx, in.watched...) // it is back, with another id
	}
	if err != nil {
		return nil, err
	}
	for _, topic := range topics {
		if recreated(topic.Name, in.ids, map[string]string{topic.Name: topicID(topic)}) {
			return nil, in.topicLost(topic.Name)
		}
	}
	return topics[:len(in.config.Inputs)], nil
}

func (in *input) topicLost(name string) error {
	if slices.Contains(in.config.Inputs, name) {
		return fmt.Errorf("input topic %s was deleted or recreated while it was being read: start again with --skip-gaps to keep the graph and read the new topic", name)
	}
	return fmt.Errorf("output topic %s was deleted or recreated, and part of the state went with it: %s", name, startAfresh)
}

// crossGap returns where to go on when a position lies outside its partition.
func (in *input) crossGap(p kafka.Partition, offset, first, end int64) (int64, error) {
	if offset < first {
		return first, in.lost(fmt.Sprintf("offsets %d to %d in %s were deleted, by retention or by hand, before they were read",
			offset, first-1, partitionName(p)))
	}
	return end, in.lost(fmt.Sprintf("%s ends at offset %d but was read up to %d, so it was truncated or recreated",
		partitionName(p), end, offset))
}

// lost makes an error of lost input, or with SkipGaps a warning.
func (in *input) lost(what string) error {
	if !in.config.SkipGaps {
		return fmt.Errorf("%s, and the graph may lack events: start with --skip-gaps to go on without them", what)
	}
	in.config.Log.Warn("skipping a gap in the input", "gap", what)
	return nil
}
