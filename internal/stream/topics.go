package stream

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"coppice/internal/kafka"
	"coppice/internal/output"
)

// summaryHistory is how long every summary is kept. Compaction keeps the newest for ever.
const summaryHistory = 7 * 24 * time.Hour

// startAfresh is the way out when the output topics no longer hold the state.
const startAfresh = "to process the input again, run processor reset, or choose another --name"

// republishOr goes before it where a checkpoint may have what the topics have lost.
const republishOr = "start with --republish and the state folder that has the last checkpoint; or, "

// OutputTopics are the topics that every deployment writes.
func OutputTopics(name string) []string { return outputsOf(name, 0).topics() }

// outputs are the partitions that one shard writes.
type outputs struct {
	orientation, colours, rejects, epochs kafka.Partition
	// groups may not exist, so the lists below leave it out.
	groups kafka.Partition
}

func outputsOf(name string, shard int) outputs {
	partition := func(topic string) kafka.Partition {
		return kafka.Partition{Topic: output.Topic(name, topic), Index: shard}
	}
	return outputs{partition(output.Orientation), partition(output.Colours), partition(output.Rejects), partition(output.Epochs), partition(output.Groups)}
}

func (o outputs) partitions() []kafka.Partition {
	return []kafka.Partition{o.orientation, o.colours, o.rejects, o.epochs}
}

func (o outputs) topics() []string {
	return []string{o.orientation.Topic, o.colours.Topic, o.rejects.Topic, o.epochs.Topic}
}

// stateTopics lists the topics from which the state is recovered.
func (o outputs) stateTopics() []string {
	return []string{o.orientation.Topic, o.colours.Topic, o.epochs.Topic}
}

// specs says how each topic is created.
func (o outputs) specs(shards int) []kafka.TopicSpec {
	compacted := map[string]string{"cleanup.policy": "compact"}
	return []kafka.TopicSpec{
		{Name: o.orientation.Topic, Partitions: shards, Config: compacted},
		{Name: o.colours.Topic, Partitions: shards, Config: compacted},
		{Name: o.rejects.Topic, Partitions: shards},
		{Name: o.epochs.Topic, Partitions: shards, Config: map[string]string{
			"cleanup.policy":        "compact",
			"min.compaction.lag.ms": strconv.FormatInt(summaryHistory.Milliseconds(), 10),
		}},
	}
}

// ensure creates the output topics that are absent, and returns the ids of the changelog's.
func (o outputs) ensure(ctx context.Context, client *kafka.Client, shards int) (map[string]string, error) {
	topics, err := client.EnsureTopics(ctx, o.specs(shards)...)
	if err != nil {
		return nil, err
	}
	ids := map[string]string{}
	for _, topic := range topics {
		if topic.Partitions < shards {
			return nil, fmt.Errorf("topic %s has %d partitions, too few for --shards %d, and the number of shards cannot change: keep it, or choose another --name", topic.Name, topic.Partitions, shards)
		}
		ids[topic.Name] = topicID(topic)
	}
	delete(ids, o.rejects.Topic) // it holds no state, so it may be recreated
	return ids, nil
}

// checkShardCount refuses a changed number of shards before the process can disturb those that run.
// It returns the last summary of some shard, or nil if none has published.
func checkShardCount(ctx context.Context, client *kafka.Client, config Config) (*output.Summary, error) {
	out := outputsOf(config.Name, 0)
	epochs, err := client.Lookup(ctx, out.epochs.Topic)
	if err != nil {
		return nil, err
	}
	for shard := range epochs.Partitions {
		last, err := changelog{client, outputsOf(config.Name, shard)}.lastSummary(ctx)
		if err != nil {
			return nil, err
		}
		if last != nil {
			return last, checkShards(last, config)
		}
	}
	_, err = out.ensure(ctx, client, config.Shards)
	return nil, err
}

func topicID(t kafka.Topic) string { return hex.EncodeToString(t.ID[:]) }

// recreated reports whether a topic's id has changed. Brokers too old for ids give zero.
func recreated(was, is string) bool {
	none := topicID(kafka.Topic{})
	return was != is && was != "" && was != none && is != none
}

// topicWatch notices a topic that is replaced while a shard runs. Offsets say nothing of that, so
// every epoch asks.
type topicWatch struct {
	client          *kafka.Client
	inputs, outputs []string
	groups          string // the output that a restart can fill again, if it has one
	ids             map[string]string
}

func (w *topicWatch) check(ctx context.Context) error {
	_, err := w.describe(ctx)
	return err
}

// describe returns the input topics as they are now, having checked that no topic was replaced.
func (w *topicWatch) describe(ctx context.Context) ([]kafka.Topic, error) {
	names := slices.Concat(w.inputs, w.outputs)
	topics, err := w.client.Describe(ctx, names...)
	if errors.Is(err, kafka.ErrTopicGone) {
		for _, name := range names {
			if _, err := w.client.Describe(ctx, name); errors.Is(err, kafka.ErrTopicGone) {
				return nil, w.lost(name)
			}
		}
		topics, err = w.client.Describe(ctx, names...) // it is back, with another id
	}
	if err != nil {
		return nil, err
	}
	for _, topic := range topics {
		if recreated(w.ids[topic.Name], topicID(topic)) {
			return nil, w.lost(topic.Name)
		}
	}
	return topics[:len(w.inputs)], nil
}

func (w *topicWatch) lost(name string) error {
	if slices.Contains(w.inputs, name) {
		return fmt.Errorf("input topic %s was deleted or recreated while it was being read: start again with --skip-gaps to keep the graph and read the new topic", name)
	}
	if name == w.groups {
		return fmt.Errorf("output topic %s was deleted or recreated: start again, and the groups are published again, with new ids", name)
	}
	return fmt.Errorf("output topic %s was deleted or recreated, and part of the state went with it: %s", name, startAfresh)
}

func partitionName(p kafka.Partition) string {
	return fmt.Sprintf("partition %d of %s", p.Index, p.Topic)
}
