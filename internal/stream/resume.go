package stream

import (
	"context"
	"errors"
	"fmt"

	"coppice/internal/kafka"
	"coppice/internal/output"
	"coppice/internal/vigil"
)

// resumption says where a shard's input is read from. The positions and ids of former inputs are
// kept, so that naming one again does not repeat its events.
type resumption struct {
	positions output.Positions
	ids       map[string]string
	// spans has an entry for each partition that is to be read.
	spans map[kafka.Partition]span
	// epochs has the leader epoch of the position where each span begins.
	epochs map[kafka.Partition]int32
	// created lists the topics that were absent.
	created []string
}

// resume goes on from the last summary. A topic that is new to the deployment starts at its oldest
// record, unless strict demands all that it ever held.
func resume(ctx context.Context, client *kafka.Client, config Config, last *output.Summary, strict bool) (*resumption, error) {
	r := &resumption{positions: last.Input.Clone(), ids: map[string]string{}, spans: map[kafka.Partition]span{}, epochs: map[kafka.Partition]int32{}}
	for topic := range r.positions {
		r.ids[topic] = last.Topics[topic]
	}
	for _, name := range config.Inputs {
		topic, err := client.Lookup(ctx, name)
		if err == nil && topic.Partitions == 0 {
			r.created = append(r.created, name)
			topic, err = client.EnsureTopic(ctx, name, config.Shards, nil)
		}
		if err != nil {
			return nil, err
		}
		if !config.SplitGraph && config.Shard == topic.Partitions {
			config.Log.Warn("an input topic has fewer partitions than there are shards, so some get none of it", "topic", name, "partitions", topic.Partitions)
		}
		if r.ids[name] = topicID(topic); recreated(last.Topics[name], r.ids[name]) {
			if err := lostInput(config, fmt.Sprintf("input topic %s was deleted and recreated after epoch %d", name, last.Epoch)); err != nil {
				return nil, err
			}
			delete(r.positions, name)
		}
		isNew := r.positions[name] == nil && !strict
		for _, p := range config.partitionsOf(topic) {
			if r.epochs[p] = kafka.NoLeaderEpoch; r.positions[name][p.Index] > 0 {
				r.epochs[p] = last.LeaderEpoch(name, p.Index)
			}
			if err := r.resumePartition(ctx, client, config, p, isNew); err != nil {
				return nil, err
			}
		}
	}
	return r, nil
}

func (r *resumption) resumePartition(ctx context.Context, client *kafka.Client, config Config, p kafka.Partition, isNew bool) error {
	from := r.positions[p.Topic][p.Index]
	err := client.CheckPosition(ctx, p, kafka.Position{Offset: from, LeaderEpoch: r.epochs[p]})
	if cut, ok := errors.AsType[*kafka.TruncatedError](err); ok {
		from, err = crossTruncation(config, p, cut)
		r.epochs[p] = kafka.NoLeaderEpoch
	}
	if err != nil {
		return err
	}
	first, end, err := client.Bounds(ctx, p)
	if err != nil {
		return err
	}
	if isNew {
		from = first
	} else if from < first || from > end {
		if from, err = crossGap(config, p, from, first, end); err != nil {
			return err
		}
		r.epochs[p] = kafka.NoLeaderEpoch
	}
	r.positions.Set(p.Topic, p.Index, from)
	r.spans[p] = span{from, end}
	return nil
}

func (r *resumption) unread() (unread []vigil.Unread) {
	for p, span := range r.spans {
		unread = append(unread, vigil.Unread{Partition: p, From: span.from, End: span.end})
	}
	return unread
}

// coveredBy reports whether positions lie beyond all that was waiting.
func (r *resumption) coveredBy(positions output.Positions) bool {
	for p, span := range r.spans {
		if span.from < span.end && positions[p.Topic][p.Index] < span.end {
			return false
		}
	}
	return true
}

// crossGap returns where to go on when a position lies outside its partition.
func crossGap(config Config, p kafka.Partition, offset, first, end int64) (int64, error) {
	if offset < first {
		return first, lostInput(config, fmt.Sprintf("offsets %d to %d in %s were deleted, by retention or by hand, before they were read",
			offset, first-1, partitionName(p)))
	}
	return end, lostInput(config, fmt.Sprintf("%s ends at offset %d but was read up to %d, so it was truncated or recreated",
		partitionName(p), end, offset))
}

// crossTruncation returns where to go on when a partition has lost records that were read: at the
// first of those that took their place.
func crossTruncation(config Config, p kafka.Partition, cut *kafka.TruncatedError) (int64, error) {
	to := fmt.Sprintf("offset %d", cut.Diverged)
	if cut.Diverged == cut.Offset {
		to = "an unknown offset"
	}
	return cut.Diverged, lostInput(config, fmt.Sprintf("%s was read up to offset %d and then truncated to %s, as by an unclean leader election, so Kafka has lost records that were applied",
		partitionName(p), cut.Offset, to))
}

// lostInput makes an error of lost input, or with SkipGaps a warning.
func lostInput(config Config, what string) error {
	if !config.SkipGaps {
		return fmt.Errorf("%s, and the graph may lack events: start with --skip-gaps to go on without them", what)
	}
	config.Log.Warn("skipping a gap in the input", "gap", what)
	return nil
}
